# From packets to symbols: checking, sorting and unpacking.
#
# Packets are held as `bytes`, which nobody can change between their check and their use.

cimport cython
from cpython.bytes cimport PyBytes_AsStringAndSize, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from araext.errors import PacketError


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


cdef int parse(Hasher hasher, bytes packet, Header *header) except -1:
    """Fill `header` from an intact packet, or raise PacketError."""
    cdef Py_ssize_t packet_bytes = 0
    cdef uint8_t *start = NULL
    PyBytes_AsStringAndSize(packet, <char **>&start, &packet_bytes)
    check_frame(hasher, &PACKET, start, packet_bytes)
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
    parse(Hasher.__new__(Hasher), frozen(packet), &header)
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
    cdef Arrivals last  # Those of `last_block`, which spares most packets a look-up.
    cdef int64_t last_block

    def __cinit__(self, Layout layout not None):
        self.layout = layout
        self.blocks = {}
        self.shortfall = layout.source_count

    cdef int keep(self, bytes packet, int64_t number) except -1:
        check_number(self.layout, number)
        cdef int64_t block = self.layout.block_of(number)
        cdef int64_t k = self.layout.k(block)
        if self.last is None or block != self.last_block:
            self.last, self.last_block = self.blocks.get(block), block
            if self.last is None:
                self.last = self.blocks[block] = Arrivals()
        if self.last.keep(packet, self.layout.id_of(number), k):
            self.count += 1
            self.shortfall -= self.last.count <= k
        return 0

    cdef bytes admit(self, object packet, Header *header):
        cdef bytes intact = frozen(packet)
        parse(Hasher.__new__(Hasher), intact, header)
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
    cdef Hasher hasher = Hasher.__new__(Hasher)
    cdef Header header
    cdef bytes intact
    cdef Py_ssize_t refused_count = 0
    first_reason = ""
    for packet in packets:
        intact = frozen(packet)
        try:
            parse(hasher, intact, &header)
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


def unwritten_bytes(Py_ssize_t length):
    """Return `bytes` that hold whatever their memory held. The caller must overwrite them all."""
    return PyBytes_FromStringAndSize(NULL, length)


@cython.wraparound(False)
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
