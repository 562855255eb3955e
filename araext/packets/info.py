"""What a single packet says about itself and its message."""

from __future__ import annotations

from typing import NamedTuple

from .._native.packets.header import read_header
from ..base.arguments import BytesLike


class PacketInfo(NamedTuple):
    """The header of a packet.

    Attributes:
        message_id: A 64-bit hash of the message and of how it was cut. All its packets have the
            same.
        message_bytes: The length of the whole message.
        number: The packet's place in the sender's sequence, from 0.
    """

    message_id: int
    message_bytes: int
    number: int


def packet_info(packet: BytesLike) -> PacketInfo:
    """Check a packet and read its header, for example to sort the packets of several messages.

    Args:
        packet: A packet from `encode`, `encode_array` or a `PacketEncoder`.

    Returns:
        A `PacketInfo`.

    Raises:
        PacketError: The packet is damaged, or has an unknown format version.
        TypeError: It is not bytes-like.
    """
    return PacketInfo(*read_header(packet))
