"""`protect`, `verify` and `repair`: their arguments, and which code each call needs.

That code is imported only once a call has chosen it, since loading all of it would take several
times as long as the command's work on a small file. `__init__.py` has a list of it.
"""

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
from .header import is_sidecar
from .layout import MAX_BLOCK_BYTES, MIN_BLOCK_BYTES
from .opening import ProtectedFile, guards_folder, open_protected, protected_file
from .origins import check_not_anothers
from .paths import check_output, check_place, sidecar_of
from .reading import Reader
from .renewal import UpdateOptions
from .report import FileReport
from .selection import check_paths, names_the_file
from .sidecars import Settings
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
    """Write a sidecar from which a file or a folder can later be repaired, or bring one up to date.

    Args:
        path: The file or folder. What matches the patterns of a folder's `.araignore` is left out.
        redundancy: The share of it that can be repaired: above 0, and at most 10. The default is
            0.1, or in an update what the sidecar has.
        force: Replace a sidecar that exists. The new one protects any damage too, so verify first.
        update: Refresh the sidecar, or write the first. This takes in edits, moves and new members.
            If anything is damaged, missing or in doubt, it keeps the old sidecar and reports as
            `verify` does.
        drop_missing: With `update`, forget the missing members of a folder, unless more than half
            of it is gone.
        accept: With `update`, files or subfolders to take as they are now, changed or gone.
        quick: With `update`, read no content if no length or time has changed.
        sidecar: Another name for the sidecar than `PATH.ara`, or a folder to keep it in.
        block_bytes: The unit of damage, from 64 to 65,536. The default is 4,096, and less for files
            of up to 1 MiB.
        threads: The most threads to use; by default one per core.
        progress: Called as `progress(stage, done_bytes, total_bytes)`, on the caller's thread. An
            exception from it cancels the call.

    Returns:
        A `FileReport`, or for a folder a `FolderReport`. Its `errors` name the members that were
        left out because they changed meanwhile or could not be read.

    Raises:
        FileExistsError: The sidecar exists, and neither `force` nor `update` is set.
        FormatError: The sidecar to update is unusable, or belongs to something else.
        OSError: The sidecar cannot be written, or a single file cannot be read or has changed.
        TypeError, ValueError: An argument is wrong.

    Warns:
        FileWarning: Something could not be kept, such as an owner.
    """
    path, place = check_path("path", path), check_place(sidecar)
    if redundancy is not None:
        redundancy = check_real("redundancy", redundancy, 0, MAX_REDUNDANCY, "(]")
    if block_bytes is not None:
        block_bytes = check_integer("block_bytes", block_bytes, MIN_BLOCK_BYTES, MAX_BLOCK_BYTES)
    if force and update:
        raise ValueError("give one of force and update: force adopts rot, and update never does")
    options = UpdateOptions(drop_missing, check_paths("accept", accept or ()), quick)
    for name, given in options._asdict().items():
        if given and not update:
            raise ValueError(f"{name} needs update")
    settings = Settings(redundancy, block_bytes, force)
    workers = Workers.from_arguments(threads, progress)
    if update and is_sidecar(path):
        path = protected_file(path, place)
    sidecar = sidecar_of(path, place)
    if not (update and os.path.lexists(sidecar)):
        return replace(_protect_anew(path, sidecar, settings, workers), first_sidecar=update)
    if os.path.exists(sidecar):
        check_not_anothers(path, sidecar)
    if guards_folder(path, sidecar):
        from .folders.updating import update_folder

        return update_folder(path, sidecar, settings, options, workers)
    from .single.updating import update_file

    with _open(path, place) as protected:
        return update_file(protected, settings, options, workers)


