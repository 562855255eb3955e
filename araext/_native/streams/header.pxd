from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..frames cimport Hasher


cdef enum:
    AT_STREAM_ID = 12
    AT_START = 18
    AT_SERIAL = 24
    AT_CONTENT = 25
    AT_ID = 26
    AT_PIECE_COUNT = 28
    AT_LENGTH = 30
    AT_PIECE = 32

cdef enum:
    LONGEST_PIECE = 0xffff
    ID_LIMIT = 0x10000

cdef enum Content:
    PIECE
    CAUCHY_REPAIR
    DEFAULT_REPAIR
    END_MARK


cdef struct Header:
    uint64_t stream_id
    int64_t start  # The number of the window's first piece.
    uint8_t serial  # Counts windows, and wraps around.
    int content
    Py_ssize_t symbol_id
    Py_ssize_t k  # Only a repair packet has it, since a piece leaves before its window ends.


cdef inline Py_ssize_t count_implied(const Header *header) noexcept:
    """The fewest pieces that the window of this packet has."""
    return header.symbol_id + 1 if header.content == PIECE else header.k


cdef bytes new_packet(const Header *header, Py_ssize_t packet_bytes)
cdef int parse(Hasher hasher, bytes packet, Header *header) except -1
cdef bytes padded(bytes packet, Py_ssize_t packet_bytes)
