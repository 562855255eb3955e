"""From a message to shards."""

from __future__ import annotations

from .._native import shards as native
from .._native.engine import CAUCHY_ID_LIMIT as MAX_N
from ..base.arguments import BytesLike, check_integer
from ..base.threads import check_threads


def split(data: BytesLike, k: int, n: int, *, threads: int = 1) -> list[bytes]:
    """Cut a message into `n` shards, of which any `k` give it back to `join`.

    The same arguments always give the same shards.

    Args:
        data: The message: any bytes-like object, from 0 bytes to 1 TiB.
        k: How many shards are needed, from 1.
        n: How many shards to make, from `k` to 256.
        threads: The most threads to use. They are started only for a message of about 10 MB or
            more.

    Returns:
        A list of `n` `bytes` of one length. Each has a `k`-th of the length of the data, and a
        header of 32 bytes with which it describes and checks itself.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
    """
    k = check_integer("k", k, 1)
    n = check_integer("n", n, k)
    if n > MAX_N:
        raise ValueError(
            f"n must be at most {MAX_N} for shards, got {n:,}; encode and ARACode make more pieces"
        )
    return native.split(data, k, n, check_threads(threads))
