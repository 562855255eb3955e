"""What a single shard says about itself."""

from __future__ import annotations

from typing import NamedTuple

from .._native.shards import read_header
from ..base.arguments import BytesLike


class ShardInfo(NamedTuple):
    """The header of a shard.

    index: its place in the list that `split` returned, from 0.
    k, n: any `k` of the `n` shards give the message.
    message_id: a 64-bit hash that all shards of one message, at one `k` and `n`, have in common.
    message_bytes: the length of the whole message.
    """

    index: int  # type: ignore[assignment]  # It hides the method of tuples.
    k: int
    n: int
    message_id: int
    message_bytes: int


def shard_info(shard: BytesLike) -> ShardInfo:
    """Check a shard and return its header. Raises PacketError if it is damaged or is no shard."""
    return ShardInfo(*read_header(shard))
