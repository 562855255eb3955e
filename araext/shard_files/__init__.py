"""Objects of any size as `n` shard files, of which any `k` give the object back."""

from .api import join_file, rebuild_files, scrub_files, split_file
from .opened import open_shard_files
from .report import ShardFileReport

__all__ = [
    "ShardFileReport",
    "join_file",
    "open_shard_files",
    "rebuild_files",
    "scrub_files",
    "split_file",
]
