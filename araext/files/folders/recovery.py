"""Verifying and repairing a folder."""

import contextlib
import errno
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...disk.access import Access
from ...disk.atomic import AtomicFile, sync_folder
from ...disk.errors import if_available
from ..backups import backup_name, has_sidecar
from ..patches import Patches
from ..paths import follow_link, is_taken
from ..protection import write_headers
from ..reading import Reader, Rows, changed_error
from ..recovery import put_in_place
from ..report import FolderReport
from ..scan import RepairedGroup, Scan
from ..workers import Workers
from .blocks import fingerprint, read_chunks
from .members import Kind, Member, split_name
from .scan import FolderScan, MemberEntry, State, open_folder
from .tree import kind_of, reason_of


def verify_folder(path: Path, sidecar: Path, workers: Workers) -> FolderReport:
    with open_folder(path, sidecar) as protected:
        return FolderScan(protected, workers).report()


def repair_folder(
    path: Path, sidecar: Path, workers: Workers, undo_edits: bool, purge: bool
) -> FolderReport:
    """Repair every member that can be repaired, whatever happens to the others."""
    scratch = path if os.path.isdir(path) else path.parent
    with open_folder(path, sidecar) as protected, Patches(scratch) as patches:
        scan = FolderScan(protected, workers, patches)
        report, errors = scan.report(undo_edits), dict(scan.errors)
        if report.sidecar_damaged and scan.result.repairable:
            try:  # First, while the files are as the scan found them.
                repair_sidecar(scan)
            except OSError as error:
                errors["."] = f"its sidecar is still damaged: {reason_of(error)}"
        restorer = _Restorer(scan, patches, purge)
        errors |= restorer.restore(scan.needs(undo_edits)[0])
    report = replace(
        report,
        errors=tuple(sorted(errors.items())),
        backups=tuple(restorer.backups),
        other_link_count=restorer.other_link_count,
    )
    is_done = report.status == "repairable" and errors == scan.errors
    return replace(report, status="repaired") if is_done else report


def repair_sidecar(scan: FolderScan) -> None:
    """Write a damaged sidecar again, byte for byte, from blocks that are repaired in memory."""
    protected = scan.protected
    sidecar, header = protected.sidecar, protected.header
    with AtomicFile(follow_link(sidecar.path), header.layout.sidecar_bytes) as new_file:

        def keep(repaired: RepairedGroup) -> None:
            repaired.group.encode(repaired.expected, scan.member_list)
            repaired.group.write_records(new_file)

        if not Scan(protected, keep).run(scan.workers, "protecting").repairable:
            raise changed_error(protected.path)
        write_headers(header, new_file)
        new_file.finish_like(sidecar.path, sidecar.status)
        put_in_place(new_file, sidecar)


