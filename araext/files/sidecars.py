"""Writing sidecars."""

import errno
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..disk.access import Access, is_open_to_all
from ..disk.atomic import AtomicFile, follow_link
from ..disk.errors import exists_error, warn
from .backups import back_up, backup_name, has_sidecar, put_in_place
from .group import Group
from .hashes import Checksums, new_hash
from .header import Header, holds_sidecar
from .layout import Layout
from .origins import copy_origin, is_origin, other_origin, shared_name_advice
from .paths import is_taken
from .reading import Reader, Source
from .spelling import is_same_file
from .workers import Workers


class Settings(NamedTuple):
    """What the caller of `protect` asked for. None stands for the default."""

    redundancy: float | None
    block_bytes: int | None
    force: bool


def check_sidecar_target(path: Path, sidecar: Path, force: bool) -> Path:
    """Return where to write the sidecar of `path`, or raise if what is there must stay."""
    try:
        if not is_taken(sidecar):
            return sidecar
    except OSError as error:
        if error.errno == errno.ENAMETOOLONG:
            error.strerror = f"{error.strerror}; --sidecar (sidecar=) gives it another name"
        raise
    if os.path.exists(sidecar) and is_same_file(path, sidecar):
        raise ValueError(f"{sidecar}: is the file itself under another name")
    if not force:
        raise exists_error(sidecar, f"already exists{_advice_on_existing(path, sidecar)}")
    if os.path.exists(sidecar):
        Reader(sidecar).close()  # Refuses a folder or a device.
        if has_sidecar(sidecar) and not holds_sidecar(sidecar):
            raise ValueError(
                f"{sidecar}: is a protected file; --sidecar (sidecar=) gives the sidecar of "
                f"{path} another name"
            )
        if origin := other_origin(path, sidecar):
            warn(sidecar, f"was the sidecar of {origin}, which is no longer protected")
    return follow_link(sidecar)


def _advice_on_existing(path: Path, sidecar: Path) -> str:
    if not os.path.exists(sidecar):
        return "; --force (force=True) replaces it"
    if origin := other_origin(path, sidecar):
        return f" as the sidecar of {origin}; {shared_name_advice(path)}"
    doubt = "" if is_origin(path, sidecar) else ", unless it is that of another file of this name"
    return (
        "; --update (update=True) refreshes it and checks for rot; --force (force=True) replaces "
        f"it unchecked{doubt}"
    )


def sidecar_access(access: Access, protected: Path, sidecar: Path) -> Access:
    """Return who may use a sidecar: only those who may use the file, whose content it reveals.

    The folders above a file may keep people out, and do not do so for a sidecar elsewhere.
    """
    if is_same_file(protected.parent, sidecar.parent) or is_open_to_all(protected.parent):
        return access._replace(mode=access.mode & 0o666 | 0o600, exact=False)
    return access._replace(mode=0o600, acl=b"", exact=False)


def install_sidecar(new_file: AtomicFile, force: bool) -> Path | None:
    """Give a finished sidecar its name. If another file had that name, return its backup."""
    if not force or not is_taken(new_file.target):
        new_file.publish()
        return None
    backup = None
    if not holds_sidecar(new_file.target):
        backup = back_up(new_file.target, backup_name(new_file.target, has_sidecar))
    new_file.replace(backup)
    return backup


def replace_sidecar(new_file: AtomicFile, sidecar: Reader, access: Access | None = None) -> None:
    """Put a sidecar in the place of one that describes the same content."""
    access = access or Access.of(sidecar.path, sidecar.status)._replace(exact=False)
    copy_origin(sidecar.path, new_file)
    new_file.finish_like(sidecar.path, sidecar.status, access)
    put_in_place(new_file, sidecar)


def whole_sidecar_fields(layout: Layout) -> dict[str, Any]:
    """Return the fields of a report that has no damage to tell of."""
    repair_count = layout.group_count * layout.repair_count
    return {
        "file_bytes": layout.file_bytes,
        "found_bytes": layout.file_bytes,
        "sidecar_bytes": layout.sidecar_bytes,
        "block_bytes": layout.block_bytes,
        "block_count": layout.block_count,
        "repair_count": repair_count,
        "usable_count": repair_count,
        "margin_count": layout.repair_count,
    }


def write_sidecar(
    file: Source,
    header: Header,
    new_file: AtomicFile,
    workers: Workers,
    member_list: bytes = b"",
    tell: Callable[[Checksums, Checksums], object] | None = None,
) -> Header:
    """Fill `new_file`, and return `header` with the hash of what was read.

    `tell` gets the numbers and the hashes of the blocks that are coded, from several threads.
    """

    def encode(group: Group) -> bytes:
        hashes, _ = group.read_blocks(file)
        if tell:
            tell(group.numbers, hashes)
        group.encode(hashes, member_list)
        group.write_records(new_file)
        return group.digest()

    file_hash = new_hash()
    with workers.each_group(header, "protecting", encode) as digests:
        for digest in digests:
            file_hash.update(digest)
    header = replace(header, file_hash=file_hash.digest())
    write_headers(header, new_file)
    return header


def write_headers(header: Header, new_file: AtomicFile) -> None:
    for index in range(header.layout.group_count):
        for run in header.layout.runs(index):
            new_file.write(header.pack(run.offset), run.offset)
