"""From a message to shards."""

from __future__ import annotations

from collections.abc import Sequence

from .._native import engine, framing
from ..arguments import BytesLike, check_integer
from ..caching import cached
from ..codec import ARAEncoder
from ..codes.cauchy import MAX_N, CauchyCode
from ..messages import flat_view
from ..threads import check_threads, run_all, threads_for
from .info import hash_message


def split(data: BytesLike, k: int, n: int, *, threads: int = 1) -> list[bytes]:
    """Cut `data` into `n` shards of one length, of which any `k` give it back to `join`.

    `data` is any bytes-like object, and `1 <= k <= n <= 256`. A shard has a `k`-th of the data's
    length and a header of 32 bytes, with which it describes and checks itself. The same arguments
    always give the same shards. Up to `threads` threads do the work.
    """
    if check_integer("n", n, 1) > MAX_N:
        raise ValueError(
            f"n must be at most {MAX_N} for shards, got {n:,}; encode and ARACode make more pieces"
        )
    code = CauchyCode(k, n)
    _pinned, message = engine.pin(data), flat_view(data)
    message_id = hash_message(message, code.k, code.n)
    return make_shards(message, message_id, code, range(code.n), check_threads(threads))


def make_shards(
    message: memoryview, message_id: int, code: CauchyCode, indices: Sequence[int], threads: int
) -> list[bytes]:
    """Return the shards with these indices. Repair symbols are computed inside their shards."""
    k, n = code.k, code.n
    threads = threads_for(len(message), threads)
    repair_ids = sorted({index for index in indices if index >= k})
    needed = [*range(k), *repair_ids] if repair_ids else list(set(indices))
    started = run_all(lambda i: framing.start_shard(message, message_id, k, n, i), needed, threads)
    if repair_ids:
        _encoder(k, n, threads).repair(
            engine.payloads(started[:k], framing.HEADER_BYTES),
            None if len(repair_ids) == n - k else repair_ids,
            out=engine.payloads(started[k:], framing.HEADER_BYTES, unwritten=True),
        )
    shards = dict(zip(needed, started, strict=True))
    run_all(framing.seal, [shards[index] for index in set(indices)], threads)
    return [shards[index] for index in indices]


@cached(8)
def _encoder(k: int, n: int, threads: int) -> ARAEncoder:
    """An encoder keeps its plan, and a program splits at few sizes."""
    return ARAEncoder(CauchyCode(k, n), threads)
