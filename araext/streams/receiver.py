"""From packets back to a stream of pieces."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, NoReturn, overload

from .._native.streams.header import read_stream_id
from .._native.streams.receiver import Receiver
from ..base.arguments import BytesLike, check_flag, check_integer
from ..base.compatibility import Generic, added_property

MAX_REORDER_WINDOWS = 64  # Well below the 256 at which the serial numbers of windows repeat.
DEFAULT_MAX_BYTES = 2**28  # Three default windows of the longest packets.


@dataclass(frozen=True, slots=True)
class Gap:
    """Pieces of a stream that are lost for good.

    A gap is not bytes-like, so it cannot be written or joined by mistake.

    Attributes:
        start: The number of the first lost piece. The first piece of a stream has number 0.
        count: How many pieces are lost, one after the other.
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


if TYPE_CHECKING:
    from typing_extensions import TypeVar

    PieceType = TypeVar("PieceType", default=bytes)
else:  # Before Python 3.13, a TypeVar cannot have a default.
    PieceType = bytes | Piece


@dataclass(frozen=True, slots=True)
class StreamStats:
    """What a `StreamDecoder` has seen of its link.

    A piece is counted when it or its gap comes out, as one of `arrived`, `recovered` and `lost`.

    Attributes:
        arrived: The pieces that their own packets brought.
        recovered: The pieces that repair packets brought.
        lost: The pieces that were reported in a gap.
        skipped: The packets that `add_many` passed over because `add` would refuse them.
        loss: The share of the pieces that did not arrive, leaving out the `missed` ones. It is 0
            before the first piece.
        missed: The lost pieces that were sent before a decoder with `from_start=False` joined.
        late: The lost pieces whose packets came after their gap had been given out. `==` does not
            compare it, so that programs which name only the other counts keep working.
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


class StreamDecoder(Generic[PieceType]):
    """Gives back the pieces of one `StreamEncoder`, with a `Gap` where some are lost for good.

    Each piece comes out once. The first packet that it accepts chooses the stream. Threads can
    share a decoder. If a call raises, as for Ctrl-C or MemoryError, whatever was due comes out of
    the next call.

    To a type checker, a decoder with `numbered=True` is a `StreamDecoder[Piece]`.

    Args:
        ordered: Give the pieces in order. Otherwise each comes as soon as it arrives or is
            recovered.
        max_bytes: The most memory for waiting. Past that, the oldest window is given up.
        reorder_windows: Give a window up when a packet arrives that is more than this many windows
            ahead of it; from 0 to 64.
        from_start: Whether to wait for the pieces that were sent before the first one that arrives.
            If not, that one comes out at once, after a gap for all before it.
        numbered: Give each piece as a `Piece`, with its number, and not as `bytes`.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
    """

    @overload
    def __init__(
        self: StreamDecoder[bytes],
        ordered: bool = ...,
        max_bytes: int = ...,
        *,
        reorder_windows: int = ...,
        from_start: bool = ...,
        numbered: Literal[False] = ...,
    ) -> None: ...

    @overload
    def __init__(
        self: StreamDecoder[Piece],
        ordered: bool = ...,
        max_bytes: int = ...,
        *,
        reorder_windows: int = ...,
        from_start: bool = ...,
        numbered: Literal[True],
    ) -> None: ...

    @overload
    def __init__(
        self: StreamDecoder[bytes | Piece],
        ordered: bool = ...,
        max_bytes: int = ...,
        *,
        reorder_windows: int = ...,
        from_start: bool = ...,
        numbered: bool,
    ) -> None: ...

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
        """The counts so far, as a `StreamStats`."""
        arrived, recovered, lost, missed, late, skipped = self._receiver.counts()
        absent = recovered + lost - missed
        loss = absent / max(arrived + absent, 1)
        return StreamStats(arrived, recovered, lost, skipped, loss, missed, late)

    def add(self, packet: BytesLike) -> list[PieceType | Gap]:
        """Take a packet. Duplicates and late packets are ignored.

        Args:
            packet: A packet from a `StreamEncoder`.

        Returns:
            A list of the pieces and gaps that are now due.

        Raises:
            PacketError: The packet is damaged, of an unknown version or of another stream, or it
                contradicts earlier ones, or its window does not fit into `max_bytes`. Nothing
                changes.
            TypeError: It is not bytes-like.
        """
        due: list[PieceType | Gap] = []
        try:
            return self._receiver.add(packet, due)
        except BaseException:
            self._receiver.put_back(due)
            raise

    def add_many(self, packets: Iterable[BytesLike]) -> list[PieceType | Gap]:
        """Take many packets, as `add` takes each. Those that it would refuse count in `stats`.

        Args:
            packets: Any iterable of packets, or a 2-D uint8 array with one in each row.

        Returns:
            All that `add` would return for them, in one list.

        Raises:
            TypeError, ValueError: An item is not bytes-like, or an array has another type or shape.
        """
        due: list[PieceType | Gap] = []
        try:
            return self._receiver.add_many(packets, due)
        except BaseException:
            self._receiver.put_back(due)
            raise

    def flush(self) -> list[PieceType | Gap]:
        """Stop waiting, as when packets have stopped coming. The stream can go on afterwards.

        Returns:
            A list of every piece that is held, with a gap for those that are known to be absent.
        """
        due: list[PieceType | Gap] = []
        try:
            return self._receiver.flush(due)
        except BaseException:
            self._receiver.put_back(due)
            raise

    def __reduce__(self) -> NoReturn:
        raise TypeError("a StreamDecoder cannot be copied or pickled")


def stream_id(packet: BytesLike) -> int:
    """Check a stream packet and read which stream it belongs to, to tell senders apart.

    Args:
        packet: A packet from a `StreamEncoder`.

    Returns:
        The `stream_id` of that encoder.

    Raises:
        PacketError: The packet is damaged, or has an unknown format version.
        TypeError: It is not bytes-like.
    """
    return read_stream_id(packet)
