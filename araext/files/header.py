"""The header of a sidecar, of which every run has a copy."""

import re
import struct
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from pathlib import Path

from ..errors import FormatError
from .hashes import checksum
from .layout import CHECKSUM_BYTES, HEADER_BYTES, FolderLayout, Layout
from .paths import SUFFIX
from .reading import Reader

FILE_MAGIC, FOLDER_MAGIC = b"\x89ARAFILE", b"\x89ARATREE"
MAGIC_BYTES = 8
VERSION = 1

# Magic, version, mode, the six sizes of the layout, modification time, name hash.
_FILE_FIELDS = struct.Struct("<8sIIQIIQIIqQ")
# A folder has the length of its list in place of the mode, and the list's hash for the time.
_FOLDER_FIELDS = struct.Struct("<8sIIQIIQIIQQ")
_ANY_MAGIC = re.compile(FILE_MAGIC + b"|" + FOLDER_MAGIC)
_SCAN_BYTES = 1 << 18


@dataclass(frozen=True)
class Header:
    """What a sidecar says of its file or folder."""

    layout: Layout
    name_hash: int
    mode: int = 0  # Only for a single file, so that a deleted one gets its permissions back.
    mtime_ns: int = 0  # Only for a single file.
    list_hash: int = 0  # Only for a folder: the checksum of its list of members.
    file_hash: bytes = bytes(16)

    @cached_property
    def _fields(self) -> bytes:
        if isinstance(self.layout, FolderLayout):
            *sizes, list_bytes = astuple(self.layout)
            fields = FOLDER_MAGIC, VERSION, list_bytes, *sizes, self.list_hash, self.name_hash
            return _FOLDER_FIELDS.pack(*fields)
        fields = FILE_MAGIC, VERSION, self.mode, *astuple(self.layout), self.mtime_ns
        return _FILE_FIELDS.pack(*fields, self.name_hash)

    @cached_property
    def salt(self) -> int:
        """A number that is mixed into each record's checksum, to tie the record to this sidecar.

        It does not depend on the hash of the file, which is known only after the last record.
        """
        return checksum(self._fields)

    def pack(self, offset: int) -> bytes:
        """Return the copy that stands at `offset`."""
        return _seal(self._fields + self.file_hash, offset)


def holds_sidecar(path: Path) -> bool:
    """Whether a file starts like a sidecar, or has an intact copy of a header further on."""
    try:
        with Reader(path) as file:
            return bool(_ANY_MAGIC.match(file.read_bytes(0, MAGIC_BYTES)) or find_header(file))
    except (OSError, FormatError):
        return False


def is_sidecar(path: Path) -> bool:
    """Whether a file is named like a sidecar and is one."""
    return path.name.lower().endswith(SUFFIX) and holds_sidecar(path)


def find_header(sidecar: Reader) -> Header:
    """Return the first intact copy of the header, or raise FormatError."""
    first_version = None
    for offset, copy in _candidates(sidecar):
        version = int.from_bytes(copy[MAGIC_BYTES:][:4], "little")
        if version == VERSION and copy == _seal(copy[:-CHECKSUM_BYTES], offset):
            return _parse(copy, sidecar.path)
        if offset == 0:
            first_version = version
    if first_version not in (None, VERSION):
        raise FormatError(
            f"{sidecar.path}: has format version {first_version}, expected {VERSION}: "
            "it is damaged, or needs a later araext"
        )
    raise FormatError(f"{sidecar.path}: not a sidecar, or no copy of its header is intact")


def _seal(body: bytes, offset: int) -> bytes:
    """Append the checksum of a header that stands at `offset`.

    The checksum depends on the offset. So a header that is merely data, as when a sidecar is itself
    inside a protected file, is not taken for a real one.
    """
    return body + (checksum(body) ^ offset).to_bytes(CHECKSUM_BYTES, "little")


def _candidates(sidecar: Reader) -> Iterator[tuple[int, bytes]]:
    for start in range(0, sidecar.size_bytes, _SCAN_BYTES):
        window = sidecar.read_bytes(start, _SCAN_BYTES + HEADER_BYTES - 1)
        for at in map(re.Match.start, _ANY_MAGIC.finditer(window)):
            if at <= len(window) - HEADER_BYTES:
                yield start + at, window[at : at + HEADER_BYTES]


def _parse(copy: bytes, path: Path) -> Header:
    if copy.startswith(FOLDER_MAGIC):
        _, _, list_bytes, *sizes, list_hash, name_hash = _FOLDER_FIELDS.unpack_from(copy)
        header = Header(FolderLayout(*[*sizes, list_bytes]), name_hash, list_hash=list_hash)
    else:
        _, _, mode, *sizes, mtime_ns, name_hash = _FILE_FIELDS.unpack_from(copy)
        header = Header(Layout(*sizes), name_hash, mode, mtime_ns)
    try:
        header.layout.check()
        if header.mode > 0o777:
            raise ValueError(f"the mode must be at most 0o777, got {header.mode:#o}")
    except ValueError as error:
        raise FormatError(f"{path}: is malformed: {error}") from None
    return replace(header, file_hash=copy[_FILE_FIELDS.size : -CHECKSUM_BYTES])
