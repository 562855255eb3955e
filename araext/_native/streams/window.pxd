cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t

from .header cimport Header


cdef enum:
    BOOKKEEPING_BYTES = 128  # At most what Python takes to hold a packet, beyond its length.


@cython.final
cdef class Window:
    cdef int64_t start
    cdef uint8_t serial
    cdef int content  # ARA_PIECE at first, and then that of the repair packets or the end mark.
    cdef Py_ssize_t k  # 0 until a repair packet tells it.
    cdef Py_ssize_t packet_bytes  # The length of the longest packet so far.
    cdef PyObject **packet  # References to `bytes` by symbol id; NULL where a piece is absent.
    cdef Py_ssize_t length  # The entries of `packet` in use: up to the last piece known to exist.
    cdef Py_ssize_t capacity
    cdef dict repair  # The repair packets, by symbol id.
    cdef Py_ssize_t piece_count  # The pieces that have arrived or were recovered.
    cdef Py_ssize_t arrival_count  # The packets that were kept, without duplicates.
    cdef Py_ssize_t solved_count  # The value of `arrival_count` at the last solve.

    cdef int64_t stop(self) noexcept
    cdef int64_t held_count(self) noexcept
    cdef int64_t held_bytes(self) noexcept
    cdef bint agrees_with(self, const Header *header, Py_ssize_t packet_bytes) noexcept
    cdef bint needs(self, const Header *header) except -1
    cdef int keep(self, const Header *header, bytes packet) except -1
    cdef int reserve(self, Py_ssize_t length) except -1
    cdef void put(self, Py_ssize_t symbol_id, bytes packet) noexcept
    cdef bytes piece(self, Py_ssize_t symbol_id)
    cdef bint was_recovered(self, Py_ssize_t symbol_id) noexcept
    cdef bint is_worth_solving(self) noexcept
    cdef bint may_give_more(self) noexcept
    cdef list solve(self)
    cdef int fill(self, list rows, uint8_t *erased) except -1
