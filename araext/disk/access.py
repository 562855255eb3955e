"""Who may use a file: its owner, group, mode and POSIX ACL, and how another file gets them."""

import contextlib
import errno
import os
import stat
import struct
from pathlib import Path
from typing import NamedTuple, Self, TypeAlias

from .errors import DENIED, NO_ROOM, UNSUPPORTED, ignoring, or_warn, warn

# An open file. Its descriptor cannot be led elsewhere by a link, but Windows needs its name.
Handle: TypeAlias = int | Path

OWN_ATTRIBUTES = "user.araext."  # They are about one file, and never pass to another.

_ACL = "system.posix_acl_access"
_DEFAULT_ACL = "system.posix_acl_default"
_ACL_ENTRY = struct.Struct("<HHI")  # Tag, rights, id. The entries follow a 4-byte version.
_NAMED_USER, _OWNING_GROUP, _NAMED_GROUP = 2, 4, 8


class Access(NamedTuple):
    """With an ACL, the group bits of `mode` are its mask, and not the rights of the group.

    Unless it is `exact`, it is only a bound, and a file that gets less needs no warning.
    """

    mode: int
    uid: int
    gid: int
    acl: bytes = b""
    exact: bool = True

    @classmethod
    def of(cls, path: str | Path, status: os.stat_result) -> Self:
        return cls(stat.S_IMODE(status.st_mode), status.st_uid, status.st_gid, _read_acl(path))

    @property
    def plain_mode(self) -> int:
        """The widest mode that, without an ACL, allows nobody more than this does."""
        group, other = self.mode >> 3 & 7, self.mode & 7
        mask = group
        for tag, rights, _ in _ACL_ENTRY.iter_unpack(self.acl[4:]):
            if tag in (_OWNING_GROUP, _NAMED_USER):
                group &= rights
            if tag in (_NAMED_USER, _NAMED_GROUP):
                other &= rights & mask
        return self.mode & ~0o77 | group << 3 | other

    def give_owner(self, file: Handle, name: Path) -> None:
        """Change the owner and group of a file as far as that is allowed. Warnings use `name`."""
        if not hasattr(os, "chown"):
            return
        status = os.stat(file)
        for what, has_it, ids in [
            ("group", status.st_gid == self.gid, (-1, self.gid)),
            ("owner", status.st_uid == self.uid, (self.uid, -1)),
        ]:
            if not has_it:
                with or_warn(name, f"its {what} was not kept"), self._if_only_a_bound():
                    os.chown(file, *ids)

    def _if_only_a_bound(self) -> contextlib.AbstractContextManager[None]:
        return ignoring(frozenset() if self.exact else DENIED)

    def give_rights(self, file: Handle, name: Path) -> None:
        """Set the mode and ACL of a private file. What cannot be carried over is denied."""
        status, mode = os.stat(file), self.mode
        same_group = status.st_gid == self.gid
        if not (self.acl and same_group and _write_acl(file, self.acl)):
            mode = self.plain_mode
            if self.acl and self.exact:
                warn(name, "its ACL was not kept, so fewer may use it")
            # An ACL inherited from the folder would take effect once the group bits are set.
            if not _drop_acl(file):
                mode &= ~0o77
        if status.st_uid != self.uid:
            mode &= ~stat.S_ISUID
        # The file has another group now. So group and others get only the rights that both had.
        if not same_group:
            shared = mode >> 3 & mode & 7
            mode = mode & ~(stat.S_ISGID | 0o77) | shared << 3 | shared
        if mode != stat.S_IMODE(os.stat(file).st_mode):
            with or_warn(name, f"its mode could not be set to {mode:o}"):
                os.chmod(file, mode)


def copy_attributes(source: Path, target: Handle, name: Path) -> None:
    """Copy the extended attributes other than ACLs. Python has them on Linux alone."""
    attributes = []
    if hasattr(os, "listxattr"):
        with or_warn(name, "its extended attributes were not kept", DENIED | NO_ROOM):
            attributes = os.listxattr(source)
    for attribute in attributes:
        if attribute in (_ACL, _DEFAULT_ACL) or attribute.startswith(OWN_ATTRIBUTES):
            continue
        # A security label is the system's to give, and the new file has one already.
        is_label = attribute == "security.selinux"
        loss = f"its extended attribute {attribute} was not kept"
        with (
            or_warn(name, loss, DENIED | NO_ROOM | UNSUPPORTED),
            ignoring(DENIED | UNSUPPORTED if is_label else frozenset()),
        ):
            os.setxattr(target, attribute, os.getxattr(source, attribute))


def set_time(file: Handle, name: Path, atime_ns: int, mtime_ns: int) -> None:
    with or_warn(name, "its modification time was not kept", DENIED | UNSUPPORTED):
        os.utime(file, ns=(atime_ns, mtime_ns))


def write_note(file: Handle, key: str, text: str) -> None:
    """Attach a hint to a file where the system can. Whoever reads it must manage without."""
    if hasattr(os, "setxattr"):
        with ignoring(DENIED | NO_ROOM | UNSUPPORTED):
            os.setxattr(file, OWN_ATTRIBUTES + key, os.fsencode(text))


def can_have_notes(path: Path) -> bool:
    """Whether this process could have attached a note to a file."""
    if not hasattr(os, "getxattr") or not os.access(path, os.W_OK):
        return False
    try:
        os.getxattr(path, f"{OWN_ATTRIBUTES}none")
    except OSError as error:
        return error.errno not in (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
    return True


def read_note(path: Path, key: str) -> str | None:
    if hasattr(os, "getxattr"):
        with ignoring(DENIED | UNSUPPORTED):
            return os.fsdecode(os.getxattr(path, OWN_ATTRIBUTES + key))
    return None


def is_open_to_all(folder: Path) -> bool:
    """Whether everyone may pass through this folder and all that lead to it."""
    real = Path(os.path.realpath(folder))
    return all(
        Access.of(step, os.stat(step)).plain_mode & 0o11 == 0o11 for step in (real, *real.parents)
    )


def _read_acl(path: str | Path) -> bytes:
    if hasattr(os, "getxattr"):
        with or_warn(path, "its ACL could not be read"):
            return os.getxattr(path, _ACL)
    return b""


def _write_acl(file: Handle, acl: bytes) -> bool:
    with ignoring(DENIED | NO_ROOM | UNSUPPORTED):
        os.setxattr(file, _ACL, acl)
        return True
    return False


def _drop_acl(file: Handle) -> bool:
    """Return whether the file now has no ACL."""
    if hasattr(os, "getxattr"):
        try:
            with ignoring(UNSUPPORTED):
                os.getxattr(file, _ACL)
                os.removexattr(file, _ACL)
        except PermissionError:
            return False
    return True
