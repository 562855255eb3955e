"""Erasure coding with Accumulate-Repeat-Accumulate codes."""

from ._native.engine import backend, backends
from .codec import ARADecoder, ARAEncoder, DecodePlan, RecoveryPlan
from .codes import ARACode, Code
from .errors import DecodeError, Error, FormatError, PacketError
from .packets import PacketDecoder, PacketEncoder, PacketInfo, decode, encode, packet_info

__version__ = "0.1.0"

__all__ = [
    "ARACode",
    "ARADecoder",
    "ARAEncoder",
    "Code",
    "DecodeError",
    "DecodePlan",
    "Error",
    "FormatError",
    "PacketDecoder",
    "PacketEncoder",
    "PacketError",
    "PacketInfo",
    "RecoveryPlan",
    "backend",
    "backends",
    "decode",
    "encode",
    "packet_info",
]
