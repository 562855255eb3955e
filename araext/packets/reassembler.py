"""Many messages on one link."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NoReturn

from .._native.packets.reassembler import Receiver
from ..base.arguments import BytesLike, check_integer


@dataclass(frozen=True, slots=True)
class ReassemblerStats:
    """What a `Reassembler` has seen of its link.

    Attributes:
        completed: The messages that have come out.
        abandoned: The messages whose packets were dropped, to stay within a limit or because the
            message failed its end-to-end check. If more of its packets come, it starts again.
        pending: The messages of which some packets are held.
        skipped: The packets that `add_many` passed over because `add` would refuse them.
    """

    completed: int
    abandoned: int
    pending: int
    skipped: int


class Reassembler:
    """Sorts the packets of many messages, and gives out each message once, when it is complete.

    Past either limit it abandons the unfinished message that has waited longest for a packet, or
    else one that it has abandoned before, so that about as many as fit still come out. It
    remembers the last 65,536 messages that it has completed, so that their late packets do nothing.
    Equal messages are therefore one message. Threads can share a reassembler. If a call raises, as
    for Ctrl-C or MemoryError, whatever was due comes out of the next call.

    Args:
        max_bytes: The most memory for unfinished messages, and so also the longest message.
        max_messages: The most unfinished messages.

    Raises:
        TypeError, ValueError: A limit is no integer, or is below 0 bytes or 1 message.
    """

    def __init__(self, max_bytes: int = 2**28, *, max_messages: int = 1024) -> None:
        self._receiver = Receiver(
            min(check_integer("max_bytes", max_bytes, 0), 2**62),
            min(check_integer("max_messages", max_messages, 1), 2**31),
        )

    @property
    def stats(self) -> ReassemblerStats:
        """The counts so far."""
        return ReassemblerStats(*self._receiver.counts())

    def add(self, packet: BytesLike) -> list[bytes]:
        """Take a packet. Duplicates and late packets are ignored.

        Args:
            packet: A packet from `encode`, `encode_array` or a `PacketEncoder`.

        Returns:
            A list with the message that this packet completes, or an empty one.

        Raises:
            PacketError: The packet is damaged, of an unknown version, or of a message that does not
                fit into `max_bytes`. Nothing changes.
            TypeError: It is not bytes-like.
        """
        due: list[bytes] = []
        try:
            return self._receiver.add(packet, due)
        except BaseException:
            self._receiver.put_back(due)
            raise

    def add_many(self, packets: Iterable[BytesLike]) -> list[bytes]:
        """Take many packets, as `add` takes each. Those that it would refuse are skipped.

        Args:
            packets: Any iterable of packets, or a 2-D uint8 array with one in each row.

        Returns:
            The messages that they complete, in that order.

        Raises:
            TypeError, ValueError: An item is not bytes-like, or an array has another type or shape.
        """
        due: list[bytes] = []
        try:
            return self._receiver.add_many(packets, due)
        except BaseException:
            self._receiver.put_back(due)
            raise

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Reassembler cannot be copied or pickled")
