"""The format of packets: their header, and how a message is cut into symbols and blocks."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .. cimport core
from ..buffers cimport longest_message
from ..coding cimport BLOCK_SYMBOLS
from ..frames cimport (
    AT_MESSAGE_BYTES,
    AT_MESSAGE_ID,
    AT_NUMBER,
    AT_SYMBOL,
    Hasher,
    Kind,
    cover,
    frozen,
    load,
    start_frame,
    store,
)

from araext.errors import PacketError

cdef Kind PACKET = Kind(b"ARA", b"packet", AT_SYMBOL + 1)


@cython.final
cdef class Layout:
    """How one message is cut into symbols and blocks, and which packet carries which symbol."""

    cdef int64_t k(self, int64_t block) noexcept nogil:
        """The number of source symbols in a block."""
        return self.small_k + (block < self.large_count)

    cpdef int64_t offset(self, int64_t block) noexcept:
        """Where a block starts in the padded message, in bytes."""
        return (block * self.small_k + min(block, self.large_count)) * self.symbol_bytes

    cdef int64_t turn(self, int64_t symbol_id) noexcept nogil:
        """The block of the first packet in the round that has this id of every block.

        It is a hash, or losing every n-th packet could fall on one block alone. The hash keeps 0,
        so the round that ends the source starts with the large blocks.
        """
        cdef uint64_t z = <uint64_t>(symbol_id - self.small_k)
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL
        z = (z ^ z >> 27) * 0x94d049bb133111ebULL
        return <int64_t>((z ^ z >> 31) >> 32) % self.block_count

    cdef Place place_of(self, int64_t number) noexcept nogil:
        if self.block_count == 1:  # The usual case, spared three divisions.
            return Place(0, number)
        cdef int64_t symbol_id = number // self.block_count
        return Place((number + self.turn(symbol_id)) % self.block_count, symbol_id)

    cdef int64_t number_of(self, int64_t block, int64_t symbol_id) noexcept nogil:
        cdef int64_t count = self.block_count
        if count == 1:
            return symbol_id
        return symbol_id * count + (block + count - self.turn(symbol_id)) % count

    cdef bint describes(self, const Header *header) noexcept:
        return (header.message_id == self.message_id
                and header.message_bytes == self.message_bytes
                and header.symbol_bytes == self.symbol_bytes)

    cdef void write_header(self, uint8_t *packet, int64_t number) noexcept nogil:
        """Write all but the checksum."""
        start_frame(&PACKET, packet)
        store(packet + AT_MESSAGE_ID, 8, self.message_id)
        store(packet + AT_MESSAGE_BYTES, 6, self.message_bytes)
        store(packet + AT_NUMBER, 6, number)

    cdef int check_number(self, int64_t number) except -1:
        if number >= self.packet_count:
            raise PacketError(
                f"packet has number {number:,}, but its message ends at {self.packet_count - 1:,}"
            )
        return 0


cpdef Layout make_layout(uint64_t message_id, int64_t message_bytes, int64_t symbol_bytes):
    if not 0 <= message_bytes <= longest_message() or not 1 <= symbol_bytes <= longest_message():
        raise ValueError(f"no layout has {message_bytes} bytes in symbols of {symbol_bytes}")
    cdef Layout layout = Layout.__new__(Layout)
    layout.message_id = message_id
    layout.message_bytes, layout.symbol_bytes = message_bytes, symbol_bytes
    layout.source_count = cover(message_bytes, symbol_bytes)
    layout.block_count = cover(layout.source_count, BLOCK_SYMBOLS)
    layout.small_k = layout.source_count // layout.block_count
    layout.large_count = layout.source_count % layout.block_count
    cdef int64_t id_limit = layout.small_k + core.ara_rateless_repair_limit(layout.small_k)
    layout.packet_count = layout.block_count * id_limit
    return layout


cdef int64_t even_symbol_bytes(int64_t message_bytes, int64_t room_bytes) noexcept:
    """The shortest symbol that takes no more packets than symbols of `room_bytes` would."""
    return cover(message_bytes, cover(message_bytes, room_bytes))


cdef uint64_t hash_message(Hasher hasher, const uint8_t *message, int64_t message_bytes,
                           int64_t symbol_bytes) except? 0:
    """The id that names a message and checks it end to end.

    The seed gives each way of cutting a message its own id, since their packets do not mix.
    """
    return hasher.hash(message, message_bytes, symbol_bytes)


cdef int parse(Hasher hasher, const uint8_t *packet, Py_ssize_t packet_bytes,
               Header *header) except -1:
    """Fill `header` from an intact packet, or raise PacketError."""
    hasher.check(&PACKET, packet, packet_bytes)
    header.message_id = load(packet + AT_MESSAGE_ID, 8)
    header.message_bytes = load(packet + AT_MESSAGE_BYTES, 6)
    header.number = load(packet + AT_NUMBER, 6)
    header.symbol_bytes = packet_bytes - AT_SYMBOL
    return 0


cdef Layout layout_of(const Header *header):
    """Return the layout of a packet's message, or raise PacketError if no sender made it."""
    if header.message_bytes > longest_message():
        raise PacketError(
            f"packet claims a message of {header.message_bytes:,} bytes, "
            f"but the format allows {longest_message():,}"
        )
    if header.symbol_bytes != even_symbol_bytes(header.message_bytes, header.symbol_bytes):
        raise PacketError(
            f"packet is malformed: a message of {header.message_bytes:,} bytes "
            f"is never cut into symbols of {header.symbol_bytes:,}"
        )
    cdef Layout layout = make_layout(header.message_id, header.message_bytes, header.symbol_bytes)
    layout.check_number(header.number)
    return layout


def read_header(packet):
    """Check a packet; return the id and the length of its message, and its number."""
    cdef bytes intact = frozen(packet)
    cdef Header header
    parse(Hasher.__new__(Hasher), intact, len(intact), &header)
    layout_of(&header)
    return header.message_id, header.message_bytes, header.number
