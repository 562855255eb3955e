"""The header of a sidecar, of which every run has a copy."""

import struct
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import Path

import xxhash

from ..errors import FormatError
from .layout import CHECKSUM_BYTES, HEADER_BYTES, Layout
from .paths import SUFFIX
from .reading import Reader

MAGIC = b"\x89ARAFILE"
VERSION = 1

# Magic, version, mode, the six sizes of the layout, modification time, name hash.
_FIELDS = struct.Struct("<8sIIQIIQIIqQ")
_SCAN_BYTES = 1 << 18


@dataclass(frozen=True)
class Header:
    """What a sidecar says of its file. The mode serves only to recreate a deleted one."""

    layout: Layout
    mode: int
    mtime_ns: int
    name_hash: int
    file_hash: bytes = bytes(16)

    @cached_property
    def _fields(self) -> bytes:
        sizes = astuple(self.layout)
        return _FIELDS.pack(MAGIC, VERSION, self.mode, *sizes, self.mtime_ns, self.name_hash)

    @cached_property
    def salt(self) -> int:
        """Ties records to this header. They are written before the file's hash is known."""
        return xxhash.xxh3_64_intdigest(self._fields)

    def pack(self, offset: int) -> bytes:
        """Return the copy that stands at `offset`."""
        return _seal(self._fields + self.file_hash, offset)


def holds_sidecar(path: Path) -> bool:
    """Whether a file starts like a sidecar, or has an intact copy of a header further on."""
    try:
        with Reader(path) as file:
            return file.read_bytes(0, len(MAGIC)) == MAGIC or bool(find_header(file))
    except (OSError, FormatError):
        return False


def is_sidecar(path: Path) -> bool:
    """Whether a file is named like a sidecar and is one."""
    return path.name.lower().endswith(SUFFIX) and holds_sidecar(path)


def find_header(sidecar: Reader) -> Header:
    """Return the first intact copy of the header, or raise FormatError."""
    first_version = None
    for offset, copy in _candidates(sidecar):
        version = int.from_bytes(copy[len(MAGIC) :][:4], "little")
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
    """The offset keeps a sidecar that is merely stored within another from being taken for it."""
    return body + (xxhash.xxh3_64_intdigest(body) ^ offset).to_bytes(CHECKSUM_BYTES, "little")


def _candidates(sidecar: Reader) -> Iterator[tuple[int, bytes]]:
    for start in range(0, sidecar.size_bytes, _SCAN_BYTES):
        window = sidecar.read_bytes(start, _SCAN_BYTES + HEADER_BYTES - 1)
        at = window.find(MAGIC)
        while 0 <= at <= len(window) - HEADER_BYTES:
            yield start + at, window[at : at + HEADER_BYTES]
            at = window.find(MAGIC, at + 1)


def _parse(copy: bytes, path: Path) -> Header:
    _, _, mode, *sizes, mtime_ns, name_hash = _FIELDS.unpack_from(copy)
    layout = Layout(*sizes)
    try:
        layout.check()
        if mode > 0o777:
            raise ValueError(f"the mode must be at most 0o777, got {mode:#o}")
    except ValueError as error:
        raise FormatError(f"{path}: is malformed: {error}") from None
    return Header(layout, mode, mtime_ns, name_hash, copy[_FIELDS.size : -CHECKSUM_BYTES])
