"""Objects of any size as `n` shard files, of which any `k` give the object back."""

from .api import ShardFileReport, join_file, rebuild_files, split_file

__all__ = ["ShardFileReport", "join_file", "rebuild_files", "split_file"]
