"""Writing the segments of an object to some or all of its shard files."""

import errno
from collections.abc import Hashable, Mapping
from functools import partial

from .._native.buffers import new_buffer
from .._native.heap import keep_freed_memory
from .._native.shards import split_into
from ..disk.arguments import Progress
from ..shards import shard_info
from .reader import Reader
from .records import LABEL_BYTES, Layout, first_head, write_label
from .sources import Sources
from .targets import Targets


class Writer:
    """Codes one segment into a set of buffers, while the one before is written from another."""

    def __init__(
        self, layout: Layout, targets: Targets, indices: Mapping[Hashable, int], threads: int
    ) -> None:
        """`indices` says which shard each target gets."""
        self.data_bytes = 0
        self._layout, self._targets, self._indices = layout, targets, indices
        self._threads, self._number = threads, 0
        needed = {*range(layout.k), *indices.values()}
        keep_freed_memory(2 * len(needed) * layout.record_bytes())
        self._buffer_sets = [
            {index: new_buffer(layout.record_bytes()) for index in needed} for _ in range(2)
        ]

    def write(self, data: memoryview, is_last: bool) -> int:
        """Add the next segment, and return its message id. `data` is not needed afterwards."""
        layout, buffers = self._layout, self._buffer_sets[self._number % 2]
        outputs = [buffers[i][LABEL_BYTES:] if i in buffers else None for i in range(layout.n)]
        split_into(data, layout.k, outputs, self._threads)
        length = layout.record_bytes(len(data))
        records = {key: buffers[index][:length] for key, index in self._indices.items()}
        for record in records.values():
            write_label(record, layout, self._number, is_last)
        self._targets.write(records)
        self._number += 1
        self.data_bytes += len(data)
        return shard_info(buffers[0][LABEL_BYTES:length], check=False).message_id


def rewrite(
    reader: Reader,
    targets: Targets,
    indices: Mapping[Hashable, int],
    threads: int,
    progress: Progress | None,
) -> int:
    """Make some of the object's shard files again. Return the length of the object."""
    total_bytes = (reader.length() or 0) if progress else 0
    with targets:
        writer = Writer(reader.layout, targets, indices, threads)
        for data, is_last in reader.segments():
            if targets.errors and not targets.live_keys:
                break
            writer.write(data, is_last)
            if progress:
                progress("rebuilding", writer.data_bytes, max(writer.data_bytes, total_bytes))
        reader.close()  # Windows replaces no file that is open.
        targets.publish(before_renames=partial(_check_not_replaced, reader.sources))
    return writer.data_bytes


def _check_not_replaced(sources: Sources) -> None:
    """Raise OSError if a path among the sources has become a file of another object.

    A split was then still renaming its files when they were surveyed. Those that it had renamed
    already looked like strays, and replacing them could leave too few files of either object.
    """
    for source in sources.each:
        head = first_head(source.path) if source.path else None
        if head and head.layout != sources.layout and head != sources.heads.get(source):
            raise OSError(errno.EBUSY, "the object was replaced meanwhile", source.path)
