"""From packets back to the message."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._native.frames import MAX_MESSAGE_BYTES, check_array
from .._native.packets import receiver as native
from ..base.arguments import BytesLike, check_integer
from ..base.ranges import Range, index_ranges, merge_ranges
from ..base.threads import check_threads
from ..errors import DecodeError, FormatError
from ..frames.messages import counted

PICKLE_VERSION = 1


class PacketDecoder:
    """Collects the packets of one message, in any order, until it can be rebuilt.

    The first packet accepted chooses the message; one longer than `max_bytes` bytes is refused.
    Up to `threads` threads solve the blocks. A decoder can be shared between threads. A copy or a
    pickle of it goes on where it stopped.
    """

    def __init__(self, max_bytes: int = 2**30, *, threads: int = 1) -> None:
        self._max_bytes = check_integer("max_bytes", max_bytes, 0)
        self._threads = check_threads(threads)
        self._receiver = native.Receiver(min(self._max_bytes, MAX_MESSAGE_BYTES), self._threads)

    @property
    def done(self) -> bool:
        """Whether the message is complete and has passed its end-to-end check."""
        reception = self._receiver.reception
        return reception is not None and reception.message is not None

    @property
    def needed(self) -> int:
        """The fewest further packets that could finish the message: 1 at first, 0 when done."""
        return self._receiver.ask(lambda reception: reception.needed() if reception else 1)

    @property
    def received(self) -> int:
        """The number of distinct packets taken. It stays as it is once the message is complete."""
        return self._receiver.ask(lambda reception: reception.received if reception else 0)

    @property
    def skipped(self) -> int:
        """The number of packets that `add_many` has skipped, as `add` would have refused them."""
        return self._receiver.skipped

    @property
    def message_bytes(self) -> int | None:
        """The length of the message, or None before the first packet."""
        reception = self._receiver.reception
        return None if reception is None else reception.layout.message_bytes

    def add(self, packet: BytesLike) -> bool:
        """Take a packet. Returns True once: for the packet that completes the message.

        Duplicates and late packets are ignored. A damaged, foreign or unknown-version packet
        raises PacketError and changes nothing.
        """
        return self._receiver.add(packet)

    def add_many(self, packets: Iterable[BytesLike]) -> bool:
        """Take the rows of a 2-D uint8 array, or any iterable of packets, as `add` takes each.

        Returns True once: for the call that completes the message. Packets that `add` would refuse
        are skipped, and counted in `skipped`. The array can be reused as soon as the call returns.
        If the iterable raises after the message is complete, the next packet gives the True.
        """
        return self._receiver.add_many(packets)

    def result(self) -> bytes:
        """The message. If it is not complete, DecodeError has what `partial` gives."""
        self._receiver.finish()
        return self._receiver.ask(_message_of)

    def partial(self) -> tuple[bytes, list[tuple[int, int]]]:
        """All that is known so far: the message with zeros in its gaps, and the gaps.

        The gaps are sorted `(start, stop)` byte ranges. Before the first packet both parts are
        empty. Each call solves afresh; only a whole message can be checked end to end.
        """
        return self._receiver.ask(lambda reception: _partial(reception, self._threads))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": PICKLE_VERSION,
            "max_bytes": self._max_bytes,
            "threads": self._threads,
            "reception": self._receiver.ask(lambda reception: reception and reception.state()),
            "skipped": self.skipped,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != PICKLE_VERSION:
            raise FormatError(
                f"the pickled decoder has version {state['version']}, "
                f"but this release reads version {PICKLE_VERSION}"
            )
        PacketDecoder.__init__(self, state["max_bytes"], threads=state["threads"])
        reception = state["reception"] and native.restore(state["reception"])
        self._receiver.resume(reception, state.get("skipped", 0))


def decode(packets: Iterable[BytesLike], *, threads: int = 1) -> bytes:
    """Rebuild a message from enough of its packets, in any order.

    `packets` is an iterable, which is read to the end, or a 2-D uint8 array, whose rows are read
    where they lie. Duplicates and damaged packets are skipped. Of the messages that can be decoded,
    it takes the one with the most distinct packets. If there is none, DecodeError says how many
    packets were skipped and how many more are needed; its `partial` and `missing` are those of
    `PacketDecoder.partial`. Up to `threads` threads solve the blocks.
    """
    return native.decode(packets, check_threads(threads), _failure)


def _failure(
    packets: object,
    best: native.Reception | None,
    foreign_count: int,
    refused_count: int,
    first_reason: str,
) -> DecodeError:
    """Say why `decode` has no message. `best` has the most packets, and the others are foreign."""
    if best is None:
        check_array(packets)
    problem = _why_incomplete(best) if best else "no usable packet: need at least 1"
    problem += f"; skipped {counted(refused_count + foreign_count, 'packet')}"
    kinds = [f"{foreign_count:,} of other messages"] if foreign_count else []
    if refused_count:
        kinds.append(f"{refused_count:,} unreadable (first: {first_reason})")
    if kinds:
        problem += f": {', '.join(kinds)}"
    return _error(best, problem) if best else DecodeError(problem)


def _message_of(reception: native.Reception | None) -> bytes:
    if reception is None:
        raise DecodeError("no packet has arrived: need at least 1")
    if reception.message is None:
        raise _error(reception, _why_incomplete(reception))
    return reception.message


def _why_incomplete(reception: native.Reception) -> str:
    have = counted(reception.received, "packet")
    lack = f"have {have}, need at least {reception.needed():,} more"
    if reception.failed_check:
        return (
            "the decoded message failed its end-to-end check, so a packet was wrong despite "
            f"its checksum and all were discarded: {lack}"
        )
    return f"the message is incomplete: {lack}"


def _error(reception: native.Reception, problem: str) -> DecodeError:
    """Return an error with the partial message as of now. A header may claim any length."""
    return DecodeError.deferred(problem, functools.partial(_partial_of, reception.state()))


def _partial_of(state: dict[str, Any]) -> tuple[bytes, list[Range]]:
    """Pickles of a DecodeError name this function."""
    return _partial(native.restore(state), threads=1)


def _partial(reception: native.Reception | None, threads: int) -> tuple[bytes, list[Range]]:
    if reception is None:
        return b"", []
    if reception.message is not None:
        return reception.message, []
    message, missing = reception.partial(threads)
    layout, gaps, at = reception.layout, [], 0
    for block in sorted(missing):
        offset, size = layout.offset(block), layout.symbol_bytes
        ids = np.flatnonzero(np.frombuffer(missing[block], np.bool_))
        gaps.append((at, offset))  # Blocks without any packet.
        gaps += [(offset + start * size, offset + stop * size) for start, stop in index_ranges(ids)]
        at = layout.offset(block + 1)
    gaps.append((at, len(message)))
    return message, merge_ranges((start, min(stop, len(message))) for start, stop in gaps)
