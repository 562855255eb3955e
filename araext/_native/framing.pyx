"""The packet format of docs/packets.md, and the loops that run once per packet.

Packets are held as `bytes`, which nobody can change between their check and their use.
"""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from cpython.bytes cimport PyBytes_AsString
from cpython.long cimport PyLong_AsUnsignedLongLong
from libc.stdint cimport int64_t, uint8_t, uint64_t

import xxhash


cdef enum:
    VERSION = 1
    BLOCK_SYMBOLS = 16384  # Part of the format; bench/block_size.py shows the trade.
    # Where each field of the header starts.
    AT_VERSION = 3
    AT_CHECKSUM = 4
    AT_MESSAGE_ID = 12
    AT_MESSAGE_BYTES = 20
    AT_NUMBER = 26
    AT_SYMBOL = 32

cdef object xxh3 = xxhash.xxh3_64_intdigest
cdef const char *MAGIC = b"ARA"
cdef int64_t LONGEST_MESSAGE = <int64_t>1 << 40  # Keeps packet numbers within their 48 bits.

HEADER_BYTES = AT_SYMBOL
MAX_MESSAGE_BYTES = LONGEST_MESSAGE


cdef struct Header:
    uint64_t message_id
    int64_t message_bytes
    int64_t symbol_bytes
    int64_t number


cdef inline uint64_t load(const uint8_t *field, int field_bytes) noexcept:
    cdef uint64_t value = 0
    cdef int i
    for i in range(field_bytes):
        value |= <uint64_t>field[i] << 8 * i
    return value


cdef inline void store(uint8_t *field, int field_bytes, uint64_t value) noexcept:
    cdef int i
    for i in range(field_bytes):
        field[i] = <uint8_t>(value >> 8 * i)


cdef inline uint8_t *start_of(bytes packet) except NULL:
    return <uint8_t *>PyBytes_AsString(packet)


@cython.final
@cython.internal
cdef class Window:
    """Lends bytes to xxhash. A memoryview would take as long to make as they take to hash."""

    cdef uint8_t *start
    cdef Py_ssize_t length

    def __getbuffer__(self, Py_buffer *view, int flags):
        PyBuffer_FillInfo(view, self, self.start, self.length, True, flags)


cdef uint64_t checksum(uint8_t *packet, Py_ssize_t packet_bytes) except? 0:
    cdef Window body = Window.__new__(Window)
    body.start, body.length = packet + AT_MESSAGE_ID, packet_bytes - AT_MESSAGE_ID
    return PyLong_AsUnsignedLongLong(xxh3(body))


include "framing_layout.pxi"
include "framing_send.pxi"
include "framing_receive.pxi"
