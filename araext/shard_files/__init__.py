"""Objects of any size as `n` shard files, of which any `k` give the object back.

`open_shard_files` is in `opened`, which is not imported here because it alone needs numpy.
"""

from .api import join_file, rebuild_files, scrub_files, split_file
from .report import ShardFileReport

__all__ = ["ShardFileReport", "join_file", "rebuild_files", "scrub_files", "split_file"]
