cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t, uintptr_t
from libc.string cimport memcpy, memset

from . cimport core


cdef enum:
    VERSION = 1
    # Where each field of a header starts. Every kind has the first two.
    AT_VERSION = 3
    AT_CHECKSUM = 4
    AT_FIELDS = 12
    # Packets and shards go on alike.
    AT_MESSAGE_ID = 12
    AT_MESSAGE_BYTES = 20
    AT_NUMBER = 26
    AT_SYMBOL = 32


cdef struct Kind:
    const char *magic
    const char *noun
    Py_ssize_t least_bytes


cdef inline uint64_t load(const uint8_t *field, int field_bytes) noexcept nogil:
    cdef uint64_t value = 0
    cdef int i
    for i in range(field_bytes):
        value |= <uint64_t>field[i] << 8 * i
    return value


cdef inline void store(uint8_t *field, int field_bytes, uint64_t value) noexcept nogil:
    cdef int i
    for i in range(field_bytes):
        field[i] = <uint8_t>(value >> 8 * i)


cdef inline int64_t cover(int64_t total, int64_t part) noexcept nogil:
    """How many parts it takes to hold a total, and at least one."""
    return 1 if total <= part else (total + part - 1) // part


cdef inline void start_frame(const Kind *kind, uint8_t *frame) noexcept nogil:
    """The caller writes all from AT_FIELDS on, and then seals the frame."""
    memcpy(frame, kind.magic, AT_VERSION)
    frame[AT_VERSION] = VERSION


cdef inline void prefetch_ahead(const uint8_t *row, Py_ssize_t row_bytes) noexcept nogil:
    """Ask for the row after the next, which then loads while a checksum keeps the core busy.

    New `bytes` mostly lie end to end, as rows do. This gains a sixth on a message of 12 MB.
    """
    cdef uintptr_t at = <uintptr_t>row + 2 * row_bytes, end = at + min(row_bytes + 64, 2048)
    while at < end:
        core.ARA_PREFETCH(at)
        at += core.ARA_CACHE_LINE_BYTES


cdef inline void copy_padded(uint8_t *target, Py_ssize_t target_bytes, const uint8_t *source,
                             Py_ssize_t source_bytes) noexcept nogil:
    if source_bytes:
        memcpy(target, source, source_bytes)
    if source_bytes < target_bytes:
        memset(target + source_bytes, 0, target_bytes - source_bytes)


@cython.final
@cython.no_gc
cdef class Hasher:
    cdef const uint8_t *start
    cdef Py_ssize_t length

    cdef uint64_t hash(self, const uint8_t *start, Py_ssize_t length, uint64_t seed) except? 0
    cdef int seal(self, uint8_t *frame, Py_ssize_t frame_bytes) except -1
    cdef int check(self, const Kind *kind, const uint8_t *frame, Py_ssize_t frame_bytes) except -1


cdef bytes new_bytes(int64_t length)
cdef bytes shorten(bytes fresh, Py_ssize_t length)
cdef bytes frozen(object packet)
cdef object iterate(object frames, str name)


@cython.final
@cython.no_gc
cdef class Incoming:
    # The packet at hand. For a row of an array, `packet` is None and `start` points into the array.
    cdef const uint8_t *start
    cdef Py_ssize_t length
    cdef bytes packet

    cdef object items  # An iterator, unless there is a view.
    cdef bint is_sequence  # The items are those of a list or a tuple.
    cdef Py_buffer view
    cdef Py_ssize_t rows_left
    cdef object pinned

    cdef bint advance(self) except -1
    cdef Py_ssize_t count_left(self) except -1
    cdef bytes as_bytes(self)


cdef Incoming incoming(object packets, bint any_array)
cpdef check_array(packets)
