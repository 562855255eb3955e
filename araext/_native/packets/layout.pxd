cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..frames cimport Hasher


cdef struct Header:
    uint64_t message_id
    int64_t message_bytes
    int64_t symbol_bytes
    int64_t number


cdef struct Place:
    int64_t block, id


@cython.final
cdef class Layout:
    cdef readonly uint64_t message_id
    cdef readonly int64_t message_bytes, symbol_bytes
    cdef readonly int64_t source_count, block_count, packet_count
    # Each block has `small_k` source symbols, and the first `large_count` blocks have one more.
    cdef int64_t small_k, large_count

    cdef int64_t k(self, int64_t block) noexcept nogil
    cpdef int64_t offset(self, int64_t block) noexcept
    cdef int64_t turn(self, int64_t symbol_id) noexcept nogil
    cdef Place place_of(self, int64_t number) noexcept nogil
    cdef int64_t number_of(self, int64_t block, int64_t symbol_id) noexcept nogil
    cdef bint describes(self, const Header *header) noexcept
    cdef void write_header(self, uint8_t *packet, int64_t number) noexcept nogil
    cdef int check_number(self, int64_t number) except -1


cpdef Layout make_layout(uint64_t message_id, int64_t message_bytes, int64_t symbol_bytes)
cdef int64_t even_symbol_bytes(int64_t message_bytes, int64_t room_bytes) noexcept
cdef uint64_t hash_message(Hasher hasher, const uint8_t *message, int64_t message_bytes,
                           int64_t symbol_bytes) except? 0
cdef int parse(Hasher hasher, const uint8_t *packet, Py_ssize_t packet_bytes,
               Header *header) except -1
cdef Layout layout_of(const Header *header)
