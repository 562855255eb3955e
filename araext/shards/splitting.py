"""From a message to shards."""

from __future__ import annotations

from .._native import shards as native
from .._native.engine import CAUCHY_ID_LIMIT as MAX_N
from ..base.arguments import BytesLike, check_integer
from ..base.threads import check_threads


def split(data: BytesLike, k: int, n: int, *, threads: int = 1) -> list[bytes]:
    """Cut `data` into `n` shards of one length, of which any `k` give it back to `join`.

    `data` is any bytes-like object, and `1 <= k <= n <= 256`. A shard has a `k`-th of the data's
    length and a header of 32 bytes, with which it describes and checks itself. The same arguments
    always give the same shards. Up to `threads` threads do the work.
    """
    k = check_integer("k", k, 1)
    n = check_integer("n", n, k)
    if n > MAX_N:
        raise ValueError(
            f"n must be at most {MAX_N} for shards, got {n:,}; encode and ARACode make more pieces"
        )
    return native.split(data, k, n, check_threads(threads))
