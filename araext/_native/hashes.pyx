"""XXH3-64 for the Python of this package, on buffers that are its own."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uint8_t, uint64_t

from . cimport core
from .buffers cimport ContiguousBuffer, hold_contiguous, new_array
from .engine cimport linked, new_call
from .host cimport finish
from .symbols cimport Symbols, hold_symbols


def checksum(data, uint64_t seed=0):
    """Return the hash of a contiguous buffer."""
    cdef Py_buffer view
    cdef uint64_t digest = 0
    cdef core.ara_call call = new_call(1)
    PyObject_GetBuffer(data, &view, PyBUF_SIMPLE)
    try:
        finish(&call, linked.hash(&call, <uint8_t *>view.buf, view.len, seed, &digest))
    finally:
        PyBuffer_Release(&view)
    return digest


def checksum_rows(rows):
    """Return the hash of each row of a 2-D uint8 array."""
    digests = new_array(8 * len(rows))
    cdef Symbols held = hold_symbols(rows, "rows", len(rows))
    cdef ContiguousBuffer output = hold_contiguous(digests, "digests")
    cdef core.ara_call call = new_call(1)
    finish(&call, linked.hash_rows(
        &call, held.rows, held.symbol_bytes, held.count, <uint64_t *>output.start
    ))
    return digests.view("u8")
