"""What a single packet says about itself."""

from __future__ import annotations

from typing import NamedTuple

from .._native import framing
from ..bytes_like import BytesLike


class PacketInfo(NamedTuple):
    """The header of a packet."""

    message_id: int
    """A 64-bit hash that all packets of one message, cut in one way, have in common."""
    message_bytes: int
    """The length of the whole message."""
    number: int
    """The packet's place in the sender's sequence, from 0."""


def packet_info(packet: BytesLike) -> PacketInfo:
    """Read a packet's header, to sort the packets of several messages.

    Raises PacketError if the packet is damaged or has an unknown format version.
    """
    layout, number = framing.read_header(packet)
    return PacketInfo(layout.message_id, layout.message_bytes, number)
