"""The file around a saved code: a header, the code's own body, and a checksum.

docs/formats/saved-codes.md gives the format.
"""

import os
import struct
from os import PathLike

import xxhash

from ..disk.atomic import replace_file
from ..errors import FormatError

MAGIC = b"\x89ARACODE"
VERSION = 1
CHECKSUM_BYTES = 16
MAX_BODY_BYTES = 1 << 32

_HEADER = struct.Struct("<8sIQ")  # Magic, version, body bytes.


def checksum(body: bytes) -> bytes:
    """Return the checksum of a body, which is also its code's fingerprint."""
    return xxhash.xxh3_128_digest(body)


def unpack_body(layout: struct.Struct, body: bytes) -> tuple[int, ...]:
    """Return the numbers that follow the kind in a body of fixed length."""
    if len(body) != layout.size:
        raise ValueError(f"its body must have {layout.size} bytes, got {len(body)}")
    return layout.unpack(body)[1:]


def write(path: str | PathLike[str], body: bytes) -> None:
    """Write a saved code."""
    replace_file(path, _HEADER.pack(MAGIC, VERSION, len(body)), body, checksum(body))


def is_saved_code(path: str | PathLike[str]) -> bool:
    """Return whether a file starts like a saved code."""
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def read(path: str | PathLike[str]) -> bytes:
    """Return the body of a saved code, checked against its checksum."""
    name = repr(os.fsdecode(path))
    with open(path, "rb") as file:
        header = file.read(_HEADER.size)
        if not header or not MAGIC.startswith(header[: len(MAGIC)]):
            raise FormatError(f"{name} is not a saved araext code")
        if len(header) < _HEADER.size:
            raise FormatError(f"{name} is damaged: it ends within its header")
        _, version, body_bytes = _HEADER.unpack(header)
        if version != VERSION:
            raise FormatError(
                f"{name} has format version {version}, expected {VERSION}: it is damaged, "
                "or needs a later araext"
            )
        expected = _HEADER.size + body_bytes + CHECKSUM_BYTES
        actual = file.seek(0, os.SEEK_END)
        if actual != expected or body_bytes > MAX_BODY_BYTES:
            raise FormatError(f"{name} is damaged: expected {expected:,} bytes, got {actual:,}")
        file.seek(_HEADER.size)
        body = file.read(body_bytes)
        if file.read() != checksum(body):
            raise FormatError(f"{name} is damaged: its checksum does not match")
    return body
