"""Writing members under names that are free: back into their folder, or into a copy of it."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...disk.access import Access, set_time
from ...disk.atomic import AtomicFile, open_folder_handle, sync_folder
from ...disk.changes import changed_error
from ...disk.errors import cause_of, or_warn
from ..fingerprints import fingerprint, read_chunks
from ..patches import Patches
from ..reading import Reader, Rows
from .findings import MemberEntry
from .members import Kind, Member, join_name, split_name
from .scan import FolderScan
from .tree import kind_of


class MemberWriter:
    """Writes below `root`, from a scan and the blocks that it has repaired.

    `errors` has the reason for each name that has failed.
    """

    def __init__(self, scan: FolderScan, patches: Patches, root: Path) -> None:
        self._scan, self._tree, self._patches, self._root = scan, scan.tree, patches, root
        self.errors: dict[str, str] = {}
        self._places = {entry.place for entry in scan.findings.entries}
        self._folders: list[tuple[str, Member]] = []
        self._now_at: dict[str, Path] = {}  # Where the files are kept that have lost their names.

    @contextlib.contextmanager
    def _noting_errors(self, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.errors[name or "."] = cause_of(error)

    def _is_overwritten(self, entry: MemberEntry) -> bool:
        """Whether the file in a member's place is another member."""
        return self._scan.survey.moves.is_taken_by_another(entry.member)

    def _name_to_return_to(self, entry: MemberEntry) -> str | None:
        """Return the old name of a member that has moved over another, if that name is free.

        The member needs it when the other one comes back. Its folder may have moved meanwhile.
        """
        if entry.member.kind == Kind.FOLDER or not entry.evidence.has_other_name:
            return None
        folder, leaf = split_name(entry.member.name)
        name = join_name(self._scan.survey.moves.places[folder], leaf)
        return None if name in self._tree.members or name in self._places else name

    def _make_folder_or_link(self, name: str, member: Member) -> None:
        path, access = path_within(self._root, name), access_of(member)
        if member.kind == Kind.FOLDER:
            os.mkdir(path, 0o700)
            with open_folder_handle(path) as folder:
                access.give_owner(folder, path)
                access._replace(mode=access.mode | 0o700).give_rights(folder, path)
        else:
            _make_link(path, member)
        sync_folder(path.parent)
        self._folders += [(name, member)] * (member.kind == Kind.FOLDER)

    def _finish_folders(self) -> None:
        """This comes last, as filling a folder changes its time and needs the right to write."""
        for name, member in reversed(self._folders):
            with self._noting_errors(name):
                path = path_within(self._root, name)
                with open_folder_handle(path) as folder:
                    set_time(folder, path, member.mtime_ns, member.mtime_ns)
                    access_of(member).give_rights(folder, path)

    def _write_recorded(
        self, entry: MemberEntry, source: Reader | None, new_file: AtomicFile, checks: bool = True
    ) -> None:
        """Write the content that a member had when it was protected."""
        written = entry.member.size_bytes, fingerprint(self._copy_patched(entry, source, new_file))
        if checks and written != self._scan.survey.listing.content_of(entry.number):
            raise changed_error(new_file.target)

    def _copy_patched(
        self, entry: MemberEntry, source: Reader | None, new_file: AtomicFile
    ) -> Iterator[tuple[int, Rows]]:
        """Write the member to `new_file`, and yield its blocks as `read_chunks` does."""
        size_bytes, block_bytes = entry.member.size_bytes, self._scan.survey.listing.block_bytes
        for offset, blocks in read_chunks(source, size_bytes, block_bytes):
            flat = blocks.reshape(-1)
            start = self._scan.reader.first_blocks[entry.number] * block_bytes + offset
            for at, data in self._patches.within(start, start + len(flat)):
                flat[at - start :][: len(data)] = np.frombuffer(data, np.uint8)
            new_file.write(flat[: size_bytes - offset], offset)
            yield offset, blocks

    def _open(self, name: str, strict: bool = False) -> Reader:
        """Open a file of the tree that has not been edited since the scan.

        Its other times may have changed, by the repair of another hard link to it.
        """
        path = self._now_at.get(name) or path_within(self._tree.root, name)
        found, status = self._tree.members[name], os.lstat(path)
        now = kind_of(status), status.st_size, status.st_mtime_ns
        if now != (Kind.FILE, found.size_bytes, found.mtime_ns):
            raise changed_error(path)
        return Reader(path, strict)


def path_within(root: Path, name: str) -> Path:
    """Return the path of a name, if only real folders lead to it."""
    folder = name
    while folder := split_name(folder)[0]:
        if kind_of(os.lstat(root / folder)) != Kind.FOLDER:
            raise OSError(errno.ENOTDIR, f"{folder} is not a folder")
    return root / name


def access_of(member: Member) -> Access:
    return Access(member.mode, member.uid, member.gid)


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
