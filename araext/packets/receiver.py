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
from ..frames.messages import counted, list_counts

PICKLE_VERSION = 1

# What a receiver knows of its message, as plain data; None before the first packet.
State: TypeAlias = dict[str, Any] | None


class PacketDecoder:
    """Collects the packets of one message, in any order, until it can be rebuilt.

    The first packet that it accepts chooses the message. Threads can share a decoder. A copy or a
    pickle of it goes on where it stopped.

    Args:
        max_bytes: The longest message to accept.
        threads: The most threads to use.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
    """

    def __init__(self, max_bytes: int = 2**30, *, threads: int = 1) -> None:
        self._max_bytes = check_integer("max_bytes", max_bytes, 0)
        self._threads = check_threads(threads)
        self._receiver = native.Receiver(self._max_bytes, self._threads)

    @property
    def done(self) -> bool:
        """Whether the message is complete and has passed its end-to-end check."""
        return self._receiver.message is not None

    @property
    def needed(self) -> int:
        """The fewest further packets that could finish the message; 1 at first, 0 when done."""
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
        """Take a packet. Duplicates and late packets are ignored.

        Args:
            packet: A packet from `encode`, `encode_array` or a `PacketEncoder`.

        Returns:
            True for the one packet that completes the message, and False for all others.

        Raises:
            PacketError: The packet is damaged, of an unknown version, of another message, or of a
                message longer than `max_bytes`. Nothing changes.
            TypeError: It is not bytes-like.
        """
        if not self._receiver.add(packet):
            return False
        due: list[bytes] = []
        try:
            return len(self._receiver.collect(due)) > 0
        except BaseException:
            self._receiver.put_back(due)
            raise

    def add_many(self, packets: Iterable[BytesLike]) -> bool:
        """Take many packets, as `add` takes each. Those that it would refuse count in `skipped`.

        Args:
            packets: Any iterable of packets, or a 2-D uint8 array with one in each row. What is
                needed of them is copied, so an array can be reused at once.

        Returns:
            True for the one call that completes the message. If that call raises, as for Ctrl-C,
            the next call gives the True.

        Raises:
            TypeError, ValueError: An item is not bytes-like, or an array has another type or shape.
        """
        due: list[bytes] = []
        try:
            return len(self._receiver.add_many(packets, due)) > 0
        except BaseException:
            self._receiver.put_back(due)
            raise

    def result(self) -> bytes:
        """Get the complete message.

        Returns:
            The message, checked against its hash.

        Raises:
            DecodeError: The message is not complete. The error has what `partial` gives.
        """
        return self._receiver.result(_incomplete)

    def partial(self) -> tuple[bytes, list[tuple[int, int]]]:
        """Recover all that the packets so far determine.

        Each call solves afresh. Only a whole message can be checked against its hash.

        Returns:
            The message with zeros in its gaps, and the gaps as a sorted list of `(start, stop)`
            byte ranges. Before the first packet, both are empty.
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

    Duplicates and damaged packets are skipped. If several messages can be decoded, it takes the one
    with the most distinct packets.

    Args:
        packets: Any iterable of packets, or a 2-D uint8 array with one in each row. An iterable is
            read to its end, and an array is read where it lies.
        threads: The most threads to use.

    Returns:
        The message, checked against its hash.

    Raises:
        DecodeError: There are too few packets, or the message does not match its hash. The error
            says how many were skipped, and has `needed`, `partial` and `missing`.
        TypeError, ValueError: An item is not bytes-like, or an array has another type or shape. For
            such an array, the error is a `DecodeError` too.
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
    if listed := list_counts(
        (foreign_count, "of other messages"),
        (refused_count, f"unreadable (first: {first_reason})"),
    ):
        skipped += f": {listed}"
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
