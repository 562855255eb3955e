"""Making a new object: its layout, its targets, and what it leaves of an older one."""

import os
from collections import defaultdict
from collections.abc import Hashable
from pathlib import Path

from ..base.arguments import check_flag, check_integer, check_progress
from ..disk.arguments import Progress, threads_or_cores
from ..disk.errors import warn
from ..frames.messages import counted
from .arguments import TargetFiles, check_targets
from .records import HEAD_BYTES, MAX_SEGMENT_BYTES, Head, Layout, first_head
from .report import ShardFileReport
from .targets import Targets, refuse_overwriting, refuse_repeats
from .writer import Writer

# By default a record is this long: whole pages, and so few that a segment stays in cache. With many
# files it is shorter, so that all records of a segment stay within the second size.
_RECORD_BYTES, _ALL_RECORDS_BYTES, _PAGE_BYTES = 128 << 10, 8 << 20, 4096


class Split:
    """Checks the arguments of `split_file`. Within `with split.targets`, write and then publish."""

    def __init__(
        self,
        targets: TargetFiles,
        k: object,
        segment_bytes: int | None,
        min_targets: int | None,
        force: bool,
        threads: int | None,
        progress: Progress | None,
        source: object = None,
    ) -> None:
        files = check_targets(targets, allows_none=min_targets is not None)
        if not (n := len(files)):
            raise ValueError("targets must have at least 1 file, got none")
        k = check_integer("k", k, 1, n)
        if segment_bytes is None:
            record_bytes = min(_RECORD_BYTES, _ALL_RECORDS_BYTES // n // _PAGE_BYTES * _PAGE_BYTES)
            segment_bytes = k * (record_bytes - HEAD_BYTES)
        segment_bytes = check_integer("segment_bytes", segment_bytes, 1, MAX_SEGMENT_BYTES)
        if min_targets is not None:
            min_targets = check_integer("min_targets", min_targets, k, n)
            if (given_count := sum(file is not None for file in files.values())) < min_targets:
                raise ValueError(
                    f"min_targets is {min_targets}, but only {given_count} targets are not None"
                )
        threads = threads_or_cores(threads)
        check_progress(progress)
        for key, file in files.items() if source is not None else ():
            refuse_overwriting(f"targets[{key!r}]", file, [source])
        refuse_repeats(files)
        self.layout = Layout(int.from_bytes(os.urandom(8)), k, n, segment_bytes)
        self.targets = Targets(files, check_flag("force", force), threads, min_targets)
        self._indices = {key: index for index, key in enumerate(files)}
        self._writer = Writer(self.layout, self.targets, self._indices, threads)
        self._progress = progress

    def write(self, data: memoryview, is_last: bool, total_bytes: int = 0) -> int:
        """As `Writer.write`. `total_bytes` is a guess at the length of the object."""
        message_id = self._writer.write(data, is_last)
        if self._progress:
            done_bytes = self._writer.data_bytes
            self._progress("splitting", done_bytes, max(done_bytes, 0 if is_last else total_bytes))
        return message_id

    def publish(self) -> None:
        old_heads: dict[Hashable, Head | None] = {}

        def read_old_heads() -> None:
            for key, file in self.targets.files.items():
                if isinstance(file, Path) and ((head := first_head(file)) or os.path.isfile(file)):
                    old_heads[key] = head

        self.targets.publish(before_renames=read_old_heads)
        self._warn_of_older_objects(old_heads)

    def report(self) -> ShardFileReport:
        object_id, k, n, segment_bytes = self.layout
        reasons = self.targets.reasons()
        indices = {key: index for key, index in self._indices.items() if key not in reasons}
        return ShardFileReport(
            k, n, segment_bytes, self._writer.data_bytes, tuple(reasons), reasons,
            object_id=object_id, indices=indices,
        )  # fmt: skip

    def _warn_of_older_objects(self, old_heads: dict[Hashable, Head | None]) -> None:
        """Warn of each replaced object that may have `k` files left, here or elsewhere.

        A replaced file that had no label is taken for a damaged one of the same object.
        """
        replaced: dict[Layout, set[int]] = defaultdict(set)
        examples: dict[Layout, Hashable] = {}
        unlabelled_count, live_keys = 0, set(self.targets.live_keys)
        for key, head in old_heads.items():
            if head:
                examples.setdefault(head.layout, key)
            if head and key in live_keys:
                replaced[head.layout].add(head.shard_index)
            unlabelled_count += not head and key in live_keys
        for layout, key in examples.items():
            if (left_count := layout.n - len(replaced[layout]) - unlabelled_count) >= layout.k:
                warn(
                    str(self.targets.files[key]),
                    f"was a shard file of an older object, of which {counted(left_count, 'file')} "
                    f"may be left, and {layout.k} are enough; a read that is given those too may "
                    f"return the older one, unless it has the object id {self.layout.object_id}",
                )
