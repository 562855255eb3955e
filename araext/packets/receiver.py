"""From packets back to the message."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterable
from typing import Any

from .._native import framing
from ..arguments import BytesLike, check_integer
from ..errors import DecodeError, FormatError, PacketError
from ..messages import counted, iterate_frames
from ..threads import check_threads
from .assembly import assemble, is_genuine, missing_ranges

PICKLE_VERSION = 1


class _Reception:
    """One message on its way in: its packets, and when solving them is worth a try."""

    def __init__(self, inbox: framing.Inbox, threads: int) -> None:
        self.inbox = inbox
        self.message: bytes | None = None
        self._threads = threads
        self._retry_counts: dict[int, int] = {}  # Packets at which a failed block is tried again.
        self._failed_check = False
        self._used_count = 0  # Of the packets that gave the message, and were then released.

    @property
    def received(self) -> int:
        return self._used_count + self.inbox.count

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
        self._retry_counts = {
            block: framing.retry_count(len(inbox.blocks[block]), layout.k(block))
            for block in unsolved
        }
        if unsolved:
            return False
        # Release the packets. If the message is right they are no longer needed, and if it is wrong
        # nothing tells which of them is.
        self.inbox = framing.Inbox(layout)
        if is_genuine(message, layout):
            self.message, self._used_count = message, inbox.count
        else:
            self._failed_check = True
        return self.message is not None

    def state(self) -> dict[str, Any]:
        """Return all that `restore` needs, as plain data. Users store it, so it is a format."""
        layout = self.inbox.layout
        return {
            "layout": (layout.message_id, layout.message_bytes, layout.symbol_bytes),
            "packets": [
                packet
                for arrivals in self.inbox.blocks.values()
                for packet in (*arrivals.source, *arrivals.repair.values())
            ],
            "message": self.message,
            "retry_counts": dict(self._retry_counts),
            "failed_check": self._failed_check,
            "used_count": self._used_count,
        }

    @classmethod
    def restore(cls, state: dict[str, Any], threads: int) -> _Reception:
        reception = cls(framing.Inbox(framing.Layout(*state["layout"])), threads)
        for packet in state["packets"]:
            reception.inbox.add(packet)
        reception.message, reception._retry_counts = state["message"], state["retry_counts"]
        reception._failed_check, reception._used_count = state["failed_check"], state["used_count"]
        return reception

    def partial(self) -> tuple[bytes, list[tuple[int, int]]]:
        if self.message is not None:
            return self.message, []
        assembly = assemble(self.inbox, self._threads)
        gaps, length = missing_ranges(self.inbox, assembly), len(assembly.message)
        if length and not gaps and not is_genuine(assembly.message, self.inbox.layout):
            return bytes(length), [(0, length)]
        return assembly.message, gaps

    def error(self, problem: str) -> DecodeError:
        """Return an error with the partial message as of now. A header may claim any length."""
        return DecodeError.deferred(problem, functools.partial(_partial_of, self.state()))

    def why_incomplete(self) -> str:
        lack = f"have {counted(self.inbox.count, 'packet')}, need at least {self.needed:,} more"
        if self._failed_check:
            return (
                "the decoded message failed its end-to-end check, so a packet was wrong despite "
                f"its checksum and all were discarded: {lack}"
            )
        return f"the message is incomplete: {lack}"


def _partial_of(state: dict[str, Any]) -> tuple[bytes, list[tuple[int, int]]]:
    return _Reception.restore(state, threads=1).partial()


class PacketDecoder:
    """Collects the packets of one message, in any order, until it can be rebuilt.

    The first packet accepted chooses the message; one longer than `max_bytes` bytes is refused.
    Up to `threads` threads solve the blocks. A decoder can be shared between threads. A copy or a
    pickle of it goes on where it stopped.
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

    @property
    def received(self) -> int:
        """The number of distinct packets taken. It stays as it is once the message is complete."""
        with self._lock:
            return 0 if self._reception is None else self._reception.received

    @property
    def message_bytes(self) -> int | None:
        """The length of the message, or None before the first packet."""
        return None if self._reception is None else self._reception.inbox.layout.message_bytes

    def add(self, packet: BytesLike) -> bool:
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
        """The message. If it is not complete, DecodeError has what `partial` gives."""
        with self._lock:
            reception = self._reception
            if reception is None:
                raise DecodeError("no packet has arrived: need at least 1")
            reception.finish()  # Does work only if a solve in `add` was interrupted.
            if reception.message is None:
                raise reception.error(reception.why_incomplete())
            return reception.message

    def partial(self) -> tuple[bytes, list[tuple[int, int]]]:
        """All that is known so far: the message with zeros in its gaps, and the gaps.

        The gaps are sorted `(start, stop)` byte ranges. Before the first packet both parts are
        empty. Each call solves afresh; only a whole message can be checked end to end.
        """
        with self._lock:
            return (b"", []) if self._reception is None else self._reception.partial()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {
                "version": PICKLE_VERSION,
                "max_bytes": self._max_bytes,
                "threads": self._threads,
                "reception": self._reception and self._reception.state(),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != PICKLE_VERSION:
            raise FormatError(
                f"the pickled decoder has version {state['version']}, "
                f"but this release reads version {PICKLE_VERSION}"
            )
        PacketDecoder.__init__(self, state["max_bytes"], threads=state["threads"])
        if state["reception"] is not None:
            self._reception = _Reception.restore(state["reception"], self._threads)

    def _begin(self, packet: BytesLike) -> _Reception:
        layout, _ = framing.read_header(packet)
        if layout.message_bytes > self._max_bytes:
            raise PacketError(
                f"packet belongs to a message of {layout.message_bytes:,} bytes, "
                f"but max_bytes is {self._max_bytes:,}"
            )
        inbox = framing.Inbox(layout)
        inbox.add(packet)
        return _Reception(inbox, self._threads)


def decode(packets: Iterable[BytesLike], *, threads: int = 1) -> bytes:
    """Rebuild a message from enough of its packets, in any order.

    Reads `packets` to the end, and skips duplicates and damaged ones. Of the messages that can be
    decoded, it takes the one with the most distinct packets. If there is none, DecodeError says how
    many packets were skipped and how many more are needed; its `partial` and `missing` are those of
    `PacketDecoder.partial`. Up to `threads` threads solve the blocks.
    """
    threads = check_threads(threads)
    inboxes, refused_count, first_reason = framing.sort_packets(iterate_frames(packets, "packets"))
    # Ties are broken by the packets themselves, so that their order never matters.
    inboxes.sort(key=lambda box: (box.count, -box.shortfall, box.layout.message_id), reverse=True)
    receptions = [_Reception(inbox, threads) for inbox in inboxes]
    for reception in receptions:
        reception.finish()
        if reception.message is not None:
            return reception.message

    problem = receptions[0].why_incomplete() if receptions else "no usable packet: need at least 1"
    foreign_count = sum(inbox.count for inbox in inboxes[1:])
    problem += f"; skipped {counted(refused_count + foreign_count, 'packet')}"
    kinds = [f"{foreign_count:,} of other messages"] if foreign_count else []
    if refused_count:
        kinds.append(f"{refused_count:,} unreadable (first: {first_reason})")
    if kinds:
        problem += f": {', '.join(kinds)}"
    raise receptions[0].error(problem) if receptions else DecodeError(problem)
