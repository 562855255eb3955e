# The header of a stream packet.
#
# A symbol is the length of a piece and the piece, so the packet of a piece ends with its symbol.

from libc.stdint cimport int64_t, uint8_t, uint64_t

from araext.errors import PacketError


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

cdef Kind STREAM_PACKET = Kind(b"ART", b"stream packet", AT_PIECE)
cdef int64_t PIECE_LIMIT = <int64_t>1 << 48

MAX_PIECE_BYTES = LONGEST_PIECE
MAX_WINDOW = BLOCK_SYMBOLS
STREAM_ID_BITS = 8 * (AT_START - AT_STREAM_ID)
WINDOW_ID_LIMIT = ID_LIMIT


cdef struct StreamHeader:
    uint64_t stream_id
    int64_t start  # The number of the window's first piece.
    uint8_t serial  # Counts windows, and wraps around.
    int content
    Py_ssize_t symbol_id
    Py_ssize_t k  # Only a repair packet has it, since a piece leaves before its window ends.


cdef bytes new_stream_packet(const StreamHeader *header, Py_ssize_t packet_bytes):
    """Start a packet. The caller writes its symbol, and then seals it."""
    cdef bytes packet = new_frame(&STREAM_PACKET, packet_bytes)
    cdef uint8_t *start = start_of(packet)
    store(start + AT_STREAM_ID, 6, header.stream_id)
    store(start + AT_START, 6, header.start)
    start[AT_SERIAL], start[AT_CONTENT] = header.serial, header.content
    store(start + AT_ID, 2, header.symbol_id)
    store(start + AT_PIECE_COUNT, 2, header.k)
    return packet


cdef int parse_stream_packet(Hasher hasher, bytes packet, StreamHeader *header) except -1:
    """Fill `header` from an intact packet, or raise PacketError."""
    cdef const uint8_t *start = start_of(packet)
    cdef Py_ssize_t piece_bytes = len(packet) - AT_PIECE
    check_frame(hasher, &STREAM_PACKET, start, AT_PIECE + piece_bytes)
    header.stream_id = load(start + AT_STREAM_ID, 6)
    header.start = load(start + AT_START, 6)
    header.serial, header.content = start[AT_SERIAL], start[AT_CONTENT]
    header.symbol_id = load(start + AT_ID, 2)
    header.k = load(start + AT_PIECE_COUNT, 2)

    cdef bint valid = not header.k and <Py_ssize_t>load(start + AT_LENGTH, 2) == piece_bytes
    if header.content == PIECE:
        valid = valid and header.symbol_id < BLOCK_SYMBOLS
    elif header.content == END_MARK:
        valid = valid and not piece_bytes
    else:
        valid = 1 <= header.k <= min(header.symbol_id, BLOCK_SYMBOLS) and (
            header.content == DEFAULT_REPAIR
            or header.content == CAUCHY_REPAIR and header.symbol_id < CAUCHY_ID_LIMIT
        )
    if not valid or piece_bytes > LONGEST_PIECE:
        raise PacketError(
            f"stream packet is malformed: it has content {header.content}, id "
            f"{header.symbol_id:,}, k = {header.k:,} and {piece_bytes:,} bytes after its header"
        )
    return 0


def read_stream_id(packet):
    """Check a stream packet, and return the id of its stream."""
    cdef StreamHeader header
    parse_stream_packet(Hasher.__new__(Hasher), frozen(packet), &header)
    return header.stream_id


cdef list of_one_length(list packets, Py_ssize_t packet_bytes):
    """Return the packets with zeros after the short ones, and a new `bytes` in place of None."""
    return [
        unwritten_bytes(packet_bytes) if packet is None
        else packet if len(<bytes>packet) == packet_bytes
        else packet.ljust(packet_bytes, b"\0")
        for packet in packets
    ]
