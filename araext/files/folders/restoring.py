"""Putting the members of a folder back, each whole or not at all."""

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

from ...disk.access import Access
from ...disk.atomic import AtomicFile, replace_by_link, sync_folder
from ..backups import back_up, backup_name, copy_file, has_sidecar, mark_as_backup, put_in_place
from ..judging import Verdict, needs_backup
from ..patches import Patches
from ..paths import is_taken
from ..reading import Reader
from .findings import MemberEntry
from .members import Kind, Member
from .scan import FolderScan
from .writing import MemberWriter, access_of, path_within


@dataclass
class _Replaced:
    """A file that had other hard links, and what has taken its place under the first of them."""

    path: Path
    content: tuple[int, int]  # Its length and fingerprint.
    link_count: int  # The links that still show the old file.
    backup: Path | None  # Where the old file is kept.


class Restorer(MemberWriter):
    """Writes into the folder itself, and so deals with what is in a member's place."""

    def __init__(self, scan: FolderScan, patches: Patches, purge: bool) -> None:
        super().__init__(scan, patches, scan.tree.root)
        self._purge, self._listing = purge, scan.survey.listing
        entries = scan.findings.entries
        self._substitutes = {entry.source for entry in entries if entry.source != entry.place}
        moved = (e for e in entries if e.evidence.has_other_name and not self._is_overwritten(e))
        self._moved_to = {entry.place: entry for entry in moved}
        self.backups: list[Path] = []
        self._replaced: dict[tuple[int, int], _Replaced] = {}  # By the old file's device and inode.

    @property
    def other_link_count(self) -> int:
        """The hard links to the replaced files that still show the old content."""
        return sum(max(0, each.link_count) for each in self._replaced.values())

    def restore(self, entries: list[MemberEntry]) -> None:
        if entries:
            self._tree.wait_for_clock()
        for entry in sorted(entries, key=_turn):
            with self._noting_errors(entry.place):
                path = path_within(self._root, entry.place)
                if entry.member.kind == Kind.FILE:
                    self._write_file(entry, path)
                else:
                    self._move_aside(entry, path)
                    self._make_folder_or_link(entry.place, entry.member)
        self._finish_folders()

    def _write_file(self, entry: MemberEntry, path: Path) -> None:
        member, found = entry.member, self._tree.members.get(entry.place)
        with contextlib.ExitStack() as stack:
            is_own_file = found and found.kind == Kind.FILE and not self._is_overwritten(entry)
            old = stack.enter_context(self._open(entry.place)) if is_own_file else None
            if old and self._link_again(entry, old):
                return
            source = old if entry.source == entry.place else None
            if entry.source and not source:
                source = stack.enter_context(self._open(entry.source))
            sparse = bool(source and source.is_sparse)
            new_file = stack.enter_context(AtomicFile(path, member.size_bytes, sparse))
            self._write_recorded(entry, source, new_file)
            if not old:
                new_file.finish(access_of(member), member.mtime_ns)
                if source:
                    source.close()  # Windows renames no open file.
                self._move_aside(entry, path)
                new_file.publish()
                return
            if entry.may_have_rotted:
                new_file.finish_like(path, old.status)
            else:
                access = _access_before_edit(old, member)
                new_file.finish_like(path, old.status, access, member.mtime_ns)
            backup = self._backup_name(path) if self._needs_backup(entry) else None
            put_in_place(new_file, old, backup)
            if backup:
                self.backups.append(backup)
                self._now_at[entry.place] = backup
            if old.status.st_nlink > 1:
                content = self._listing.content_of(entry.number)
                first = _Replaced(path, content, old.status.st_nlink, backup)
                self._replaced.setdefault(_inode_of(old), first).link_count -= 1

    def _link_again(self, entry: MemberEntry, old: Reader) -> bool:
        """If another hard link to this file was repaired, make this a link to the result."""
        first = self._replaced.get(_inode_of(old))
        if first is None or first.content != self._listing.content_of(entry.number):
            return False
        old.close()
        old.check_unchanged()
        if self._needs_backup(entry) and not first.backup:
            first.backup = back_up(old.path, self._backup_name(old.path))
            self._note_backup(first.backup)
        if not replace_by_link(first.path, old.path):
            return False
        if first.backup:
            self._now_at[entry.place] = first.backup
        first.link_count -= 1
        return True

    def _needs_backup(self, entry: MemberEntry) -> bool:
        """The usual rule, except that a file is always kept if another member is read from it."""
        return needs_backup(entry.evidence, self._purge and entry.place not in self._substitutes)

    def _move_aside(self, entry: MemberEntry, path: Path) -> None:
        """Keep what has replaced a member as a backup, if it is of another kind or another member.

        Another member also returns to its old name, if it can.
        """
        if not (entry.verdict == Verdict.EDITED and is_taken(path)):
            return
        old_path, backup = self._path_to_return_to(entry.place), self._backup_name(path)
        if not old_path:
            os.rename(path, backup)
            self.backups.append(backup)
            self._now_at.setdefault(entry.place, backup)
            return
        if not (entry.place in self._now_at or path.is_symlink()):  # It has no backup yet.
            self._note_backup(copy_file(path, backup))
            self._now_at[entry.place] = backup
        os.rename(path, old_path)
        sync_folder(old_path.parent)

    def _note_backup(self, backup: Path) -> None:
        self.backups.append(backup)
        mark_as_backup(backup)

    def _path_to_return_to(self, place: str) -> Path | None:
        if (moved := self._moved_to.get(place)) and (name := self._name_to_return_to(moved)):
            with contextlib.suppress(FileNotFoundError, NotADirectoryError):  # Its folder is gone.
                path = path_within(self._root, name)
                return None if is_taken(path) else path
        return None

    def _backup_name(self, path: Path) -> Path:
        def is_reserved(name: Path) -> bool:
            return name.relative_to(self._root).as_posix() in self._places or has_sidecar(name)

        return backup_name(path, is_reserved)


def _turn(entry: MemberEntry) -> tuple[bool, bool]:
    """Rotted files come first, then folders and links, and then the other files.

    So a file that has moved over another member is mended before it gives way to that one, and the
    folder to which it then returns is there.
    """
    return not entry.may_have_rotted, entry.member.kind == Kind.FILE


def _access_before_edit(edited: Reader, member: Member) -> Access:
    """Return the recorded mode, but let nobody read or write who could not just now."""
    access = Access.of(edited.path, edited.status)
    if access.plain_mode == member.mode:
        return access
    return access._replace(mode=member.mode & (access.mode | 0o711))


def _inode_of(file: Reader) -> tuple[int, int]:
    return file.status.st_dev, file.status.st_ino
