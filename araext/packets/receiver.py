"""From packets back to the message."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._native import framing
from ..arguments import check_integer
from ..errors import DecodeError, PacketError
from ..messages import counted, iterate_frames
from ..threads import check_threads
from .assembly import assemble, is_genuine, missing_ranges

if TYPE_CHECKING:
    from typing_extensions import Buffer

# A block that fails to solve is tried again with each new packet up to this surplus, which honest
# packets all but never exceed. After that the surplus must double, so that no choice of packets
# can force more than about twenty solves.
EAGER_SURPLUS = 4


class _Reception:
    """One message on its way in: its packets, and when solving them is worth a try."""

    def __init__(self, inbox: framing.Inbox, threads: int) -> None:
        self.inbox = inbox
        self.message: bytes | None = None
        self._threads = threads
        self._retry_counts: dict[int, int] = {}  # Packets at which a failed block is tried again.
        self._failed_check = False

    @property
    def needed(self) -> int:
        if self.message is not None:
            return 0
        needed = self.inbox.shortfall
        for block, retry_count in self._retry_counts.items():
            arrivals = self.inbox.blocks[block]
            erased_count = self.inbox.layout.k(block) - len(arrivals.source)
            needed += max(0, min(retry_count - len(arrivals), erased_count))
        return needed

    def finish(self) -> bool:
        """Solve if that could succeed. True if this call completed the message."""
        if self.message is not None or self.needed:
            return False
        inbox, layout = self.inbox, self.inbox.layout
        message, unsolved = assemble(inbox, self._threads)
        self._retry_counts = {}
        for block in unsolved:
            count = len(inbox.blocks[block])
            surplus = count - layout.k(block)
            self._retry_counts[block] = count + (1 if surplus < EAGER_SURPLUS else surplus)
        if unsolved:
            return False
        # Either the packets have served, or one is wrong and nothing tells which.
        self.inbox = framing.Inbox(layout)
        if is_genuine(message, layout):
            self.message = message
        else:
            self._failed_check = True
        return self.message is not None

    def why_incomplete(self) -> str:
        lack = f"have {counted(self.inbox.count, 'packet')}, need at least {self.needed:,} more"
        if self._failed_check:
            return (
                "the decoded message failed its end-to-end check, so a packet was wrong despite "
                f"its checksum and all were discarded: {lack}"
            )
        return f"the message is incomplete: {lack}"


class PacketDecoder:
    """Collects the packets of one message, in any order, until it can be rebuilt.

    The first packet accepted chooses the message; one longer than `max_bytes` bytes is refused.
    Up to `threads` threads solve the blocks. A decoder can be shared between threads.
    """

    def __init__(self, max_bytes: int = 2**30, *, threads: int = 1) -> None:
        self._max_bytes = check_integer("max_bytes", max_bytes, 0)
        self._threads = check_threads(threads)
        self._lock = threading.Lock()
        self._reception: _Reception | None = None

    @property
    def done(self) -> bool:
        """Whether the message is complete and has passed its end-to-end check."""
        return self._reception is not None and self._reception.message is not None

    @property
    def needed(self) -> int:
        """The fewest further packets that could finish the message: 1 at first, 0 when done."""
        with self._lock:
            return 1 if self._reception is None else self._reception.needed

    def add(self, packet: Buffer) -> bool:
        """Take a packet. Returns True once: for the packet that completes the message.

        Duplicates and late packets are ignored. A damaged, foreign or unknown-version packet
        raises PacketError and changes nothing.
        """
        with self._lock:
            reception = self._reception
            if reception is None:
                reception = self._reception = self._begin(packet)
            elif reception.message is None:
                reception.inbox.add(packet)
            else:
                reception.inbox.check(packet)
            return not reception.inbox.shortfall and reception.finish()

    def result(self) -> bytes:
        """The message. Raises DecodeError if it is not complete."""
        with self._lock:
            reception = self._reception
            if reception is None:
                raise DecodeError("no packet has arrived: need at least 1")
            reception.finish()  # Does work only if a solve in `add` was interrupted.
            if reception.message is None:
                raise DecodeError(reception.why_incomplete())
            return reception.message

    def partial(self) -> tuple[bytes, list[tuple[int, int]]]:
        """All that is known so far: the message with zeros in its gaps, and the gaps.

        The gaps are sorted `(start, stop)` byte ranges. Before the first packet both parts are
        empty. Each call solves afresh; only a whole message can be checked end to end.
        """
        with self._lock:
            reception = self._reception
            if reception is None:
                return b"", []
            if reception.message is not None:
                return reception.message, []
            inbox = reception.inbox
            assembly = assemble(inbox, self._threads)
            gaps = missing_ranges(inbox, assembly)
            length = len(assembly.message)
            if length and not gaps and not is_genuine(assembly.message, inbox.layout):
                return bytes(length), [(0, length)]
            return assembly.message, gaps

    def _begin(self, packet: Buffer) -> _Reception:
        layout, _ = framing.read_header(packet)
        if layout.message_bytes > self._max_bytes:
            raise PacketError(
                f"packet belongs to a message of {layout.message_bytes:,} bytes, "
                f"but max_bytes is {self._max_bytes:,}"
            )
        inbox = framing.Inbox(layout)
        inbox.add(packet)
        return _Reception(inbox, self._threads)


def decode(packets: Iterable[Buffer], *, threads: int = 1) -> bytes:
    """Rebuild a message from enough of its packets, in any order.

    Reads `packets` to the end, skips duplicates and damaged ones, and takes the message with the
    most distinct packets. If they are too few, DecodeError says how many were skipped and how many
    more are needed. Up to `threads` threads solve the blocks.
    """
    threads = check_threads(threads)
    inboxes, refused_count, first_reason = framing.sort_packets(iterate_frames(packets, "packets"))
    problem, foreign_count = "no usable packet: need at least 1", 0
    if inboxes:
        # Ties are broken by the packets themselves, so that their order never matters.
        inbox = max(inboxes, key=lambda box: (box.count, -box.shortfall, box.layout.message_id))
        reception = _Reception(inbox, threads)
        reception.finish()
        if reception.message is not None:
            return reception.message
        problem = reception.why_incomplete()
        foreign_count = sum(box.count for box in inboxes) - inbox.count

    problem += f"; skipped {counted(refused_count + foreign_count, 'packet')}"
    kinds = [f"{foreign_count:,} of other messages"] if foreign_count else []
    if refused_count:
        kinds.append(f"{refused_count:,} unreadable (first: {first_reason})")
    raise DecodeError(f"{problem}: {', '.join(kinds)}" if kinds else problem)