def verify(
    path: PathArgument,
    *,
    sidecar: PathArgument | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> FileReport:
    """Check a file or a folder against its sidecar, and change nothing.

    Args:
        path: The file or folder, or its sidecar.
        sidecar, threads, progress: As for `protect`.

    Returns:
        A `FileReport` or a `FolderReport`, with the status `"intact"`, `"repairable"` or
        `"unrepairable"`. A member of a folder that cannot be read raises nothing, but is named in
        `errors`. So ask `ok`, and not the status, whether all is well.

    Raises:
        FormatError: The sidecar is missing, is unusable, or belongs to something else.
        OSError: A single file cannot be read, other than by a bad sector, or has changed meanwhile.
        TypeError, ValueError: An argument is wrong.

    Warns:
        FileWarning: Something else is amiss, such as a line of `.araignore` that cannot be used.
    """
    path, place = check_path("path", path), check_place(sidecar)
    workers = Workers.from_arguments(threads, progress)
    path = protected_file(path, place)
    sidecar = sidecar_of(path, place)
    if guards_folder(path, sidecar):
        from .folders.recovery import verify_folder

        return verify_folder(path, sidecar, workers)
    return _verify_file(path, place, workers)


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
    """Repair a file or a folder, and its sidecar.

    A file is replaced in one step, once the hash of the result is right. Its old content stays as
    `FILE.1`, or the next free number. In a folder, each damaged or missing member is put back in
    that way, even if others cannot be. The edits of a single file are undone like any damage.

    Args:
        path, sidecar, threads, progress: As for `verify`.
        in_place: For a single file, rewrite only the damaged blocks, and keep their old bytes in
            `FILE.1.tar`.
        purge: Keep no backup, unless the replaced bytes may be somebody's work: if the file is in
            doubt, has grown or has moved, or if something else had taken its name.
        undo_edits: In a folder, put edited files back too.
        only: The files or subfolders to repair. Nothing else is touched.
        leave_missing: Mend damage, but bring back nothing that is gone.
        output: Write the result to this new file or folder instead, and change nothing else. For a
            single file it may also be a binary stream.
        salvage: With `output`, write an unrepairable file too, with zeros for its lost blocks.
        keep_unverified: The same, but write the lost blocks as they were read, where they can be.
        allow_foreign: With `output`, use a sidecar that seems to belong to something else.

    Returns:
        A `FileReport` or a `FolderReport`, with the status `"intact"`, `"repaired"` or
        `"unrepairable"`. It is `"repairable"` if a repair was possible but was not made, as when a
        member could not be written. Such members are named in `errors`.

    Raises:
        FileExistsError: `output` exists. For a folder, an empty folder will do.
        FormatError, OSError: As for `verify`, or a single file cannot be written.
        TypeError, ValueError: An argument is wrong, or `in_place` is set and data has been shifted.

    Warns:
        FileWarning: Something could not be kept, such as an owner.
    """
    from .patches import OutputOptions

    path, place = check_path("path", path), check_place(sidecar)
    workers = Workers.from_arguments(threads, progress)
    path = protected_file(path, place)
    chosen = None if only is None else check_paths("only", only)
    if output is None:
        for name, given in OutputOptions(salvage, keep_unverified, allow_foreign)._asdict().items():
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
        from .folders.recovery import RepairOptions, repair_folder, write_folder_output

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
        return _verify_file(path, place, workers)
    from .single.recovery import repair_file, write_output, write_stream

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


def _protect_anew(path: Path, sidecar: Path, settings: Settings, workers: Workers) -> FileReport:
    if os.path.isdir(path):
        from .folders.protection import protect_folder

        return protect_folder(path, sidecar, settings, workers)
    from .single.protection import protect_file

    return protect_file(path, sidecar, settings, workers)


def _verify_file(path: Path, place: Path | None, workers: Workers) -> FileReport:
    from .single.verification import verify_file

    with _open(path, place) as protected:
        return verify_file(protected, workers)


def _open(
    path: Path, place: Path | None
) -> contextlib.AbstractContextManager[ProtectedFile[Reader]]:
    sidecar = sidecar_of(path, place)
    if os.path.lexists(sidecar) and is_sidecar(path):
        raise FormatError(
            f"{sidecar}: is the sidecar of a sidecar, and would undo its repairs; delete it"
        )
    return open_protected(path, sidecar)
