"""What a single packet says about itself and its message."""

from __future__ import annotations

from typing import NamedTuple

from .._native.packets.header import read_header
from ..base.arguments import BytesLike


class PacketInfo(NamedTuple):
    """The header of a packet.

    message_id: A 64-bit hash that all packets of one message, cut in one way, have in common.
    message_bytes: The length of the whole message.
    number: The packet's place in the sender's sequence, from 0.
    """

    message_id: int
    message_bytes: int
    number: int


def packet_info(packet: BytesLike) -> PacketInfo:
    """Read a packet's header, to sort the packets of several messages.

    Raises PacketError if the packet is damaged or has an unknown format version.
    """
    return PacketInfo(*read_header(packet))
