"""From packets back to the message."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any, TypeAlias

from .._native.frames import MAX_MESSAGE_BYTES
from .._native.incoming import check_array
from .._native.packets import receiver as native
from ..base.arguments import BytesLike, check_integer
from ..base.compatibility import added_property
from ..base.threads import check_threads
from ..errors import DecodeError, FormatError
from ..frames.messages import counted

PICKLE_VERSION = 1

# What a receiver knows of its message, as plain data; None before the first packet.
State: TypeAlias = dict[str, Any] | None


class PacketDecoder:
    """Collects the packets of one message, in any order, until it can be rebuilt.

    The first packet accepted chooses the message; one longer than `max_bytes` bytes is refused.
    Up to `threads` threads do the work. A decoder can be shared between threads. A copy or a
    pickle of it goes on where it stopped.
    """

    def __init__(self, max_bytes: int = 2**30, *, threads: int = 1) -> None:
        self._max_bytes = check_integer("max_bytes", max_bytes, 0)
        self._threads = check_threads(threads)
        self._receiver = native.Receiver(min(self._max_bytes, MAX_MESSAGE_BYTES), self._threads)

    @property
    def done(self) -> bool:
        """Whether the message is complete and has passed its end-to-end check."""
        return self._receiver.message is not None

    @property
    def needed(self) -> int:
        """The fewest further packets that could finish the message: 1 at first, 0 when done."""
        return self._receiver.progress()[1]

    @added_property
    def received(self) -> int:
        """The number of distinct packets taken. It stays as it is once the message is complete."""
        return self._receiver.progress()[0]

    @added_property
    def skipped(self) -> int:
        """The number of packets that `add_many` has skipped, as `add` would have refused them."""
        return self._receiver.skipped

    @added_property
    def message_bytes(self) -> int | None:
        """The length of the message, or None before the first packet."""
        message_bytes = self._receiver.message_bytes
        return None if message_bytes < 0 else message_bytes

    def add(self, packet: BytesLike) -> bool:
        """Take a packet. Returns True once: for the packet that completes the message.

        Duplicates and late packets are ignored. A damaged, foreign or unknown-version packet
        raises PacketError and changes nothing.
        """
        try:
            return self._receiver.add(packet)
        except BaseException:
            self._receiver.take_back()
            raise

    def add_many(self, packets: Iterable[BytesLike]) -> bool:
        """Take the rows of a 2-D uint8 array, or any iterable of packets, as `add` takes each.

        Returns True once: for the call that completes the message. Packets that `add` would refuse
        are skipped, and counted in `skipped`. The array can be reused as soon as the call returns.
        If the call raises after the message is complete, the next packet gives the True.
        """
        try:
            return self._receiver.add_many(packets)
        except BaseException:
            self._receiver.take_back()
            raise

    def result(self) -> bytes:
        """The message. If it is not complete, DecodeError has what `partial` gives."""
        return self._receiver.result(_incomplete)

    def partial(self) -> tuple[bytes, list[tuple[int, int]]]:
        """All that is known so far: the message with zeros in its gaps, and the gaps.

        The gaps are sorted `(start, stop)` byte ranges. Before the first packet both parts are
        empty. Each call solves afresh; only a whole message can be checked end to end.
        """
        return _partial(self._receiver)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": PICKLE_VERSION,
            "max_bytes": self._max_bytes,
            "threads": self._threads,
            "reception": self._receiver.state(),
            "skipped": self._receiver.skipped,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != PICKLE_VERSION:
            raise FormatError(
                f"the pickled decoder has version {state['version']}, "
                f"but this release reads version {PICKLE_VERSION}"
            )
        PacketDecoder.__init__(self, state["max_bytes"], threads=state["threads"])
        self._receiver.restore(state["reception"], state.get("skipped", 0))


def decode(packets: Iterable[BytesLike], *, threads: int = 1) -> bytes:
    """Rebuild a message from enough of its packets, in any order.

    `packets` is an iterable, which is read to the end, or a 2-D uint8 array, whose rows are read
    where they lie. Duplicates and damaged packets are skipped. Of the messages that can be decoded,
    it takes the one with the most distinct packets. If there is none, DecodeError says how many
    packets were skipped and how many more are needed; its `partial` and `missing` are those of
    `PacketDecoder.partial`. Up to `threads` threads do the work.
    """
    return native.decode(packets, check_threads(threads), _failure)


def _failure(
    packets: object,
    state: State,
    received: int,
    needed: int,
    foreign_count: int,
    refused_count: int,
    first_reason: str,
) -> DecodeError:
    """Say why `decode` has no message. `state` is of the one with most packets."""
    skipped = f"; skipped {counted(refused_count + foreign_count, 'packet')}"
    kinds = [f"{foreign_count:,} of other messages"] if foreign_count else []
    if refused_count:
        kinds.append(f"{refused_count:,} unreadable (first: {first_reason})")
    if kinds:
        skipped += f": {', '.join(kinds)}"
    if state is None:
        check_array(packets, True)
        return DecodeError(f"no usable packet: need at least 1{skipped}", needed=1)
    return _incomplete(state, received, needed, skipped)


def _incomplete(state: State, received: int, needed: int, skipped: str = "") -> DecodeError:
    """Return an error whose partial message is solved on demand: a header may claim any length."""
    if state is None:
        return DecodeError("no packet has arrived: need at least 1", needed=1)
    problem = "the message is incomplete"
    if state["failed_check"]:
        problem = (
            "the decoded message failed its end-to-end check, so a packet was wrong despite its "
            "checksum and all were discarded"
        )
    lack = f"have {counted(received, 'packet')}, need at least {needed:,} more"
    text = f"{problem}: {lack}{skipped}"
    error = DecodeError.deferred(text, functools.partial(_partial_of, state))
    error.needed = needed
    return error


def _partial_of(state: State) -> tuple[bytes, list[tuple[int, int]]]:
    """Pickles of a DecodeError name this function."""
    receiver = native.Receiver(MAX_MESSAGE_BYTES, 1)
    receiver.restore(state, 0)
    return _partial(receiver)


def _partial(receiver: native.Receiver) -> tuple[bytes, list[tuple[int, int]]]:
    message, symbol_bytes, known = receiver.partial()
    gaps, stop = [], 0
    while known and (start := known.find(0, stop)) * symbol_bytes < len(message):
        stop = known.find(1, start)
        if stop < 0:
            stop = len(known) - 1
        gaps.append((start * symbol_bytes, min(stop * symbol_bytes, len(message))))
    return message, gaps
