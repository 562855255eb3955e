"""MATLAB's .mat files of versions 5 to 7.

scipy's reader trusts the types and lengths in a file, and a wrong one can crash it. So this module
finds the one variable that is wanted, checks its parts, and gives scipy that variable alone.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ...base.extras import require
from ..matrix import check_shape
from ..tanner import ParityCheckMatrix
from .arrays import MAX_ARRAY_BYTES, check_array_bytes, choose_variable, ones_of, other_library

_HEADER_BYTES = 128
_PREVIEW_BYTES = 512  # Enough for the class, shape and name of a variable.
_INT32, _UINT32, _MATRIX, _COMPRESSED = 5, 6, 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE_CLASS, _LAST_NUMBER_CLASS, _COMPLEX_FLAG = 5, 15, 0x800


class _Element(NamedTuple):
    type: int
    data: memoryview


def is_matlab(head: bytes) -> bool:
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


def parse_matlab(content: bytes, variable: str | None) -> ParityCheckMatrix:
    order = "<" if content[126:128] == b"IM" else ">"
    if struct.unpack_from(order + "H", content, 124) != (0x100,):
        raise ValueError("version 7.3 is HDF5, which is not read; use save(name, 'H', '-v7')")
    scipy_io = require("scipy.io", "research")
    with other_library():
        matrices = {}
        for element in _elements(memoryview(content)[_HEADER_BYTES:], order):
            if name := _matrix_name(_unpack(element, order, _PREVIEW_BYTES), order):
                matrices[name] = element
        name = choose_variable(matrices, variable)
        body = _unpack(matrices[name], order, MAX_ARRAY_BYTES)
        _check_parts(list(_elements(body, order)), order)
        tag = struct.pack(order + "II", _MATRIX, len(body))
        return ones_of(scipy_io.loadmat(io.BytesIO(content[:_HEADER_BYTES] + tag + body))[name])


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    at = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(order + "II", data, at)
        start = at + 8
        if kind >> 16:  # Up to 4 bytes lie within the tag.
            kind, length, start = kind & 0xFFFF, kind >> 16, at + 4
            check_array_bytes(length, 4)
        check_array_bytes(length, len(data) - start)
        yield _Element(kind, data[start : start + length])
        used_bytes = start - at + length
        at += used_bytes if kind == _COMPRESSED else used_bytes + -used_bytes % 8


def _unpack(element: _Element, order: str, most_bytes: int) -> memoryview:
    """Return the start of the parts of a variable; nothing if the element is none."""
    if element.type != _COMPRESSED:
        return element.data[: most_bytes if element.type == _MATRIX else 0]
    inflater = zlib.decompressobj()
    kind, length = struct.unpack(order + "II", inflater.decompress(element.data, 8))
    if kind != _MATRIX or not length:
        return memoryview(b"")
    if most_bytes > _PREVIEW_BYTES:
        check_array_bytes(length, 1100 * len(element.data))  # The most that deflate can give.
    return memoryview(inflater.decompress(inflater.unconsumed_tail, min(length, most_bytes)))


def _matrix_name(body: memoryview, order: str) -> str | None:
    """Return the name of a variable that is a matrix of real numbers, and not a scalar."""
    if not body:
        return None
    parts = _elements(body, order)
    (flags,) = struct.unpack_from(order + "I", next(parts).data)
    if not _SPARSE_CLASS <= flags & 0xFF <= _LAST_NUMBER_CLASS or flags & _COMPLEX_FLAG:
        return None
    shape, name = next(parts).data, bytes(next(parts).data).decode("latin-1")
    return name if len(shape) == 8 and struct.unpack(order + "ii", shape) != (1, 1) else None


def _check_parts(parts: list[_Element], order: str) -> None:
    flags, shape, _, *arrays = parts
    is_sparse = struct.unpack(order + "II", flags.data)[0] & 0xFF == _SPARSE_CLASS
    check_shape(struct.unpack(order + "ii", shape.data))
    if (flags.type, shape.type) != (_UINT32, _INT32) or len(arrays) != (3 if is_sparse else 1):
        raise ValueError("its matrix does not have the parts that its class needs")
    if any(part.type not in _NUMBER_TYPES for part in arrays):
        raise ValueError("its matrix has a part of an unknown type")
