"""Bytes in, bytes out: a message as self-describing packets that survive loss."""

from .info import PacketInfo, packet_info
from .receiver import PacketDecoder, decode
from .sender import PacketEncoder, encode

__all__ = ["PacketDecoder", "PacketEncoder", "PacketInfo", "decode", "encode", "packet_info"]
