"""Putting the members of a folder back, each whole or not at all."""

import contextlib
import errno
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...disk.access import Access, set_time
from ...disk.atomic import AtomicFile, open_folder_handle, replace_by_link, sync_folder
from ...disk.errors import or_warn
from ..backups import back_up, backup_name, has_sidecar, mark_as_backup
from ..patches import Patches
from ..paths import is_taken
from ..reading import Reader, Rows, changed_error
from ..recovery import put_in_place
from .blocks import fingerprint, read_chunks
from .members import Kind, Member, split_name, stamp_of
from .scan import FolderScan
from .survey import MemberEntry, State
from .tree import kind_of, reason_of


@dataclass
class _Replaced:
    """A file that had other hard links, and what has taken its place under the first of them."""

    path: Path
    content: tuple[int, int]  # Its length and fingerprint.
    link_count: int  # Those that are left.
    is_kept: bool


class Restorer:
    """Restores members from a scan and the blocks that it has repaired."""

    def __init__(self, scan: FolderScan, patches: Patches, purge: bool) -> None:
        self._scan, self._tree = scan, scan.tree
        self._patches, self._purge = patches, purge
        self._places = {entry.place for entry in scan.findings.entries}
        self._reader_counts = Counter(entry.source for entry in scan.findings.entries)
        self.backups: list[Path] = []
        self._replaced: dict[tuple[int, int], _Replaced] = {}  # By the old file's device and inode.

    @property
    def other_link_count(self) -> int:
        """The hard links to the replaced files that still show the old content."""
        return sum(max(0, each.link_count) for each in self._replaced.values())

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
                path, time_ns = self._path_within(entry.place), entry.member.mtime_ns
                with open_folder_handle(path) as folder:
                    set_time(folder, path, time_ns, time_ns)
                    _access_of(entry.member).give_rights(folder, path)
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
            with open_folder_handle(path) as folder:
                access.give_owner(folder, path)
                access._replace(mode=access.mode | 0o700).give_rights(folder, path)
        else:
            _make_link(path, member)
        sync_folder(path.parent)

    def _write_file(self, entry: MemberEntry, path: Path, found: Member | None) -> None:
        member = entry.member
        with contextlib.ExitStack() as stack:
            old = found and stack.enter_context(self._open(found.name))
            if old and self._link_again(entry, old):
                return
            source = old if entry.source == entry.place else None
            if entry.source and entry.source != entry.place:
                source = stack.enter_context(self._open(entry.source))
            sparse = bool(source and source.is_sparse)
            new_file = stack.enter_context(AtomicFile(path, member.size_bytes, sparse))
            written = fingerprint(self._copy_patched(entry, source, new_file))
            if (member.size_bytes, written) != self._content_of(entry):
                raise changed_error(path)
            if not old:
                new_file.finish(_access_of(member), member.mtime_ns)
                self._move_aside(entry, path)
                new_file.publish()
                return
            if entry.state == State.DAMAGED:
                new_file.finish_like(path, old.status)
            else:
                access = _access_before_edit(old, member)
                new_file.finish_like(path, old.status, access, member.mtime_ns)
            backup = self._backup_name(path) if self._needs_backup(entry) else None
            put_in_place(new_file, old, backup)
            self.backups += filter(None, [backup])
            if old.status.st_nlink > 1:
                first = _Replaced(path, self._content_of(entry), old.status.st_nlink, bool(backup))
                self._replaced.setdefault(_inode_of(old), first).link_count -= 1

    def _link_again(self, entry: MemberEntry, old: Reader) -> bool:
        """If another hard link to this file was repaired, make this a link to the result."""
        first = self._replaced.get(_inode_of(old))
        if first is None or first.content != self._content_of(entry):
            return False
        old.close()
        old.check_unchanged()
        if self._needs_backup(entry) and not first.is_kept:
            self.backups.append(back_up(old.path, self._backup_name(old.path)))
            mark_as_backup(self.backups[-1])
            first.is_kept = True
        if not replace_by_link(first.path, old.path):
            return False
        first.link_count -= 1
        return True

    def _content_of(self, entry: MemberEntry) -> tuple[int, int]:
        return entry.member.size_bytes, int(self._scan.survey.listing.fingerprints[entry.number])

    def _needs_backup(self, entry: MemberEntry) -> bool:
        """Even a purge keeps a file that may hold something that exists nowhere else."""
        findings = self._scan.findings
        may_be_another_file = entry.place != entry.member.name
        has_another_member = self._reader_counts[entry.place] > (entry.source == entry.place)
        may_be_an_edit = entry.state == State.DAMAGED and (
            findings.growth_bytes(entry) > 0
            or findings.has_new_time(entry)
            or self._may_be_twin(entry)
        )
        return not self._purge or may_be_another_file or has_another_member or may_be_an_edit

    def _may_be_twin(self, entry: MemberEntry) -> bool:
        """Whether another member of the same length and time may have been moved over this one."""
        member, block_bytes = entry.member, self._scan.protected.header.layout.block_bytes
        wrong_bytes = int(self._scan.totals.wrong_counts[entry.number]) * block_bytes
        return 2 * wrong_bytes > member.size_bytes and self._stamp_counts[stamp_of(member)] > 1

    @cached_property
    def _stamp_counts(self) -> Counter[tuple[int, int]]:
        return Counter(map(stamp_of, self._scan.survey.members))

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


def _inode_of(file: Reader) -> tuple[int, int]:
    return file.status.st_dev, file.status.st_ino


def _make_link(path: Path, member: Member) -> None:
    """A link cannot be opened, so this goes by its name, and never follows it."""
    os.symlink(member.target, path)
    status = os.lstat(path)
    if hasattr(os, "lchown") and (status.st_uid, status.st_gid) != (member.uid, member.gid):
        with or_warn(path, "its owner was not kept"):
            os.lchown(path, member.uid, member.gid)
    if os.utime in os.supports_follow_symlinks:
        with or_warn(path, "its modification time was not kept"):
            os.utime(path, ns=(member.mtime_ns, member.mtime_ns), follow_symlinks=False)
