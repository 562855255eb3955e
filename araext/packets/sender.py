"""From a message to packets."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from .._native import engine, framing
from ..arguments import BytesLike, check_integer
from ..budget import check_budget
from ..codec import ARAEncoder
from ..messages import block_code, flat_view
from ..threads import check_threads, run_all
from .info import message_id

if TYPE_CHECKING:
    from numpy.typing import NDArray

# A lazy iterator frames this much at a time: enough to hide the cost of a call, and still in cache.
CHUNK_BYTES = 1 << 16

# Any number of repair symbols costs a pass over their block, so they are made in batches: a quarter
# of k, which holds a quarter of the message in memory, and for small messages at least a chunk.
BATCHES_PER_LAYER = 4


class PacketEncoder:
    """An almost endless sequence of packets for one message, made on demand.

    `data` is any bytes-like object. It is copied if its owner could change it.
    `packet_bytes` bounds the length of a packet, header included; all have the same length.
    Up to `threads` threads compute repair symbols. An encoder can be shared between threads, and
    pickled.
    """

    def __init__(self, data: BytesLike, packet_bytes: int = 1200, *, threads: int = 1) -> None:
        view = flat_view(data)
        self._open(view if _is_frozen(view) else memoryview(view.tobytes()), packet_bytes, threads)

    def _open(self, view: memoryview, packet_bytes: int, threads: int) -> None:
        """Start on a message that will not change."""
        packet_bytes = check_integer("packet_bytes", packet_bytes, framing.HEADER_BYTES + 1)
        self._threads = check_threads(threads)
        self._message, self._pinned = view, engine.pin(view)
        room_bytes = min(packet_bytes - framing.HEADER_BYTES, framing.MAX_MESSAGE_BYTES)
        symbol_bytes = framing.even_symbol_bytes(len(view), room_bytes)
        self._layout = framing.Layout(
            message_id(self._message, symbol_bytes), len(view), symbol_bytes
        )
        self._chunk_count = max(1, CHUNK_BYTES // (framing.HEADER_BYTES + symbol_bytes))
        self._last_batch: tuple[range, NDArray[np.uint8]] | None = None

    @property
    def message_id(self) -> int:
        """The id that `packet_info` reads from each of these packets."""
        return self._layout.message_id

    @property
    def source_count(self) -> int:
        """The number of packets that hold the message itself. They come first."""
        return self._layout.source_count

    @property
    def packet_count(self) -> int:
        """The number of packets there are: about 17 times `source_count`, and at least 65,537."""
        return self._layout.packet_count

    def packets(self, start: int = 0, count: int | None = None) -> Iterator[bytes]:
        """Iterate over `count` packets from number `start`; without `count`, to the last one."""
        start = check_integer("start", start, 0, self.packet_count)
        if count is None:
            return self._iterate(start, self.packet_count)
        stop = start + check_integer("count", count, 0, self.packet_count)
        if stop > self.packet_count:
            raise ValueError(
                f"start + count must be from 0 to {self.packet_count:,}, the packet_count of this "
                f"message, got {stop:,}"
            )
        return self._iterate(start, stop)

    def __reduce__(self) -> tuple[Callable[[bytes, int], PacketEncoder], tuple[bytes, int]]:
        packet_bytes = framing.HEADER_BYTES + self._layout.symbol_bytes
        make = functools.partial(type(self), threads=self._threads)
        return make, (self._message.tobytes(), packet_bytes)

    def _iterate(self, start: int, stop: int) -> Iterator[bytes]:
        layout = self._layout
        while start < stop:
            end = min(stop, start + self._chunk_count)
            if start < layout.source_count:
                end = min(end, layout.source_count)
                yield from framing.frame_source(layout, self._message, start, end)
            else:
                ids, symbols = self._batch_with(start // layout.block_count)
                end = min(end, ids.stop * layout.block_count)
                yield from framing.frame_repair(layout, symbols, ids.start, start, end)
            start = end

    def _first(self, count: int) -> list[bytes]:
        """The first `count` packets, with one pass over each block."""
        layout = self._layout
        repair = []
        if count > layout.source_count:
            ids = range(layout.source_count // layout.block_count, -(-count // layout.block_count))
            repair = framing.frame_repair(
                layout, self._repair_symbols(ids), ids.start, layout.source_count, count
            )
        packets = framing.frame_source(layout, self._message, 0, layout.source_count)
        packets += repair
        return packets

    def _batch_with(self, symbol_id: int) -> tuple[range, NDArray[np.uint8]]:
        """Ids from `symbol_id` or before, and their repair symbols. The last batch is kept."""
        batch = self._last_batch
        if batch is None or symbol_id not in batch[0]:
            layout = self._layout
            small_k = layout.source_count // layout.block_count
            size = max(-(-small_k // BATCHES_PER_LAYER), self._chunk_count)
            first = symbol_id - (symbol_id - small_k) % size
            ids = range(first, min(first + size, layout.packet_count // layout.block_count))
            batch = self._last_batch = ids, self._repair_symbols(ids)
        return batch

    def _repair_symbols(self, ids: range) -> NDArray[np.uint8]:
        """The repair symbols of every block, indexed by block and `id - ids.start`."""
        layout = self._layout
        symbols = np.empty((layout.block_count, len(ids), layout.symbol_bytes), np.uint8)
        threads_per_block = max(1, self._threads // layout.block_count)

        def encode_block(block: int) -> None:
            k = layout.k(block)
            first = max(ids.start, k)  # The first id may still be a source symbol of a large block.
            if first < ids.stop:
                ARAEncoder(block_code(k), threads=threads_per_block).repair(
                    self._source_symbols(block),
                    ids=range(first, ids.stop),
                    out=symbols[block, first - ids.start :],
                )

        run_all(encode_block, range(layout.block_count), self._threads)
        return symbols

    def _source_symbols(self, block: int) -> memoryview | engine.Buffers:
        """A block where it lies in the message. Only symbols that need padding are copied."""
        start, stop = self._layout.offset(block), self._layout.offset(block + 1)
        part = self._message[start:stop]
        return part if len(part) == stop - start else engine.padded(part, self._layout.symbol_bytes)


def encode(
    data: BytesLike,
    packet_bytes: int = 1200,
    *,
    loss: float | None = None,
    redundancy: float | None = None,
    failure: float | None = None,
    threads: int = 1,
) -> list[bytes]:
    """Cut `data` into packets of at most `packet_bytes` bytes, and add repair packets.

    Give one of `loss` and `redundancy`. With `loss` (default 0.1) there are enough packets that, if
    each is lost independently with that probability, the chance of losing the message is below
    `failure` (default 1e-6). `redundancy` is the number of repair packets per source packet; the
    total is rounded up. Up to `threads` threads compute repair symbols. The same arguments give
    the same packets.
    """
    budget = check_budget(loss, redundancy, failure)
    sender = PacketEncoder.__new__(PacketEncoder)  # It ends with this call, so it needs no copy.
    sender._open(flat_view(data), packet_bytes, threads)
    source_count, most = sender.source_count, sender.packet_count
    count = budget.packets_for(source_count, most, sender._layout.block_count)
    if count > most:
        raise budget.refusal("a message", source_count, most)
    return sender._first(count)


def _is_frozen(view: memoryview) -> bool:
    """Whether the memory behind a view is read-only, and not merely the view."""
    try:
        return memoryview(engine.owner(view)).readonly  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return False
