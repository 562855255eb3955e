cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t

from .layout cimport Layout, Place


cdef enum:
    # The format gives the longest block BLOCK_SYMBOLS source ids, and 16 times as many repair ids.
    PAGE_COUNT = 17


cdef struct Arrival:
    void *packet  # A reference to a `bytes`, or else the start of a row.
    uint32_t id
    bint is_bytes


@cython.final
@cython.no_gc
cdef class Arrivals:
    cdef Arrival *arrival  # As they came.
    cdef Py_ssize_t count, source_count, capacity
    cdef uint8_t *seen[PAGE_COUNT]  # A bit per id, in pages that are made when they are needed.

    cdef bint has(self, uint32_t symbol_id) noexcept
    cdef int make_room(self, uint32_t symbol_id, Py_ssize_t expected_count) except -1
    cdef void add(self, Arrival arrival, int64_t k) noexcept


@cython.final
@cython.no_gc
cdef class Inbox:
    cdef Layout layout
    cdef dict blocks  # Arrivals by block; a block without packets has no entry.
    cdef int64_t count
    cdef int64_t shortfall  # Packets to go until every block has k of them.
    cdef Arrivals last  # Those of `last_block`, which spares most packets a look-up.
    cdef int64_t last_block
    cdef list slabs  # They hold the rows that were copied.
    cdef uint8_t *spare  # The unused end of the last slab.
    cdef Py_ssize_t spare_count
    cdef bytes early  # The padded message, if source symbols go there as they come.
    cdef uint8_t *early_start
    cdef Py_ssize_t expected_count  # Packets for each block, if that is known.

    cdef bint is_under_way(self) noexcept
    cdef int expect(self, Py_ssize_t count) except -1
    cdef int keep(self, const uint8_t *start, int64_t number, bytes packet, bint copies) except -1
    cdef int open_block(self, int64_t block) except -1
    cdef void place(self, uint8_t *padded, Place place, const uint8_t *packet) noexcept
    cdef uint8_t *copy_row(self, const uint8_t *row) except NULL
    cdef list as_list(self)
    cdef bytes assemble(self, dict unsolved, Py_ssize_t threads)


cdef Inbox new_inbox(Layout layout)
