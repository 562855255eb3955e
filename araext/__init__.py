"""Erasure coding with Accumulate-Repeat-Accumulate codes."""

from .errors import DecodeError, Error, FormatError, PacketError

__version__ = "0.1.0"

__all__ = ["DecodeError", "Error", "FormatError", "PacketError"]
