"""`split_file`, `join_file` and `rebuild_files`."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO, Any, TypeAlias

from .._native.engine import CAUCHY_ID_LIMIT as MAX_N
from .._native.shards import split_into
from ..base.arguments import check_flag, check_integer, check_progress
from ..disk.arguments import Progress, threads_or_cores
from .reader import Reader
from .records import HEAD_BYTES, LABEL_BYTES, MAX_SEGMENT_BYTES, Layout, write_label
from .sources import File, Source, check_file, new_buffer
from .targets import Targets, is_same

Sources: TypeAlias = Iterable[File | None] | Mapping[Any, File | None]

MAX_SOURCES = 4096

# By default a record is this long: whole pages, and so few that a segment stays in cache. With many
# files it is shorter, so that all records of a segment stay within the second size.
_RECORD_BYTES, _ALL_RECORDS_BYTES, _PAGE_BYTES = 128 << 10, 8 << 20, 4096


@dataclass(frozen=True)
class ShardFileReport:
    """What `split_file`, `join_file` or `rebuild_files` has done.

    Attributes:
        k: How many of the files give the object back.
        n: How many files the object was split into.
        segment_bytes: The length of each segment of the object but the last.
        data_bytes: How many bytes of the object the call has split, written or rebuilt.
        bad: The sources that are absent, or that were unreadable, damaged or of another object
            where they were read. Each is given by its place among the sources, or by its key if
            they are a mapping. A source that was not needed has not been checked.
        reasons: For each of `bad`, the first thing that was found wrong with it.
    """

    k: int
    n: int
    segment_bytes: int
    data_bytes: int
    bad: tuple[Any, ...] = ()
    reasons: dict[Any, str] = field(default_factory=dict, hash=False)


def split_file(
    source: File,
    targets: Iterable[File] | Mapping[Any, File],
    k: int,
    *,
    segment_bytes: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileReport:
    """Spread an object of any size over shard files, of which any `k` give it back to `join_file`.

    Memory is a few segments. Each call gives its object a new random id, so files from two calls
    never mix, even if the data is the same.

    Args:
        source: A path or a binary file object, which is read to its end. It may be a pipe.
        targets: From `k` to 256 paths or binary file objects, or a mapping whose values those are.
            Paths get their content only once all of them are complete and on the disk.
        k: How many of the files are needed.
        segment_bytes: The length of the parts that are coded apart, up to 2**30. The default is
            about `k` times 128 KiB.
        force: Whether to replace files that exist.
        threads: The most threads to use. The default is all cores.
        progress: Called on the caller's thread as `progress(stage, done_bytes, total_bytes)`. For a
            pipe the total is only what has been read so far.

    Returns:
        The sizes of what was written.

    Raises:
        FileExistsError: A target exists, and `force` is not set.
        OSError: The source cannot be read, or a target cannot be written.
        TypeError, ValueError: An argument is wrong, or two of them are the same file.
    """
    file, named = check_file("source", source, "read"), _check_targets(targets)
    k = check_integer("k", k, 1, len(named))
    if segment_bytes is None:
        record_bytes = min(
            _RECORD_BYTES, _ALL_RECORDS_BYTES // len(named) // _PAGE_BYTES * _PAGE_BYTES
        )
        segment_bytes = k * (record_bytes - HEAD_BYTES)
    segment_bytes = check_integer("segment_bytes", segment_bytes, 1, MAX_SEGMENT_BYTES)
    threads = threads_or_cores(threads)
    check_progress(progress)
    _refuse_overwriting(named, [file])
    layout = Layout(int.from_bytes(os.urandom(8)), k, len(named), segment_bytes)
    output, done_bytes = Targets(named, check_flag("force", force), threads), 0
    with contextlib.closing(Source(file)) as given:
        total_bytes = (given.length() if progress else None) or 0
        with output:
            coder = _Coder(layout, range(layout.n), threads)
            for number, (data, is_last) in enumerate(_cut(given, segment_bytes)):
                output.write(coder.records(data, number, is_last))
                done_bytes += len(data)
                if progress:
                    progress("splitting", done_bytes, max(done_bytes, total_bytes))
            output.publish()
    return ShardFileReport(k, layout.n, segment_bytes, done_bytes)


def join_file(
    sources: Sources,
    target: File,
    *,
    start: int = 0,
    stop: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileReport:
    """Write the object that `split_file` has spread over some files, or a range of its bytes.

    Each segment needs any `k` good shards, and is checked end to end before it is written. Only the
    segments of the range are read, and from only `k` files while those are good. If the files are
    of several objects, this takes the one that most of them are of.

    Args:
        sources: Paths or binary file objects in any order, or a mapping whose values those are. One
            that is None, or cannot be opened or read, counts as absent.
        target: A path, which is written whole or not at all, or a binary file object. After an
            error a file object holds a correct start of the range.
        start: The first byte to write.
        stop: The byte after the last, or None for the end. As in a slice, it may lie past the end.
        force: Whether to replace a file that exists.
        threads: The most threads to use. The default is all cores.
        progress: Called on the caller's thread as `progress(stage, done_bytes, total_bytes)`.

    Returns:
        How much was written, and which sources were bad.

    Raises:
        DecodeError: A segment has too few good shards. It says which, and what was wrong.
        FileExistsError: The target exists, and `force` is not set.
        OSError: The target cannot be written.
        TypeError, ValueError: An argument is wrong, or the target is one of the sources.
    """
    files, named = _check_sources(sources), {"target": check_file("target", target, "write")}
    start = check_integer("start", start, 0)
    stop = None if stop is None else check_integer("stop", stop, start)
    threads = threads_or_cores(threads)
    check_progress(progress)
    _refuse_overwriting(named, files.values())
    output, done_bytes = Targets(named, check_flag("force", force), threads), 0
    with Reader(files, threads) as reader, output:
        size = reader.layout.segment_bytes
        total_bytes = len(range(_object_bytes(reader))[start:stop]) if progress else 0
        for head, data in reader.segments(start // size) if start != stop else ():
            offset = head.number * size
            part = memoryview(data)[
                max(0, start - offset) : None if stop is None else stop - offset
            ]
            output.write([part])
            done_bytes += len(part)
            if progress:
                progress("joining", done_bytes, max(done_bytes, total_bytes))
            if stop is not None and offset + size >= stop:
                break
        output.publish()
    return _report(reader, files, done_bytes)


def rebuild_files(
    sources: Sources,
    targets: Mapping[int, File],
    *,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileReport:
    """Make some of an object's shard files again, byte for byte as `split_file` wrote them.

    Args:
        sources: The files that are left, as for `join_file`.
        targets: For each file to make, its place among the targets of `split_file`, and a path or a
            binary file object. With `force`, a path may be that of the damaged file itself.
        force: Whether to replace files that exist.
        threads: The most threads to use. The default is all cores.
        progress: Called on the caller's thread as `progress(stage, done_bytes, total_bytes)`.

    Returns:
        The length of the object, and which sources were bad.

    Raises:
        DecodeError: A segment has too few good shards. No path is written.
        FileExistsError: A target exists, and `force` is not set.
        OSError: A target cannot be written.
        TypeError, ValueError: An argument is wrong, or a target is a source with other shards.
    """
    files = _check_sources(sources)
    if not isinstance(targets, Mapping):
        raise TypeError(
            f"targets must be a mapping from index to file, got {type(targets).__name__}"
        )
    indices = [check_integer("each index of targets", index, 0, MAX_N - 1) for index in targets]
    named = {f"targets[{i}]": check_file(f"targets[{i}]", targets[i], "write") for i in indices}
    threads = threads_or_cores(threads)
    check_progress(progress)
    output, done_bytes = Targets(named, check_flag("force", force), threads), 0
    with Reader(files, threads) as reader:
        for index, name, target in zip(indices, named, named.values(), strict=True):
            check_integer("each index of targets", index, 0, reader.layout.n - 1)
            kept = (
                file
                for key, file in files.items()
                if is_same(target, file) and not _may_replace(reader, key, index, target)
            )
            _refuse_overwriting({name: target}, kept)
        total_bytes = _object_bytes(reader) if progress else 0
        with output:
            coder = _Coder(reader.layout, indices, threads)
            for head, data in reader.segments(0):
                output.write(coder.records(data, head.number, head.is_last))
                done_bytes += len(data)
                if progress:
                    progress("rebuilding", done_bytes, max(done_bytes, total_bytes))
            reader.close()  # Windows replaces no file that is open.
            output.publish()
    return _report(reader, files, done_bytes)


class _Coder:
    """Makes the records of segments. It fills one set of buffers while the other is written out."""

    def __init__(self, layout: Layout, indices: Iterable[int], threads: int) -> None:
        self._layout, self._indices, self._threads = layout, list(indices), threads
        needed = {*range(layout.k), *self._indices}
        self._buffer_sets = [
            {i: new_buffer(layout.record_bytes()) for i in needed} for _ in range(2)
        ]

    def records(self, data: bytes | memoryview, number: int, is_last: bool) -> list[memoryview]:
        layout, buffers = self._layout, self._buffer_sets[number % 2]
        outputs = [buffers[i][LABEL_BYTES:] if i in buffers else None for i in range(layout.n)]
        split_into(data, layout.k, outputs, self._threads)
        records = [buffers[index][: layout.record_bytes(len(data))] for index in self._indices]
        for record in records:
            write_label(record, layout, number, is_last)
        return records


def _cut(source: Source, segment_bytes: int) -> Iterator[tuple[memoryview, bool]]:
    """Yield each segment, and whether it is the last. One byte more is read, to tell that."""
    room = new_buffer(segment_bytes + 1)
    filled = offset = source.read_into(room, 0)
    while filled > segment_bytes:
        yield room[:segment_bytes], False
        room[0] = room[segment_bytes]
        filled = 1 + source.read_into(room[1:], offset)
        offset += filled - 1
    yield room[:filled], True


def _listed(name: str, files: Any, most: int) -> list[Any]:
    if (
        isinstance(files, str | bytes | os.PathLike)
        or hasattr(files, "read")
        or not isinstance(files, Iterable)
    ):
        raise TypeError(f"{name} must be a list of files, got {type(files).__name__}")
    listed = list(islice(files.values() if isinstance(files, Mapping) else files, most + 1))
    if len(listed) > most:
        raise ValueError(f"{name} must be at most {most:,} files")
    return listed


def _check_targets(targets: Any) -> dict[str, Path | IO[bytes]]:
    if not (listed := _listed("targets", targets, MAX_N)):
        raise ValueError("targets must have at least 1 file, got none")
    names = [f"targets[{index}]" for index in range(len(listed))]
    return {name: check_file(name, file, "write") for name, file in zip(names, listed, strict=True)}


def _check_sources(sources: Any) -> dict[Hashable, Path | IO[bytes] | None]:
    listed = _listed("sources", sources, MAX_SOURCES)
    given = sources if isinstance(sources, Mapping) else dict(enumerate(listed))
    return {
        key: None if file is None else check_file(f"sources[{key!r}]", file, "read")
        for key, file in given.items()
    }


def _refuse_overwriting(
    targets: Mapping[str, Path | IO[bytes]], sources: Iterable[Path | IO[bytes] | None]
) -> None:
    for source in sources:
        for name, target in targets.items():
            if is_same(target, source):
                raise ValueError(f"{name} must not be a file that the call reads")


def _may_replace(reader: Reader, key: Hashable, index: int, target: Path | IO[bytes]) -> bool:
    """A source may give way to its rebuilt self, but not if it holds the object's other shards."""
    head = reader.first_head(key)
    holds_others = head and head.layout == reader.layout and head.shard_index != index
    return isinstance(target, Path) and not holds_others


def _object_bytes(reader: Reader) -> int:
    """Return 0 if it cannot be told."""
    last = reader.last_head()
    return last.number * reader.layout.segment_bytes + last.data_bytes if last else 0


def _report(reader: Reader, files: Iterable[Hashable], data_bytes: int) -> ShardFileReport:
    _, k, n, segment_bytes = reader.layout
    reasons = {key: reader.reasons[key] for key in files if key in reader.reasons}
    return ShardFileReport(k, n, segment_bytes, data_bytes, tuple(reasons), reasons)
