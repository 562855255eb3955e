"""From packets back to a stream of pieces."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NoReturn

from .._native.streams.header import read_stream_id
from .._native.streams.receiver import Receiver
from ..arguments import BytesLike, check_integer

MAX_REORDER_WINDOWS = 64  # Well below the 256 at which the serial numbers of windows repeat.


@dataclass(frozen=True, slots=True)
class Gap:
    """Pieces that are lost for good: `count` of them, from the piece numbered `start`.

    The first piece of a stream has number 0. A gap is not bytes-like, so it cannot be written or
    joined by mistake.
    """

    start: int
    count: int


class StreamDecoder:
    """Gives back the pieces of one `StreamEncoder`, with a `Gap` where some are lost for good.

    Pieces come in order, or with `ordered=False` as soon as they arrive or are recovered. Each
    comes once. The decoder waits for a window while no packet is more than `reorder_windows`
    windows ahead of it, and while all that it holds fits into `max_bytes` bytes. The first packet
    accepted chooses the stream. Threads can share a decoder.
    """

    def __init__(
        self, ordered: bool = True, max_bytes: int = 2**26, *, reorder_windows: int = 2
    ) -> None:
        if not isinstance(ordered, bool):
            raise TypeError(f"ordered must be True or False, got {type(ordered).__name__}")
        self._receiver = Receiver(
            ordered,
            min(check_integer("max_bytes", max_bytes, 0), 2**62),
            check_integer("reorder_windows", reorder_windows, 0, MAX_REORDER_WINDOWS),
            Gap,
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

    @property
    def skipped(self) -> int:
        """The number of packets that `add_many` has skipped, as `add` would have refused them."""
        return self._receiver.skipped

    def add(self, packet: BytesLike) -> list[bytes | Gap]:
        """Take a packet, and return the pieces and gaps that are now due.

        Duplicates and late packets are ignored. PacketError is raised, and nothing changes, for a
        packet that is damaged, of another stream, of an unknown version, or of a window that does
        not fit into `max_bytes`.
        """
        return self._receiver.add(packet)

    def add_many(self, packets: Iterable[BytesLike]) -> list[bytes | Gap]:
        """Take the rows of a 2-D uint8 array, or any iterable of packets, as `add` takes each.

        Returns all that `add` would, in one list. Packets that it would refuse are skipped, and
        counted in `skipped`. If the iterable raises, what was due comes with the next packet.
        """
        return self._receiver.add_many(packets)

    def flush(self) -> list[bytes | Gap]:
        """Stop waiting: return every piece that is held, and a gap for those known to be absent.

        Call it when packets have stopped coming. The stream can go on afterwards.
        """
        return self._receiver.flush()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a StreamDecoder cannot be copied or pickled")


def stream_id(packet: BytesLike) -> int:
    """Return the id of the stream that a packet belongs to, to tell senders apart.

    Raises PacketError if the packet is damaged or has an unknown format version.
    """
    return read_stream_id(packet)
