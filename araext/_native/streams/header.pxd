from libc.stdint cimport int64_t, uint8_t, uint64_t

from .. cimport core


cdef enum:
    LONGEST_PIECE = 0xffff
    ID_LIMIT = 0x10000


cdef struct Header:
    uint64_t stream_id
    int64_t start  # The number of the window's first piece.
    uint8_t serial  # Counts windows, and wraps around.
    int content
    Py_ssize_t symbol_id
    Py_ssize_t k  # Only a repair packet has it, since a piece leaves before its window ends.


cdef inline Py_ssize_t count_implied(const Header *header) noexcept:
    """The fewest pieces that the window of this packet has."""
    return header.symbol_id + 1 if header.content == core.ARA_PIECE else header.k


cdef void write_header(const Header *header, uint8_t *packet) noexcept
cdef bint read_header(core.ara_frame *packet, Header *header) noexcept
cdef str describe_refusal(const core.ara_frame *packet, const Header *header)