class _Restorer:
    """Puts members back, each whole or not at all."""

    def __init__(self, scan: FolderScan, patches: Patches, purge: bool) -> None:
        self._scan, self._tree = scan, scan.tree
        self._patches, self._purge = patches, purge
        self._places = {entry.place for entry in scan.entries}
        self._reader_counts = Counter(entry.source for entry in scan.entries)
        self.backups: list[Path] = []
        self.other_link_count = 0

    def restore(self, entries: list[MemberEntry]) -> dict[str, str]:
        """Return the reason for each member that failed."""
        errors: dict[str, str] = {}

        @contextlib.contextmanager
        def noting_errors(entry: MemberEntry) -> Iterator[None]:
            try:
                yield
            except OSError as error:
                errors[entry.place or "."] = reason_of(error)

        if entries:
            self._tree.wait_for_clock()
        folders = []
        for entry in entries:
            with noting_errors(entry):
                self._restore_one(entry)
                if entry.member.kind == Kind.FOLDER:
                    folders.append(entry)
        for entry in reversed(folders):  # Last, since filling a folder changes its time.
            with noting_errors(entry):
                path = self._path_within(entry.place)
                _set_time(path, entry.member)
                _access_of(entry.member).give_rights(path)
        return errors

    def _restore_one(self, entry: MemberEntry) -> None:
        member, path = entry.member, self._path_within(entry.place)
        found = self._tree.members.get(entry.place)
        if member.kind == Kind.FILE:
            self._write_file(entry, path, found if found and found.kind == Kind.FILE else None)
            return
        self._move_aside(entry, path)
        access = _access_of(member)
        if member.kind == Kind.FOLDER:
            os.mkdir(path, 0o700)
            access.give_owner(path)
            access._replace(mode=access.mode | 0o700).give_rights(path)
        else:
            os.symlink(member.target, path)
            if hasattr(os, "lchown"):
                with if_available():
                    os.lchown(path, member.uid, member.gid)
            _set_time(path, member)
        sync_folder(path.parent)

    def _write_file(self, entry: MemberEntry, path: Path, found: Member | None) -> None:
        member = entry.member
        with contextlib.ExitStack() as stack:
            old = found and stack.enter_context(self._open(found.name))
            source = old if entry.source == entry.place else None
            if entry.source and entry.source != entry.place:
                source = stack.enter_context(self._open(entry.source))
            sparse = bool(source and source.is_sparse)
            new_file = stack.enter_context(AtomicFile(path, member.size_bytes, sparse))
            written = fingerprint(self._copy_patched(entry, source, new_file))
            if written != int(self._scan.totals.fingerprints[entry.number]):
                raise changed_error(path)
            if old and entry.state == State.DAMAGED:
                new_file.finish_like(path, old.status)
            elif old:
                new_file.finish_like(
                    path, old.status, _access_before_edit(old, member), member.mtime_ns
                )
            else:
                new_file.finish(_access_of(member), member.mtime_ns)
            if old:
                # A file under another name may not be this member at all, and one in which another
                # member was found may be its only copy.
                is_shared = self._reader_counts[entry.place] > (entry.source == entry.place)
                is_kept = not self._purge or is_shared or entry.place != member.name
                backup = self._backup_name(path) if is_kept else None
                put_in_place(new_file, old, backup)
                self.backups += filter(None, [backup])
                self.other_link_count += max(0, old.status.st_nlink - 1)
            else:
                self._move_aside(entry, path)
                new_file.publish()

    def _copy_patched(
        self, entry: MemberEntry, source: Reader | None, new_file: AtomicFile
    ) -> Iterator[tuple[int, Rows]]:
        """Write the member to `new_file`, and yield its blocks as `read_chunks` does."""
        size_bytes = entry.member.size_bytes
        block_bytes = self._scan.protected.header.layout.block_bytes
        for offset, blocks in read_chunks(source, size_bytes, block_bytes):
            flat = blocks.reshape(-1)
            start = self._scan.reader.firsts[entry.number] * block_bytes + offset
            for at, data in self._patches.within(start, start + len(flat)):
                flat[at - start :][: len(data)] = np.frombuffer(data, np.uint8)
            new_file.write(flat[: size_bytes - offset], offset)
            yield offset, blocks

    def _open(self, name: str) -> Reader:
        """Open a file that has not been edited since the scan.

        Its other times may have changed, by the repair of another hard link to it.
        """
        path, found = self._path_within(name), self._tree.members[name]
        status = os.lstat(path)
        now = kind_of(status), status.st_size, status.st_mtime_ns
        if now != (Kind.FILE, found.size_bytes, found.mtime_ns):
            raise changed_error(path)
        return Reader(path)

    def _move_aside(self, entry: MemberEntry, path: Path) -> None:
        """Rename what has replaced a member, and is of another kind."""
        if entry.state == State.MODIFIED and is_taken(path):
            backup = self._backup_name(path)
            os.rename(path, backup)
            self.backups.append(backup)

    def _backup_name(self, path: Path) -> Path:
        def is_reserved(name: Path) -> bool:
            return name.relative_to(self._tree.root).as_posix() in self._places or has_sidecar(name)

        return backup_name(path, is_reserved)

    def _path_within(self, name: str) -> Path:
        """Return the path of a name, if only real folders lead to it."""
        folder = name
        while folder := split_name(folder)[0]:
            if kind_of(os.lstat(self._tree.path_of(folder))) != Kind.FOLDER:
                raise OSError(errno.ENOTDIR, f"{folder} is not a folder")
        return self._tree.path_of(name)


def _access_of(member: Member) -> Access:
    return Access(member.mode, member.uid, member.gid)


def _access_before_edit(edited: Reader, member: Member) -> Access:
    """Return the recorded mode, but let nobody read or write who could not just now."""
    access = Access.of(edited.path, edited.status)
    if access.plain_mode == member.mode:
        return access
    return access._replace(mode=member.mode & (access.mode | 0o711))


def _set_time(path: Path, member: Member) -> None:
    is_link = member.kind == Kind.LINK
    if not is_link or os.utime in os.supports_follow_symlinks:
        with if_available():
            os.utime(path, ns=(member.mtime_ns, member.mtime_ns), follow_symlinks=not is_link)
