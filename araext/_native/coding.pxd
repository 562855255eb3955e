from libc.stdint cimport uint8_t, uint32_t

from . cimport core
from .engine cimport Plan


cdef enum:
    BLOCK_SYMBOLS = 16384  # The most in a block of packets or a window. It is part of both formats.


cdef struct Repair:
    uint32_t id
    const uint8_t *symbol


cdef inline Py_ssize_t retry_count(Py_ssize_t count, Py_ssize_t k) noexcept nogil:
    """With how many packets to solve a block again, after `count` of them were not enough.

    Honest packets all but never need a surplus above four. From there on it must double, so that
    no choice of packets can force more than about twenty solves.
    """
    return count + (1 if count - k < 4 else count - k)


cdef void *allocate(Py_ssize_t count, size_t item_bytes) except NULL
cdef Plan repair_plan(bint is_cauchy, Py_ssize_t k, Py_ssize_t first_id, Py_ssize_t count)
cdef Py_ssize_t recover(bint is_cauchy, Py_ssize_t k, core.ara_symbols source, uint8_t *erased,
                        Repair *repair, Py_ssize_t repair_count, Py_ssize_t symbol_bytes,
                        Py_ssize_t threads) except -1
