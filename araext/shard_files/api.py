"""`split_file`, `join_file`, `rebuild_files` and `scrub_files`."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial

from .._native.engine import CAUCHY_ID_LIMIT as MAX_N
from ..base.arguments import check_flag, check_integer, check_progress
from ..disk.arguments import PathArgument, Progress, threads_or_cores
from .arguments import (
    Readable,
    SourceFiles,
    TargetFile,
    TargetFiles,
    Writable,
    check_file,
    check_object_id,
    check_original,
    check_sources,
)
from .file_objects import status_of
from .healing import check_replacements, heal, warn_of_copies
from .original import Original
from .reader import Reader
from .report import ShardFileReport
from .scrubbing import scrub
from .sources import Sources
from .splitting import Split
from .targets import Targets, refuse_overwriting, refuse_repeats
from .writer import rewrite


def split_file(
    source: PathArgument | Readable,
    targets: TargetFiles,
    k: int,
    *,
    segment_bytes: int | None = None,
    min_targets: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileReport:
    """Spread an object of any size over shard files, of which any `k` give it back to `join_file`.

    With `n` targets, memory is about `2 n / k` segments, and one more for reading. Each call gives
    its object a new random id, so files from two calls never mix, even if the data is the same.

    Args:
        source: A path, or a binary file object, which is read from where it stands to its end. It
            may be a pipe.
        targets: From `k` to 256 paths or binary file objects, or a mapping whose values those are.
            Paths get their content only once all of them are complete and on the disk.
        k: How many of the files are needed.
        segment_bytes: The length of the parts that are coded apart, up to 2**30. The default is
            about `k` times 128 KiB.
        min_targets: Go on past targets that fail or are None, while this many are left. It is at
            least `k`, and by default all.
        force: Whether to replace files that exist.
        threads: The most threads to use. The default is all cores.
        progress: Called on the caller's thread as `progress(stage, done_bytes, total_bytes)`. Where
            the length is unknown, as for a pipe, the total is only what has been read so far.

    Returns:
        The sizes and the id of the object, and which targets have failed.

    Raises:
        FileExistsError: A target exists, and `force` is not set.
        OSError: The source cannot be read or was rewritten meanwhile, or too many targets cannot be
            written. If some paths were replaced already, its notes say where the other new files
            are.
        TypeError, ValueError: An argument is wrong, or two of them are the same file.

    Warns:
        FileWarning: The source has grown meanwhile, or enough files of an object that was replaced
            may be left to read it.
    """
    file = check_original(source)
    split = Split(targets, k, segment_bytes, min_targets, force, threads, progress, file)
    with contextlib.closing(Original(file, split.layout)) as original, split.targets:
        total_bytes = original.guess_bytes() if progress else 0
        original.copy(partial(split.write, total_bytes=total_bytes))
        split.publish()
    return split.report()


def join_file(
    sources: SourceFiles,
    target: PathArgument | Writable,
    *,
    start: int = 0,
    stop: int | None = None,
    object_id: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileReport:
    """Write the object that `split_file` has spread over some files, or a range of its bytes.

    Each segment needs any `k` good shards, and is checked end to end before it is written. Of a
    part of a segment, only the shards that hold it are read while they are good, and each is
    checked by its own checksum.

    Args:
        sources: Shard files in any order, or a mapping whose values those are. Each is a path, a
            binary file object, which is read from where it stands, or a callable that opens one.
            Callables are called when they are needed, on threads of their own, and their files are
            closed. A source that is None, or cannot be opened or read, counts as absent.
        target: A path, which is written whole or not at all, or a binary file object. After an
            error a file object holds a correct start of the range.
        start: The first byte to write.
        stop: The byte after the last, or None for the end. As in a slice, it may lie past the end.
        object_id: Read only this object. By default, of the objects that have enough files, the one
            that has most.
        force: Whether to replace a file that exists.
        threads: The most threads to use, beside those of callables. The default is all cores.
        progress: Called on the caller's thread as `progress(stage, done_bytes, total_bytes)`.

    Returns:
        How much was written, and which sources were bad.

    Raises:
        DecodeError: A segment has too few good shards, or two objects have equally many files. It
            says what was wrong with each source.
        FileExistsError: The target exists, and `force` is not set.
        OSError: The target cannot be written, or the process can open no more files.
        TypeError, ValueError: An argument is wrong, or the target is one of the sources.
    """
    files, target_file = check_sources(sources), check_file("target", target, "write")
    position = start = check_integer("start", start, 0)
    stop = None if stop is None else check_integer("stop", stop, start)
    object_id, threads = check_object_id(object_id), threads_or_cores(threads)
    check_progress(progress)
    refuse_overwriting("target", target_file, files.values())
    output = Targets({"target": target_file}, check_flag("force", force), threads)
    with Sources(files) as given:
        reader = Reader(given, object_id, threads)
        total_bytes = len(range(reader.length() or 0)[start:stop]) if progress else 0
        with output:
            while position != stop and (part := reader.read(position, stop)):
                part = part[: None if stop is None else stop - position]
                output.write({"target": part})
                position += len(part)
                if progress:
                    progress("joining", position - start, max(position - start, total_bytes))
            output.publish()
    return reader.report(position - start)


def rebuild_files(
    sources: SourceFiles,
    targets: Mapping[int, PathArgument | Writable],
    *,
    object_id: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileReport:
    """Make some of an object's shard files again, byte for byte as `split_file` wrote them.

    To heal paths, `scrub_files` is simpler, as it finds out which shard each of them needs.

    Args:
        sources, object_id, threads, progress: As for `join_file`.
        targets: For each file to make, its place among the targets of `split_file`, and a path or a
            binary file object. With `force`, a path may be that of the damaged file itself.
        force: Whether to replace files that exist.

    Returns:
        The length of the object, and which sources were bad.

    Raises:
        DecodeError: A segment has too few good shards. No path is written.
        FileExistsError: A target exists, and `force` is not set.
        OSError: A target cannot be written. The others have been, and its notes say which.
        TypeError, ValueError: An argument is wrong, or a target is a source with other shards.

    Warns:
        FileWarning: A source holds the shard of a target or of another source, or a target is a
            file of another object that can be read.
    """
    files = check_sources(sources)
    if not isinstance(targets, Mapping):
        raise TypeError(
            f"targets must be a mapping from index to file, got {type(targets).__name__}"
        )
    indices: dict[Hashable, int] = {
        (i := check_integer("each index of targets", index, 0, MAX_N - 1)): i for index in targets
    }
    named: dict[Hashable, TargetFile] = {
        i: check_file(f"targets[{i}]", targets[i], "write") for i in indices.values()
    }
    object_id, threads = check_object_id(object_id), threads_or_cores(threads)
    check_progress(progress)
    refuse_repeats(named)
    as_found = {index: status_of(file) for index, file in named.items()}
    output = Targets(named, check_flag("force", force), threads, 0, as_found=as_found)
    with Sources(files) as given:
        reader = Reader(given, object_id, threads, surveys_all=True)
        for index in indices.values():
            check_integer("each index of targets", index, 0, reader.layout.n - 1)
        replaced = check_replacements(given, named, object_id is not None)
        data_bytes = rewrite(reader, output, indices, threads, progress)
    output.raise_any_error()
    warn_of_copies(given, replaced, indices)
    return reader.report(data_bytes)


def scrub_files(
    sources: SourceFiles,
    *,
    repair: bool = False,
    object_id: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileReport:
    """Check every byte of an object's shard files, and on request write the bad ones again.

    Args:
        sources, object_id, threads, progress: As for `join_file`.
        repair: Make each bad path a shard file that no other source is, unless data is lost. This
            goes on past a path that cannot be written, and never leaves a segment with fewer good
            shards, even if it is killed.
        force: Let a repair also replace a file in which no record is found, and without `object_id`
            a file of another object that can be read.

    Returns:
        The margin, all bad sources, and those that were rebuilt. Lost data is no error.

    Raises:
        DecodeError: No source is usable, or two objects have equally many files.
        OSError: The process can open no more files.
        TypeError, ValueError: An argument is wrong.
    """
    files, object_id = check_sources(sources), check_object_id(object_id)
    repair, force = check_flag("repair", repair), check_flag("force", force)
    threads = threads_or_cores(threads)
    check_progress(progress)
    with Sources(files) as given:
        reader = Reader(given, object_id, threads, surveys_all=True)
        findings = scrub(reader, progress)
        report = replace(reader.report(findings.data_bytes), margin=findings.margin)
        if not (repair and report.bad):
            return report
        return heal(
            reader,
            findings,
            report,
            is_named=object_id is not None,
            force=force,
            threads=threads,
            progress=progress,
        )
