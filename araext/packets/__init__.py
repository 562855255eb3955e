"""Bytes in, bytes out: a message as self-describing packets that survive loss."""

from .info import PacketInfo, packet_info
from .receiver import PacketDecoder, decode
from .sender import PacketEncoder, encode, encode_array

__all__ = [
    "PacketDecoder",
    "PacketEncoder",
    "PacketInfo",
    "decode",
    "encode",
    "encode_array",
    "packet_info",
]
