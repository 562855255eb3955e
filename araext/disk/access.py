"""Who may use a file: its owner, group, mode and POSIX ACL, and how another file gets them."""

import os
import stat
import struct
from pathlib import Path
from typing import NamedTuple, Self

from .errors import if_available

_ACL = "system.posix_acl_access"
_DEFAULT_ACL = "system.posix_acl_default"
_ACL_ENTRY = struct.Struct("<HHI")  # Tag, rights, id. The entries follow a 4-byte version.
_NAMED_USER, _OWNING_GROUP, _NAMED_GROUP = 2, 4, 8


class Access(NamedTuple):
    """With an ACL, the group bits of `mode` are its mask, and not the rights of the group."""

    mode: int
    uid: int
    gid: int
    acl: bytes = b""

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

    def give_owner(self, path: Path) -> None:
        """Change the owner and group of a file, as far as that is allowed."""
        if hasattr(os, "chown"):
            for ids in ((-1, self.gid), (self.uid, -1)):
                with if_available():
                    os.chown(path, *ids)

    def give_rights(self, path: Path) -> None:
        """Set the mode and ACL of a private file. What cannot be carried over is denied."""
        status, mode = os.stat(path), self.mode
        same_group = status.st_gid == self.gid
        if not (self.acl and same_group and _write_acl(path, self.acl)):
            mode = self.plain_mode
            # An ACL inherited from the folder would take effect once the group bits are set.
            if not _drop_acl(path):
                mode &= ~0o77
        if status.st_uid != self.uid:
            mode &= ~stat.S_ISUID
        # The file has another group now. So group and others get only the rights that both had.
        if not same_group:
            shared = mode >> 3 & mode & 7
            mode = mode & ~(stat.S_ISGID | 0o77) | shared << 3 | shared
        with if_available():
            os.chmod(path, mode)


def copy_attributes(source: Path, target: Path) -> None:
    """Copy the extended attributes other than ACLs. Python has them on Linux alone."""
    if hasattr(os, "listxattr"):
        with if_available():
            for name in set(os.listxattr(source)) - {_ACL, _DEFAULT_ACL}:
                with if_available():
                    os.setxattr(target, name, os.getxattr(source, name))


def is_open_to_all(folder: Path) -> bool:
    """Whether everyone may pass through this folder and all that lead to it."""
    real = Path(os.path.realpath(folder))
    return all(
        Access.of(step, os.stat(step)).plain_mode & 0o11 == 0o11 for step in (real, *real.parents)
    )


def _read_acl(path: str | Path) -> bytes:
    if hasattr(os, "getxattr"):
        with if_available():
            return os.getxattr(path, _ACL)
    return b""


def _write_acl(path: Path, acl: bytes) -> bool:
    with if_available():
        os.setxattr(path, _ACL, acl)
        return True
    return False


def _drop_acl(path: Path) -> bool:
    if not _read_acl(path):
        return True
    with if_available():
        os.removexattr(path, _ACL)
        return True
    return False
