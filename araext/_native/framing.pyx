"""The packet format of docs/packets.md, and the loops that run once per packet.

Packets are held as `bytes`, which nobody can change between their check and their use.
"""

cimport cython
from cpython.buffer cimport PyBUF_READ
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsUnsignedLongLong
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import xxhash

from araext._native.engine import id_limit
from araext.errors import PacketError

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


cdef uint64_t checksum(uint8_t *packet, Py_ssize_t packet_bytes) except? 0:
    body = PyMemoryView_FromMemory(
        <char *>packet + AT_MESSAGE_ID, packet_bytes - AT_MESSAGE_ID, PyBUF_READ)
    return PyLong_AsUnsignedLongLong(xxh3(body))


cdef inline int64_t pieces(int64_t total, int64_t piece) except -1:
    """How many pieces cover `total`. An empty total still takes one."""
    return max(1, (total + piece - 1) // piece)


def even_symbol_bytes(int64_t message_bytes, int64_t room_bytes):
    """The shortest symbol that takes no more packets than symbols of `room_bytes` would."""
    return pieces(message_bytes, pieces(message_bytes, room_bytes))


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
        self.source_count = pieces(message_bytes, symbol_bytes)
        self.block_count = pieces(self.source_count, BLOCK_SYMBOLS)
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

    cdef bytes frame(self, int64_t number, const uint8_t *symbol, int64_t given_bytes):
        """Make a packet from the first `given_bytes` of a symbol; the rest is padding."""
        cdef Py_ssize_t packet_bytes = AT_SYMBOL + self.symbol_bytes
        cdef bytes packet = PyBytes_FromStringAndSize(NULL, packet_bytes)
        cdef uint8_t *start = start_of(packet)
        memcpy(start, MAGIC, AT_VERSION)
        start[AT_VERSION] = VERSION
        store(start + AT_MESSAGE_ID, 8, self.message_id)
        store(start + AT_MESSAGE_BYTES, 6, self.message_bytes)
        store(start + AT_NUMBER, 6, number)
        if given_bytes:
            memcpy(start + AT_SYMBOL, symbol, given_bytes)
        memset(start + AT_SYMBOL + given_bytes, 0, self.symbol_bytes - given_bytes)
        store(start + AT_CHECKSUM, 8, checksum(start, packet_bytes))
        return packet


# Sending.

def frame_source(
    Layout layout not None, const uint8_t[::1] message not None, int64_t start, int64_t stop
):
    """The packets numbered `start` up to `stop`, all of them source packets."""
    if message.shape[0] != layout.message_bytes or start < 0 or stop > layout.source_count:
        raise ValueError(f"packets {start} to {stop} are not source packets of this message")
    cdef list packets = []
    cdef int64_t number, at, given_bytes
    for number in range(start, stop):
        at = layout.offset(layout.block_of(number)) + layout.id_of(number) * layout.symbol_bytes
        given_bytes = min(layout.symbol_bytes, layout.message_bytes - at)
        packets.append(layout.frame(number, &message[at] if given_bytes else NULL, given_bytes))
    return packets


@cython.wraparound(False)
def frame_repair(
    Layout layout not None,
    const uint8_t[:, :, ::1] symbols not None,
    int64_t first_id,
    int64_t start,
    int64_t stop,
):
    """The packets numbered `start` up to `stop`, from `symbols[block, id - first_id]`."""
    if symbols.shape[2] != layout.symbol_bytes:
        raise ValueError(f"symbols must have {layout.symbol_bytes} bytes, got {symbols.shape[2]}")
    cdef list packets = []
    cdef int64_t number
    cdef const uint8_t *symbol
    for number in range(start, stop):
        symbol = &symbols[layout.block_of(number), layout.id_of(number) - first_id, 0]
        packets.append(layout.frame(number, symbol, layout.symbol_bytes))
    return packets


# Receiving.

cdef bytes frozen(object packet):
    """The packet as `bytes`. Any other buffer is copied, since its owner may reuse it."""
    if type(packet) is bytes:
        return <bytes>packet
    try:
        view = memoryview(packet)
    except TypeError:
        raise TypeError(f"a packet must be bytes-like, got {type(packet).__name__}") from None
    with view:
        return view.tobytes()


cdef int parse(bytes packet, Header *header) except -1:
    """Fill `header` from an intact packet, or raise PacketError."""
    cdef Py_ssize_t packet_bytes = len(packet)
    cdef uint8_t *start = start_of(packet)
    if packet_bytes > AT_VERSION:
        if memcmp(start, MAGIC, AT_VERSION):
            raise PacketError(f"not an araext packet: it starts with {packet[:AT_VERSION]!r}")
        if start[AT_VERSION] != VERSION:
            raise PacketError(
                f"packet has format version {start[AT_VERSION]}, "
                f"but this release reads version {<int>VERSION}"
            )
    if packet_bytes <= AT_SYMBOL:
        raise PacketError(
            f"packet is truncated: it has {packet_bytes} bytes, expected at least {AT_SYMBOL + 1}"
        )
    if load(start + AT_CHECKSUM, 8) != checksum(start, packet_bytes):
        raise PacketError("packet is damaged or truncated: its checksum does not match")

    header.message_id = load(start + AT_MESSAGE_ID, 8)
    header.message_bytes = load(start + AT_MESSAGE_BYTES, 6)
    header.number = load(start + AT_NUMBER, 6)
    header.symbol_bytes = packet_bytes - AT_SYMBOL
    return 0


cdef Layout layout_of(const Header *header):
    if header.message_bytes > LONGEST_MESSAGE:
        raise PacketError(
            f"packet claims a message of {header.message_bytes:,} bytes, "
            f"but the format allows {LONGEST_MESSAGE:,}"
        )
    if header.symbol_bytes != even_symbol_bytes(header.message_bytes, header.symbol_bytes):
        raise PacketError(
            f"packet is malformed: a message of {header.message_bytes:,} bytes "
            f"is never cut into symbols of {header.symbol_bytes:,}"
        )
    return Layout(header.message_id, header.message_bytes, header.symbol_bytes)


cdef int check_number(Layout layout, int64_t number) except -1:
    if number >= layout.packet_count:
        raise PacketError(
            f"packet has number {number:,}, but its message ends at {layout.packet_count - 1:,}"
        )
    return 0


def read_header(packet):
    """Check a packet; return the layout of its message and its number."""
    cdef Header header
    parse(frozen(packet), &header)
    cdef Layout layout = layout_of(&header)
    check_number(layout, header.number)
    return layout, header.number


@cython.final
cdef class Arrivals:
    """The distinct packets of one block."""

    cdef readonly list source  # As they came.
    cdef readonly dict repair  # By symbol id.
    cdef Py_ssize_t count
    cdef uint8_t has_source[BLOCK_SYMBOLS >> 3]  # A bit per id: far quicker than a second dict.

    def __cinit__(self):
        self.source = []
        self.repair = {}

    def __len__(self):
        return self.count

    cdef bint keep(self, bytes packet, int64_t symbol_id, int64_t k) except -1:
        """Keep a packet unless it is a duplicate, and say whether it was new."""
        cdef uint8_t bit = 1 << (symbol_id & 7)
        if symbol_id < k:
            if self.has_source[symbol_id >> 3] & bit:
                return False
            self.source.append(packet)
            self.has_source[symbol_id >> 3] |= bit
        else:
            if symbol_id in self.repair:
                return False
            self.repair[symbol_id] = packet
        self.count += 1
        return True


@cython.final
cdef class Inbox:
    """The distinct packets of one message. It takes memory only for those that have arrived."""

    cdef readonly Layout layout
    cdef readonly dict blocks  # Arrivals by block; a block without packets has no entry.
    cdef readonly int64_t count
    cdef readonly int64_t shortfall  # Packets to go until every block has k of them.

    def __cinit__(self, Layout layout not None):
        self.layout = layout
        self.blocks = {}
        self.shortfall = layout.source_count

    cdef int keep(self, bytes packet, int64_t number) except -1:
        check_number(self.layout, number)
        cdef int64_t block = self.layout.block_of(number)
        cdef int64_t k = self.layout.k(block)
        cdef Arrivals arrivals = self.blocks.get(block)
        if arrivals is None:
            arrivals = self.blocks[block] = Arrivals()
        if arrivals.keep(packet, self.layout.id_of(number), k):
            self.count += 1
            self.shortfall -= arrivals.count <= k
        return 0

    cdef bytes admit(self, object packet, Header *header):
        cdef bytes intact = frozen(packet)
        parse(intact, header)
        if not self.layout.describes(header):
            raise PacketError(
                f"packet belongs to another message: {header.message_id:016x} of "
                f"{header.message_bytes:,} bytes, expected {self.layout.message_id:016x} of "
                f"{self.layout.message_bytes:,} bytes"
            )
        return intact

    def check(self, packet):
        """Raise PacketError unless this is an intact packet of the message."""
        cdef Header header
        self.admit(packet, &header)
        check_number(self.layout, header.number)

    def add(self, packet):
        """Check a packet, and keep it unless it is a duplicate."""
        cdef Header header
        cdef bytes intact = self.admit(packet, &header)
        self.keep(intact, header.number)


def sort_packets(packets):
    """Sort a stream by message.

    Returns an inbox for each message, the number of packets refused, and why the first one was.
    """
    cdef dict inboxes = {}
    cdef Inbox inbox = None
    cdef Header header
    cdef bytes intact
    cdef Py_ssize_t refused_count = 0
    first_reason = ""
    for packet in packets:
        intact = frozen(packet)
        try:
            parse(intact, &header)
            if inbox is None or not inbox.layout.describes(&header):
                key = (header.message_id, header.message_bytes, header.symbol_bytes)
                inbox = inboxes.get(key)
                if inbox is None:
                    inbox = inboxes[key] = Inbox(layout_of(&header))
            inbox.keep(intact, header.number)
        except PacketError as error:
            refused_count += 1
            first_reason = first_reason or str(error)
    return [inbox for inbox in inboxes.values() if inbox.count], refused_count, first_reason


cdef const uint8_t *checked_start(bytes packet, Py_ssize_t symbol_bytes) except NULL:
    if len(packet) != AT_SYMBOL + symbol_bytes:
        raise ValueError(f"rows must have {len(packet) - AT_SYMBOL} bytes, got {symbol_bytes}")
    return start_of(packet)


def unpack_source(Layout layout not None, list packets not None, uint8_t[:, ::1] rows not None):
    """Copy each packet's symbol to the row of its id. Returns a byte per row: 1 where erased."""
    flags = bytearray(b"\1") * rows.shape[0]
    cdef uint8_t[::1] erased = flags
    cdef const uint8_t *start
    cdef int64_t symbol_id
    for packet in packets:
        start = checked_start(packet, rows.shape[1])
        symbol_id = layout.id_of(load(start + AT_NUMBER, 6))
        memcpy(&rows[symbol_id, 0], start + AT_SYMBOL, rows.shape[1])
        erased[symbol_id] = 0
    return flags


def unpack_repair(dict packets not None, list ids not None, uint8_t[:, ::1] rows not None):
    """Copy the symbols with these ids to consecutive rows."""
    cdef Py_ssize_t row
    for row, symbol_id in enumerate(ids):
        packet = packets[symbol_id]
        memcpy(&rows[row, 0], checked_start(packet, rows.shape[1]) + AT_SYMBOL, rows.shape[1])
