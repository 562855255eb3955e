"""The list of a folder's members, as a sidecar stores it.

A stored member has the last part of its name and the index of its folder. So a name can only lead
through folders of the list, and never out of the tree or through a link.
"""

import enum
import os
import re
import struct
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...base.arguments import check_integer
from ..layout import MAX_FILE_BYTES, MAX_LIST_BYTES

MAX_MEMBERS = 1 << 22
MAX_NAME_LETTERS = 4096  # Of a whole name within the tree, and of a link's target.

# Folder, kind, mode, owner, group, modification time, length, and the bytes of the name.
_ENTRY = struct.Struct("<IBHIIqQH")
_NO_NAME = re.compile(r"\.{0,2}|.*[/\0].*", re.DOTALL)
# Windows would misread a name with a colon or a backslash, one that ends in a dot or a space, and
# the name of a device.
_NO_WINDOWS_NAME = re.compile(
    r'.*[\0-\x1f<>:"\\|?*].*|.*[. ]|(CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\..*)?',
    re.DOTALL | re.IGNORECASE,
)


class Kind(enum.IntEnum):
    FILE = 0
    FOLDER = 1
    LINK = 2


# Files have no setuid or setgid bit, so that a sidecar cannot create a privileged program.
MODE_BITS = {Kind.FILE: 0o777, Kind.FOLDER: 0o3777, Kind.LINK: 0}


class Member(NamedTuple):
    name: str  # Within the tree, with "/" between its parts. The root has the empty name.
    kind: Kind
    mode: int
    uid: int
    gid: int
    mtime_ns: int
    size_bytes: int = 0  # Only a file has it.
    target: str = ""  # Only a link has it.


def length_and_time(member: Member) -> tuple[int, int]:
    """Return the two facts about a file that neither rot nor a move changes."""
    return member.size_bytes, member.mtime_ns


def split_name(name: str) -> tuple[str, str]:
    """Return the name of a member's folder, and the last part of its own."""
    folder, _, leaf = name.rpartition("/")
    return folder, leaf


def join_name(folder: str, leaf: str) -> str:
    return f"{folder}/{leaf}" if folder else leaf


def folders_above(name: str) -> Iterator[str]:
    while name:
        name = split_name(name)[0]
        yield name


def check_leaf(leaf: str) -> str:
    """Return the last part of a name, unless this system would take it for something else."""
    if _NO_NAME.fullmatch(leaf) or (sys.platform == "win32" and _NO_WINDOWS_NAME.fullmatch(leaf)):
        raise ValueError(f"{leaf!r} is no name of a file on this system")
    return leaf


def pack_members(members: Iterable[Member]) -> bytes:
    """Return the list. The root must come first, and each folder before its content."""
    packed, folders = bytearray(), {"": 0}
    for index, member in enumerate(members):
        folder, leaf = split_name(member.name)
        name, target = os.fsencode(leaf), os.fsencode(member.target)
        length = len(target) if member.kind == Kind.LINK else member.size_bytes
        details = member.kind, member.mode, member.uid, member.gid, member.mtime_ns
        packed += _ENTRY.pack(folders[folder], *details, length, len(name)) + name + target
        if member.kind == Kind.FOLDER:
            folders[member.name] = index
    check_integer("the bytes of the list of members", len(packed), 1, MAX_LIST_BYTES)
    return bytes(packed)


def unpack_members(packed: bytes) -> list[Member]:
    """Return the members of a list, which may be forged. Raise ValueError if it is malformed."""
    members: list[Member] = []
    names, at = set(), 0
    while at < len(packed):
        check_integer("the number of members", len(members) + 1, 1, MAX_MEMBERS)
        member, at = _unpack_member(packed, at, members)
        if member.name in names:
            raise ValueError(f"{member.name!r} is listed twice")
        names.add(member.name)
        members.append(member)
    return members


def _unpack_member(packed: bytes, at: int, earlier: list[Member]) -> tuple[Member, int]:
    """Return the member at an offset, and the offset of the next."""
    if at + _ENTRY.size > len(packed):
        raise ValueError("the list ends within a member")
    folder, kind, mode, uid, gid, mtime_ns, length, name_bytes = _ENTRY.unpack_from(packed, at)
    kind, name_end = Kind(kind), at + _ENTRY.size + name_bytes
    end = name_end + (length if kind == Kind.LINK else 0)
    if end > len(packed):
        raise ValueError("the list ends within a member")
    leaf, target = (
        os.fsdecode(packed[at + _ENTRY.size : name_end]),
        os.fsdecode(packed[name_end:end]),
    )
    if not earlier:
        if kind != Kind.FOLDER or leaf:
            raise ValueError("the first member is not the folder itself")
        name = ""
    elif folder < len(earlier) and earlier[folder].kind == Kind.FOLDER:
        name = join_name(earlier[folder].name, check_leaf(leaf))
    else:
        raise ValueError(f"{leaf!r} is in no folder of the list")
    check_integer("the length of a name", max(len(name), len(target)), 0, MAX_NAME_LETTERS)
    check_integer("the length of a file", length, 0, 0 if kind == Kind.FOLDER else MAX_FILE_BYTES)
    if mode & ~MODE_BITS[kind]:
        raise ValueError(f"{name!r} cannot have the mode {mode:#o}")
    if kind == Kind.LINK and (not target or "\0" in target):
        raise ValueError(f"{name!r} cannot link to {target!r}")
    size_bytes = length if kind == Kind.FILE else 0
    return Member(name, kind, mode, uid, gid, mtime_ns, size_bytes, target), end
