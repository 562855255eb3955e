"""Bytes in, bytes out: a message as `n` self-describing shards, of which any `k` give it back."""

from .info import ShardInfo, shard_info
from .joining import join, rebuild
from .splitting import split

__all__ = ["ShardInfo", "join", "rebuild", "shard_info", "split"]
