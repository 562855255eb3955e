"""What a folder holds now. No link is followed."""

import contextlib
import errno
import os
import re
import stat
import time
from collections.abc import Container
from pathlib import Path

from ...base.arguments import check_integer
from ...disk.access import Access
from ...disk.atomic import TEMPORARY_PREFIX, follow_link
from ...disk.changes import signature, wait_for_next_tick
from ...disk.errors import cause_of
from ...disk.locking import LOCK_NAME
from ...leftovers import warn_of_leftover
from ..backups import is_backup, original_name
from ..spelling import folded, is_same_entry
from ..times import storable_time
from .ignoring import Ignore
from .members import (
    MAX_MEMBERS,
    MAX_NAME_LETTERS,
    MODE_BITS,
    Kind,
    Member,
    check_leaf,
    join_name,
    split_name,
)

BYTES_PER_MEMBER = 1000  # The memory for one member, in the tree and in the list together.

_TEMPORARY_NAME = re.compile(rf"{re.escape(TEMPORARY_PREFIX)}[0-9a-f]{{16}}\.(tmp|mark)")
_JUNCTION = 0xA0000003  # The reparse tag of a junction: a link that Windows reports as a folder.
_RECENT_NS = 5 * 10**9


def kind_of(status: os.stat_result) -> Kind | None:
    """Return what `lstat` has found, or None for a special file."""
    if stat.S_ISREG(status.st_mode):
        return Kind.FILE
    if stat.S_ISDIR(status.st_mode) and getattr(status, "st_reparse_tag", 0) != _JUNCTION:
        return Kind.FOLDER
    return Kind.LINK if stat.S_ISLNK(status.st_mode) else None


class Tree:
    """The members below `root`, each folder before its content, and without the sidecar.

    What is ignored is left out, unless it is `listed` in the sidecar. Its blocks were then coded
    with the others, so reading them saves repair blocks.
    """

    def __init__(self, root: Path, sidecar: Path, listed: Container[str] = ()) -> None:
        self.root = root
        self.ignore, self._listed = Ignore(root), listed
        self.members: dict[str, Member] = {}
        self.skipped: set[str] = set()
        self.errors: dict[str, str] = {}  # The reason for each name that could not be examined.
        self._signature_hashes: dict[str, int] = {}  # The hash of each file's signature.
        self._recent_times_ns: set[int] = set()
        self._started_ns = time.time_ns()
        self._sidecars = sidecar, follow_link(sidecar)
        self._sidecar_leaves = {folded(each.name) for each in self._sidecars}
        if os.path.exists(root):
            self._walk()
        del self._listed  # It can be large, and only the walk needs it.

    def path_of(self, name: str) -> Path:
        return self.root / name

    def is_backup(self, name: str, protected: Container[str] = ()) -> bool:
        """Whether this is the backup that a repair has kept of one of the `protected` names."""
        folder = split_name(name)[0]
        return (
            self.members[name].kind == Kind.FILE
            and original_name(name) is not None
            and is_backup(self.path_of(name), lambda leaf: join_name(folder, leaf) in protected)
        )

    def is_ignored(self, member: Member) -> bool:
        return self.ignore.leaves_out(member.name, member.kind == Kind.FOLDER)

    def is_unchanged(self, name: str, status: os.stat_result) -> bool:
        """Whether a status is still the one that a file had when the tree was listed."""
        return self._signature_hashes[name] == hash(signature(status))

    def accept_new_status(self, name: str) -> bool:
        """Note a file's status afresh, if its length and modification time are still the same."""
        known, path = self.members[name], os.fspath(self.path_of(name))
        with contextlib.suppress(OSError):
            status = os.lstat(path)
            now = kind_of(status), status.st_size, status.st_mtime_ns
            if now == (Kind.FILE, known.size_bytes, known.mtime_ns):
                self._add(name, path, Kind.FILE, status)
                return True
        return False

    def wait_for_clock(self) -> None:
        """Wait until `is_unchanged` would notice any further write."""
        wait_for_next_tick(self._recent_times_ns)

    def is_under_error(self, name: str) -> bool:
        """Whether nothing is known of a name, since it or a folder above it could not be read."""
        while self.errors and name and name not in self.errors:
            name = split_name(name)[0]
        return name in self.errors

    def _walk(self) -> None:
        status = os.stat(self.root)
        self._add("", os.fspath(self.root), Kind.FOLDER, status)
        waiting = [""]
        while waiting:
            folder = waiting.pop()
            path = os.path.join(self.root, folder)
            try:
                leaves = sorted(os.listdir(path))
            except OSError as error:
                if not folder:
                    raise
                self._note_error(folder, error)
                continue
            check_integer("the number of members", len(self.members) + len(leaves), 1, MAX_MEMBERS)
            names = [self._examine(folder, leaf, os.path.join(path, leaf)) for leaf in leaves]
            waiting += [name for name in reversed(names) if name]

    def _examine(self, folder: str, leaf: str, path: str) -> str | None:
        """Add what has this name. Return its name in the tree if it is a folder."""
        name = join_name(folder, leaf)
        if leaf.startswith(TEMPORARY_PREFIX):
            warn_of_leftover(path)
        if self._is_sidecar(leaf, path) or leaf == LOCK_NAME or _TEMPORARY_NAME.fullmatch(leaf):
            return None
        try:
            check_leaf(leaf)
            if len(name) > MAX_NAME_LETTERS:
                raise OSError(errno.ENAMETOOLONG, os.strerror(errno.ENAMETOOLONG))
            status = os.lstat(path)
            kind = kind_of(status)
            is_ignored = self.ignore.leaves_out(name, kind == Kind.FOLDER)
            if is_ignored and (kind is None or name not in self._listed):
                return None
            if kind is None:
                self.skipped.add(name)
            else:
                self._add(name, path, kind, status)
        except (OSError, ValueError) as error:
            self._note_error(name, error)
            return None
        return name if kind == Kind.FOLDER else None

    def _is_sidecar(self, leaf: str, path: str) -> bool:
        """Whether this is the sidecar, or what that links to."""
        return folded(leaf) in self._sidecar_leaves and any(
            is_same_entry(Path(path), each) for each in self._sidecars
        )

    def _note_error(self, name: str, error: Exception) -> None:
        if not self.ignore.leaves_out(name, name in self.members):  # Only a folder is there by now.
            self.errors[name] = cause_of(error)

    def _add(self, name: str, path: str, kind: Kind, status: os.stat_result) -> None:
        is_link = kind == Kind.LINK
        self.members[name] = Member(
            name,
            kind,
            0 if is_link else Access.of(path, status).plain_mode & MODE_BITS[kind],
            status.st_uid,
            status.st_gid,
            storable_time(status.st_mtime_ns),
            status.st_size if kind == Kind.FILE else 0,
            os.readlink(path) if is_link else "",
        )
        if kind == Kind.FILE:
            self._signature_hashes[name] = hash(signature(status))
            for time_ns in status.st_mtime_ns, status.st_ctime_ns:
                if time_ns > self._started_ns - _RECENT_NS:
                    self._recent_times_ns.add(time_ns)
