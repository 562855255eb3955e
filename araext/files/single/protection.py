"""Writing the sidecar of a single file."""

import errno
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...disk.access import Access
from ...disk.atomic import AtomicFile, follow_link
from ...disk.changes import changed_error
from ..fingerprints import MISREAD, Fingerprints, convert_fingerprint
from ..header import Header, is_sidecar
from ..opening import ProtectedFile
from ..origins import note_origin
from ..paths import hash_name
from ..reading import Reader
from ..report import FileReport
from ..sidecars import (
    Settings,
    check_sidecar_target,
    install_sidecar,
    replace_sidecar,
    sidecar_access,
    whole_sidecar_fields,
    write_sidecar,
)
from ..sizing import DEFAULT_REDUNDANCY, choose_layout
from ..times import storable_time
from ..workers import Workers
from .marks import remove_mark


class KnownContent(NamedTuple):
    """A file's fingerprint, with the length of the blocks that it was made from."""

    fingerprint: int
    block_bytes: int


def protect_file(
    path: Path,
    sidecar: Path,
    settings: Settings,
    workers: Workers,
    expected: KnownContent | None = None,
) -> FileReport:
    """Write the sidecar. With `expected`, do so only if the file has exactly that content."""
    with Reader(path, strict=True) as file:
        if is_sidecar(path):
            raise ValueError(f"{path}: is a sidecar, and protects itself")
        target = check_sidecar_target(path, sidecar, settings.force)
        redundancy = settings.redundancy or DEFAULT_REDUNDANCY
        layout = choose_layout(file.size_bytes, redundancy, settings.block_bytes)
        access, mtime_ns = Access.of(path, file.status), storable_time(file.status.st_mtime_ns)
        header = Header(layout, hash_name(path.name), access.plain_mode & 0o777, mtime_ns)
        file.wait_for_clock()
        with AtomicFile(target, layout.sidecar_bytes) as new_file:
            coded = Fingerprints([0])
            write_sidecar(file, header, new_file, workers, tell=coded.add if expected else None)
            note_origin(path, sidecar, new_file)
            new_file.finish(sidecar_access(access, follow_link(path), target))
            file.check_unchanged()
            if expected and file.size_bytes:
                sizes = layout.block_bytes, expected.block_bytes
                if convert_fingerprint(path, int(coded.sums[0]), *sizes) != expected.fingerprint:
                    raise OSError(errno.EIO, MISREAD, os.fspath(path))
            backup = install_sidecar(new_file, settings.force)
    remove_mark(path)
    fields = whole_sidecar_fields(layout)
    return FileReport(status="protected", path=path, sidecar=sidecar, backup=backup, **fields)


def repair_sidecar(
    report: FileReport, protected: ProtectedFile[Reader], workers: Workers
) -> FileReport:
    """Write a damaged sidecar again, byte for byte, from a file that is now intact."""
    if not report.sidecar_damaged:
        return report
    try:
        rewrite_sidecar(protected, workers)
    except OSError as error:
        if not report.file_damaged:
            raise
        kept = f" and the old one kept as {report.backup}" if report.backup else ""
        reason = f"{error.strerror}; the file is repaired{kept}, but its sidecar is still damaged"
        raise OSError(error.errno, reason, error.filename) from None
    return replace(report, status="repaired")


def rewrite_sidecar(
    protected: ProtectedFile[Reader], workers: Workers, access: Access | None = None
) -> None:
    """Write the sidecar of an intact file again, with a new `access` if the file has one.

    It reads the file once more, and so checks that it has coded the protected content.
    """
    sidecar, header = protected.sidecar, protected.header
    target = follow_link(sidecar.path)
    if access:
        header = replace(header, mode=access.plain_mode & 0o777)
        access = sidecar_access(access, follow_link(protected.path), target)
    sidecar.close()
    with (
        Reader(protected.path, strict=True) as file,
        AtomicFile(target, header.layout.sidecar_bytes) as new_file,
    ):
        if write_sidecar(file, header, new_file, workers) != header:
            raise changed_error(protected.path)
        replace_sidecar(new_file, sidecar, access)
