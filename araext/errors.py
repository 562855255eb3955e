"""The exceptions of araext. Wrong arguments raise TypeError or ValueError instead."""

from typing import Any


class Error(Exception):
    """Base class of every araext exception."""


class DecodeError(Error):
    """What was received does not determine the message.

    From a block decoder, `partial` is the message with every known symbol and zeros elsewhere,
    and `missing` holds the indices of the other symbols.
    """

    def __init__(self, message: str, partial: Any = None, missing: Any = None) -> None:
        super().__init__(message)
        self.partial = partial
        self.missing = missing


class PacketError(Error):
    """A packet is damaged, belongs to another message or has an unknown format version."""


class FormatError(Error):
    """A file is not what its format requires."""
