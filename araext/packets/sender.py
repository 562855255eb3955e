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
    """Makes the packets of one message on demand, for as long as a receiver needs more.

    They are the same packets as those of `encode`. Threads can share an encoder, and it can be
    pickled.

    Args:
        data: The message, as for `encode`. It is copied, unless the memory behind it is read-only.
        packet_bytes: As for `encode`.
        threads: The most threads to use.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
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
        """How many packets there are, which is about 17 per source packet and at least 65,537."""
        return self._sender.packet_count

    @added_property
    def packet_bytes(self) -> int:
        """The length of each packet. It can be below the bound that was given."""
        return self._sender.packet_bytes

    def packets(self, start: int = 0, count: int | None = None) -> Iterator[bytes]:
        """Make packets as they are asked for.

        Args:
            start: The number of the first packet.
            count: How many to make. By default, all up to the last.

        Returns:
            An iterator over the packets, each as `bytes`.

        Raises:
            TypeError, ValueError: An argument is no integer, or the packets would pass
                `packet_count`.
        """
        start = check_integer("start", start, 0, self.packet_count)
        stop = self.packet_count if count is None else start + self._check_count(start, count)
        return self._iterate(start, stop)

    def array(self, start: int, count: int, out: Buffer | None = None) -> Array:
        """Make packets as the rows of one array, which is quicker than `packets`.

        Args:
            start: The number of the first packet.
            count: How many to make.
            out: A writable buffer for the result, of exactly `count * packet_bytes` bytes.

        Returns:
            A uint8 array of shape `(count, packet_bytes)`. With `out`, it is a view of `out`.

        Raises:
            TypeError, ValueError: The packets would pass `packet_count`, or `out` does not fit.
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
    """Cut a message into packets, and add repair packets.

    The same arguments always give the same packets. Give at most one of `loss` and `redundancy`.

    Args:
        data: The message: any bytes-like object, from 0 bytes to 1 TiB.
        packet_bytes: The longest packet, its header of 32 bytes included; at least 33. All packets
            of a message have one length, the shortest that needs no more packets.
        loss: Make enough packets for a link that loses each one independently with this
            probability. The default is 0.1.
        redundancy: Instead, make this many repair packets per source packet. The total is rounded
            up.
        failure: With `loss`, the accepted chance of losing the message, from 1e-18 up. The default
            is 1e-6.
        threads: The most threads to use. They are started only for a message of about 6 MB or more,
            and end with the call.

    Returns:
        A list of `bytes`. The packets that hold the message itself come before the repair packets.

    Raises:
        TypeError, ValueError: An argument is wrong, or needs more packets than the code can make.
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
    """Make the packets of `encode` as the rows of one array, which is quicker.

    Args:
        data, packet_bytes, loss, redundancy, failure, threads: As for `encode`.
        out: A writable buffer for the result. It must have exactly its size, be flat or have its
            shape, and not overlap `data`.

    Returns:
        A 2-D uint8 array with a packet in each row. With `out`, it is a view of `out`.

    Raises:
        TypeError, ValueError: As for `encode`, or `out` does not fit.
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
