"""What a single shard says about itself."""

from __future__ import annotations

from typing import NamedTuple

from .._native.shards import read_header
from ..base.arguments import BytesLike, check_flag


class ShardInfo(NamedTuple):
    """The header of a shard.

    Attributes:
        index: Its place in the list that `split` returned, from 0.
        k: How many shards give the message.
        n: How many shards there are.
        message_id: A 64-bit hash of the message, `k` and `n`. All its shards have the same.
        message_bytes: The length of the whole message.
    """

    index: int  # type: ignore[assignment]  # It hides the method of tuples.
    k: int
    n: int
    message_id: int
    message_bytes: int


def shard_info(shard: BytesLike, *, check: bool = True) -> ShardInfo:
    """Read the header of a shard.

    Args:
        shard: A shard from `split`, or without `check` at least its first 32 bytes.
        check: Whether to verify the checksum. Without that, a damaged header gives wrong fields.

    Returns:
        The fields of the header.

    Raises:
        PacketError: It is no shard, or is damaged.
        TypeError: It is not bytes-like.
    """
    return ShardInfo(*read_header(shard, check_flag("check", check)))
