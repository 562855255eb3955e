"""From packets back to a stream of pieces."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, NoReturn

from .._native.streams.header import read_stream_id
from .._native.streams.receiver import Receiver
from ..base.arguments import BytesLike, check_flag, check_integer
from ..base.compatibility import added_property

MAX_REORDER_WINDOWS = 64  # Well below the 256 at which the serial numbers of windows repeat.
DEFAULT_MAX_BYTES = 2**28  # Three default windows of the longest packets.


@dataclass(frozen=True, slots=True)
class Gap:
    """Pieces that are lost for good: `count` of them, from the piece numbered `start`.

    The first piece of a stream has number 0. A gap is not bytes-like, so it cannot be written or
    joined by mistake.
    """

    start: int
    count: int


class Piece(NamedTuple):
    """A piece of a stream, as a `StreamDecoder` with `numbered=True` gives it.

    Attributes:
        number: Its place in the stream, from 0, counted as `Gap.start` is.
        data: Its bytes.
    """

    number: int
    data: bytes


@dataclass(frozen=True, slots=True)
class StreamStats:
    """What a `StreamDecoder` has seen of its link.

    Each piece that has come out, or has been reported in a gap, counts once: as `arrived` if its
    own packet brought it, as `recovered` if repair packets did, or as `lost`. `missed` are those of
    the lost that were sent before a late start. `loss` is the share of all the others that did not
    arrive, and 0 before the first piece.
    `skipped` counts the packets that `add_many` passed over because `add` would refuse them.
    `late` are those of the lost pieces whose packet came after their gap had been given out. `==`
    does not compare it, so that programs which name only the other counts keep working.
    """

    arrived: int
    recovered: int
    lost: int
    skipped: int
    loss: float
    missed: int = 0
    late: int = field(default=0, compare=False)


def _set_stats(stats: StreamStats, values: list[Any]) -> None:
    """A pickle has the values of the fields in order. Those that were added since have defaults."""
    for at, each in enumerate(fields(stats)):
        object.__setattr__(stats, each.name, values[at] if at < len(values) else each.default)


# Set only now, since early versions of Python 3.11 replace a method of this name in the class.
setattr(StreamStats, "__setstate__", _set_stats)  # noqa: B010


class StreamDecoder:
    """Gives back the pieces of one `StreamEncoder`, with a `Gap` where some are lost for good.

    Pieces come in order, or with `ordered=False` as soon as they arrive or are recovered. Each
    comes once: as `bytes`, or with `numbered=True` as a `Piece`. The decoder waits for a window
    while no packet is more than `reorder_windows` windows ahead of it, and while all that it holds
    fits into `max_bytes` bytes. The first packet accepted chooses the stream. With
    `from_start=False` the decoder does not wait for what was sent before it joined: the first piece
    comes out at once, after a gap for all before it. Threads can share a decoder. If a call raises,
    as for Ctrl-C or MemoryError, whatever was due comes out of the next call.
    """

    def __init__(
        self,
        ordered: bool = True,
        max_bytes: int = DEFAULT_MAX_BYTES,
        *,
        reorder_windows: int = 2,
        from_start: bool = True,
        numbered: bool = False,
    ) -> None:
        self._receiver = Receiver(
            check_flag("ordered", ordered),
            check_flag("from_start", from_start),
            min(check_integer("max_bytes", max_bytes, 0), 2**62),
            check_integer("reorder_windows", reorder_windows, 0, MAX_REORDER_WINDOWS),
            Gap,
            Piece if check_flag("numbered", numbered) else None,
        )

    @property
    def done(self) -> bool:
        """Whether the end mark has arrived, and every piece before it or its gap has come out."""
        return self._receiver.done

    @property
    def stream_id(self) -> int | None:
        """The id of the stream, or None before the first packet."""
        stream_id = self._receiver.stream_id
        return None if stream_id < 0 else stream_id

    @added_property
    def stats(self) -> StreamStats:
        """The counts so far. Subtract earlier ones, less `missed`, to see how the link is now."""
        arrived, recovered, lost, missed, late, skipped = self._receiver.counts()
        absent = recovered + lost - missed
        loss = absent / max(arrived + absent, 1)
        return StreamStats(arrived, recovered, lost, skipped, loss, missed, late)

    def add(self, packet: BytesLike) -> list[Any]:
        """Take a packet, and return the pieces and gaps that are now due.

        Duplicates and late packets are ignored. PacketError is raised, and nothing changes, for a
        packet that is damaged, of another stream, of an unknown version, or of a window that does
        not fit into `max_bytes`.
        """
        try:
            return self._receiver.add(packet)
        except BaseException:
            self._receiver.take_back()
            raise

    def add_many(self, packets: Iterable[BytesLike]) -> list[Any]:
        """Take the rows of a 2-D uint8 array, or any iterable of packets, as `add` takes each.

        Returns all that `add` would, in one list. Packets that it would refuse are skipped, and
        counted in `stats`.
        """
        try:
            due = self._receiver.add_many(packets)
        except BaseException:
            self._receiver.take_back()
            raise
        self._receiver.has_result = False
        return due

    def flush(self) -> list[Any]:
        """Stop waiting: return every piece that is held, and a gap for those known to be absent.

        Call it when packets have stopped coming. The stream can go on afterwards.
        """
        try:
            due = self._receiver.flush()
        except BaseException:
            self._receiver.take_back()
            raise
        self._receiver.has_result = False
        return due

    def __reduce__(self) -> NoReturn:
        raise TypeError("a StreamDecoder cannot be copied or pickled")


def stream_id(packet: BytesLike) -> int:
    """Return the id of the stream that a packet belongs to, to tell senders apart.

    Raises PacketError if the packet is damaged or has an unknown format version.
    """
    return read_stream_id(packet)
