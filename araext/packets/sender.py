"""From a message to packets."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from .._native.frames import HEADER_BYTES
from .._native.packets import sender as native
from ..base.arguments import BytesLike, check_integer
from ..base.caching import cached
from ..base.compatibility import added_property
from ..base.threads import check_threads
from ..frames.budget import Budget, check_budget

if TYPE_CHECKING:
    from ..codec.types import Array, Buffer
else:  # Their real definitions would import numpy.
    Array = Buffer = Any


class PacketEncoder:
    """An almost endless sequence of packets for one message, made on demand.

    `data` is any bytes-like object. It is copied if its owner could change it.
    `packet_bytes` bounds the length of a packet, header included; all have the same length.
    Up to `threads` threads do the work. An encoder can be shared between threads, and
    pickled.
    """

    def __init__(self, data: BytesLike, packet_bytes: int = 1200, *, threads: int = 1) -> None:
        packet_bytes = check_integer("packet_bytes", packet_bytes, HEADER_BYTES + 1)
        self._threads = check_threads(threads)
        self._sender = native.open_sender(data, packet_bytes, self._threads)

    @property
    def message_id(self) -> int:
        """The id that `packet_info` reads from each of these packets."""
        return self._sender.message_id

    @property
    def source_count(self) -> int:
        """The number of packets that hold the message itself. They come first."""
        return self._sender.source_count

    @property
    def packet_count(self) -> int:
        """The number of packets there are: about 17 times `source_count`, and at least 65,537."""
        return self._sender.packet_count

    @added_property
    def packet_bytes(self) -> int:
        """The length of each packet. It can be below the bound that was given."""
        return self._sender.packet_bytes

    def packets(self, start: int = 0, count: int | None = None) -> Iterator[bytes]:
        """Iterate over `count` packets from number `start`; without `count`, to the last one."""
        start = check_integer("start", start, 0, self.packet_count)
        stop = self.packet_count if count is None else start + self._check_count(start, count)
        return self._iterate(start, stop)

    def array(self, start: int, count: int, out: Buffer | None = None) -> Array:
        """Return `count` packets from number `start`, as the rows of one uint8 array.

        With `out`, the array lies in that: any writable buffer of `count * packet_bytes` bytes.
        """
        start = check_integer("start", start, 0, self.packet_count)
        return self._sender.array(start, self._check_count(start, count), out)

    def __reduce__(self) -> tuple[Callable[[bytes, int], PacketEncoder], tuple[bytes, int]]:
        make = functools.partial(type(self), threads=self._threads)
        return make, (self._sender.copy_message(), self._sender.packet_bytes)

    def _check_count(self, start: int, count: int) -> int:
        count = check_integer("count", count, 0, self.packet_count)
        if start + count > self.packet_count:
            raise ValueError(
                f"start + count must be from 0 to {self.packet_count:,}, the packet_count of this "
                f"message, got {start + count:,}"
            )
        return count

    def _iterate(self, start: int, stop: int) -> Iterator[bytes]:
        while start < stop:
            end = min(stop, start + self._sender.chunk_count)
            if start < self.source_count:  # No repair symbol is made until one is asked for.
                end = min(end, self.source_count)
            yield from self._sender.packets(start, end - start)
            start = end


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
    total is rounded up. Up to `threads` threads do the work. The same arguments give
    the same packets.
    """
    budget = check_budget(loss, redundancy, failure)
    packet_bytes = check_integer("packet_bytes", packet_bytes, HEADER_BYTES + 1)
    return native.encode(data, packet_bytes, budget, _count_packets, check_threads(threads))


def encode_array(
    data: BytesLike,
    packet_bytes: int = 1200,
    *,
    loss: float | None = None,
    redundancy: float | None = None,
    failure: float | None = None,
    threads: int = 1,
    out: Buffer | None = None,
) -> Array:
    """Return the packets of `encode` as the rows of one uint8 array, which is quicker.

    With `out`, the array lies in that: any writable buffer of exactly its size, apart from `data`.
    """
    budget = check_budget(loss, redundancy, failure)
    packet_bytes = check_integer("packet_bytes", packet_bytes, HEADER_BYTES + 1)
    threads = check_threads(threads)
    return native.encode_array(data, packet_bytes, budget, _count_packets, threads, out)


@cached(256)
def _count_packets(budget: Budget, source_count: int, most: int, block_count: int) -> int:
    count = budget.packets_for(source_count, most, block_count)
    if count > most:
        raise budget.refusal("a message", source_count, most)
    return count
