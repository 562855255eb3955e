# How a message is cut into symbols, blocks and packets.

cimport cython
from libc.stdint cimport int64_t, uint64_t

from araext._native.engine import id_limit


cdef enum:
    BLOCK_SYMBOLS = 16384  # Part of the format; bench/block_size.py shows the trade.

cdef Kind PACKET = Kind(b"ARA", b"packet", AT_SYMBOL + 1)


cdef struct Header:
    uint64_t message_id
    int64_t message_bytes
    int64_t symbol_bytes
    int64_t number


def even_symbol_bytes(int64_t message_bytes, int64_t room_bytes):
    """The shortest symbol that takes no more packets than symbols of `room_bytes` would."""
    return max(1, ceil_div(message_bytes, max(1, ceil_div(message_bytes, room_bytes))))


@cython.final
cdef class Layout:
    """How one message is cut into symbols and blocks, and which packet carries which symbol."""

    cdef readonly uint64_t message_id
    cdef readonly int64_t message_bytes, symbol_bytes
    cdef readonly int64_t source_count, block_count, packet_count
    # Each block has `small_k` source symbols, and the first `large_count` blocks have one more.
    cdef int64_t small_k, large_count

    def __cinit__(self, uint64_t message_id, int64_t message_bytes, int64_t symbol_bytes):
        if not 0 <= message_bytes <= LONGEST_MESSAGE or not 1 <= symbol_bytes <= LONGEST_MESSAGE:
            raise ValueError(f"no layout has {message_bytes} bytes in symbols of {symbol_bytes}")
        self.message_id = message_id
        self.message_bytes = message_bytes
        self.symbol_bytes = symbol_bytes
        self.source_count = max(1, ceil_div(message_bytes, symbol_bytes))
        self.block_count = ceil_div(self.source_count, BLOCK_SYMBOLS)
        self.small_k = self.source_count // self.block_count
        self.large_count = self.source_count % self.block_count
        self.packet_count = self.block_count * id_limit(self.small_k)

    cpdef int64_t k(self, int64_t block) noexcept:
        """The number of source symbols in a block."""
        return self.small_k + (block < self.large_count)

    cpdef int64_t offset(self, int64_t block) noexcept:
        """Where a block starts in the padded message, in bytes."""
        return (block * self.small_k + min(block, self.large_count)) * self.symbol_bytes

    cdef int64_t id_of(self, int64_t number) except? -1:
        return number if self.block_count == 1 else number // self.block_count

    cdef int64_t block_of(self, int64_t number) except? -1:
        if self.block_count == 1:  # The usual case, spared two slow divisions.
            return 0
        # Each round of one packet per block is turned by a hash; otherwise losing every n-th
        # packet could fall on one block alone. The hash keeps 0, so the round that ends the
        # source starts with the large blocks.
        cdef uint64_t z = <uint64_t>(self.id_of(number) - self.small_k)
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL
        z = (z ^ z >> 27) * 0x94d049bb133111ebULL
        return (number + <int64_t>((z ^ z >> 31) >> 32)) % self.block_count

    cdef bint describes(self, const Header *header) noexcept:
        return (header.message_id == self.message_id
                and header.message_bytes == self.message_bytes
                and header.symbol_bytes == self.symbol_bytes)
