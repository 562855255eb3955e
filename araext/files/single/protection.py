"""Writing the sidecar of a single file."""

import errno
import os
from pathlib import Path
from typing import NamedTuple

from ...disk.access import Access
from ...disk.atomic import AtomicFile, follow_link
from ..fingerprints import MISREAD, Fingerprints, convert_fingerprint
from ..header import Header, is_sidecar
from ..origins import note_origin
from ..paths import hash_name
from ..reading import Reader
from ..report import FileReport
from ..sidecars import (
    Settings,
    check_sidecar_target,
    install_sidecar,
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
