"""`protect`, `verify` and `repair`: their arguments, and which code each call needs."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO, TypeAlias, cast

from ..base.arguments import check_integer, check_real
from ..disk.arguments import PathArgument, Progress, check_path
from ..errors import FormatError
from .backups import has_sidecar
from .folders import (
    RepairOptions,
    protect_folder,
    repair_folder,
    update_folder,
    verify_folder,
    write_folder_output,
)
from .header import is_sidecar
from .layout import MAX_BLOCK_BYTES, MIN_BLOCK_BYTES
from .opening import ProtectedFile, guards_folder, open_protected, protected_file
from .origins import check_not_anothers
from .patches import OutputOptions
from .paths import check_output, check_place, sidecar_of
from .reading import Reader
from .renewal import UpdateOptions
from .report import FileReport
from .selection import check_paths, names_the_file
from .sidecars import Settings
from .single import protect_file, repair_file, update_file, verify_file, write_output, write_stream
from .sizing import MAX_REDUNDANCY
from .workers import Workers

Paths: TypeAlias = PathArgument | Iterable[PathArgument]


def protect(
    path: PathArgument,
    redundancy: float | None = None,
    *,
    force: bool = False,
    update: bool = False,
    drop_missing: bool = False,
    accept: Paths = (),
    quick: bool = False,
    sidecar: PathArgument | None = None,
    block_bytes: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> FileReport:
    """Write the sidecar `PATH.ara`, which can repair the share `redundancy` (default 0.1).

    `path` is a file or a folder. A folder gives a `FolderReport`, and its `errors` name the files
    that were left out because they changed or could not be read. What matches the patterns of
    its `.araignore` is left out too.

    `sidecar` gives it another name, or a folder to keep it in. One that exists raises
    FileExistsError, unless `force` replaces it or `update` refreshes it. An update takes in edits
    and keeps the sidecar's settings, unless others are given: a folder gets those at once, and a
    single file with its next edit. It leaves rot alone, which is content that changed under an
    unchanged modification time, and reports it as `verify` does. So it does with the missing
    members of a folder, unless `drop_missing` is set and at most half are gone. `accept` names
    files or subfolders to take as they are now, changed or gone. With `quick`, no content is read
    if no length or time has changed.

    A single file that changes meanwhile raises OSError. Blocks have `block_bytes`: by default
    4,096, or fewer for small files. `threads` defaults to all cores. `progress(stage, done_bytes,
    total_bytes)` is called on the caller's thread.
    """
    path, place = check_path("path", path), check_place(sidecar)
    if redundancy is not None:
        redundancy = check_real("redundancy", redundancy, 0, MAX_REDUNDANCY, "(]")
    if block_bytes is not None:
        block_bytes = check_integer("block_bytes", block_bytes, MIN_BLOCK_BYTES, MAX_BLOCK_BYTES)
    if force and update:
        raise ValueError("give one of force and update: force adopts rot, and update never does")
    options = UpdateOptions(drop_missing, check_paths("accept", accept or ()), quick)
    for name, given in vars(options).items():
        if given and not update:
            raise ValueError(f"{name} needs update")
    settings = Settings(redundancy, block_bytes, force)
    workers = Workers.from_arguments(threads, progress)
    if update and is_sidecar(path):
        path = protected_file(path, place)
    sidecar = sidecar_of(path, place)
    if not (update and os.path.lexists(sidecar)):
        protect_new = protect_folder if os.path.isdir(path) else protect_file
        return replace(protect_new(path, sidecar, settings, workers), first_sidecar=update)
    if os.path.exists(sidecar):
        check_not_anothers(path, sidecar)
    if guards_folder(path, sidecar):
        return update_folder(path, sidecar, settings, options, workers)
    with _open(path, place) as protected:
        return update_file(protected, settings, options, workers)


def verify(
    path: PathArgument,
    *,
    sidecar: PathArgument | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> FileReport:
    """Report a file or folder as `"intact"`, `"repairable"` or `"unrepairable"`; change nothing.

    `path` names it or its sidecar. FormatError means that the sidecar is missing, unusable or
    another's. The other arguments are as for `protect`.
    """
    path, place = check_path("path", path), check_place(sidecar)
    workers = Workers.from_arguments(threads, progress)
    path = protected_file(path, place)
    sidecar = sidecar_of(path, place)
    if guards_folder(path, sidecar):
        return verify_folder(path, sidecar, workers)
    with _open(path, place) as protected:
        return verify_file(protected, workers)


def repair(
    path: PathArgument,
    *,
    sidecar: PathArgument | None = None,
    in_place: bool = False,
    purge: bool = False,
    undo_edits: bool = False,
    only: Paths | None = None,
    leave_missing: bool = False,
    output: PathArgument | IO[bytes] | None = None,
    salvage: bool = False,
    keep_unverified: bool = False,
    allow_foreign: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> FileReport:
    """Repair a file or folder and its sidecar; report `"intact"`, `"repaired"` or `"unrepairable"`.

    The file is replaced in one step, once the hash of the result is right. Its old content stays
    as `FILE.1`, or the next free number, unless `purge` is set and it has not grown. `in_place`
    rewrites only the damaged blocks, and keeps their old bytes in `FILE.1.tar`; it raises
    ValueError if data has been shifted.

    In a folder each damaged or missing member is put back in that way, even if others cannot be.
    Edited ones are left alone, unless `undo_edits` is set. A single file's edits are always undone.
    `only` names the files or subfolders to repair, and `leave_missing` brings nothing back.

    `output` is a new file or a binary stream to write instead, and then nothing else changes. Only
    with it, `salvage` writes an unrepairable file with zeros for the blocks that are lost,
    `keep_unverified` does so with those blocks as they were read, and `allow_foreign` uses a
    sidecar that seems to be another file's. The rest is as for `verify`.
    """
    path, place = check_path("path", path), check_place(sidecar)
    workers = Workers.from_arguments(threads, progress)
    path = protected_file(path, place)
    chosen = None if only is None else check_paths("only", only)
    if output is None:
        for name, given in vars(OutputOptions(salvage, keep_unverified, allow_foreign)).items():
            if given:
                raise ValueError(f"{name} needs an output path")
    options = OutputOptions(salvage or keep_unverified, keep_unverified, allow_foreign)
    sidecar = sidecar_of(path, place)
    if output is None and os.path.exists(sidecar):
        check_not_anothers(path, sidecar)
    if in_place and output is not None:
        raise ValueError("give one of in_place and output")
    is_stream = not isinstance(output, str | bytes | os.PathLike) and hasattr(output, "write")
    if guards_folder(path, sidecar):
        if in_place or is_stream:
            raise ValueError(
                f"{path}: is a folder; only a single file can be repaired in place or to a stream"
            )
        request = RepairOptions(undo_edits, purge, chosen, leave_missing)
        if output is None:
            return repair_folder(path, sidecar, request, workers)
        output = check_output(output, path)
        return write_folder_output(path, sidecar, output, request, options, workers)
    is_chosen = chosen is None or names_the_file("only", chosen, path)
    if not is_chosen or (leave_missing and not os.path.exists(path)):
        with _open(path, place) as protected:
            return verify_file(protected, workers)
    if output is None:
        is_reserved = functools.partial(has_sidecar, place=place)
        with _open(path, place) as protected:
            return repair_file(protected, workers, in_place, purge, is_reserved)
    if is_stream:
        with open_protected(path, sidecar) as protected:
            return write_stream(protected, cast("IO[bytes]", output), options, workers)
    output = check_output(output)
    with open_protected(path, sidecar) as protected:
        return write_output(protected, output, options, workers)


def _open(
    path: Path, place: Path | None
) -> contextlib.AbstractContextManager[ProtectedFile[Reader]]:
    sidecar = sidecar_of(path, place)
    if os.path.lexists(sidecar) and is_sidecar(path):
        raise FormatError(
            f"{sidecar}: is the sidecar of a sidecar, and would undo its repairs; delete it"
        )
    return open_protected(path, sidecar)
