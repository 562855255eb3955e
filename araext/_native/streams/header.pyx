"""The format of a stream packet.

A symbol is the length of a piece and the piece, so the packet of a piece ends with its symbol.
"""

from libc.stdint cimport uint8_t

from .. cimport core
from ..coding cimport BLOCK_SYMBOLS
from ..frames cimport Hasher, Kind, frozen, load, new_bytes, start_frame, store

from araext.errors import PacketError

cdef Kind STREAM_PACKET = Kind(b"ART", b"stream packet", AT_PIECE)

MAX_PIECE_BYTES = LONGEST_PIECE
MAX_WINDOW = BLOCK_SYMBOLS
STREAM_ID_BITS = 8 * (AT_START - AT_STREAM_ID)
WINDOW_ID_LIMIT = ID_LIMIT


cdef bytes new_packet(const Header *header, Py_ssize_t packet_bytes):
    """Start a packet. The caller writes its symbol, and then seals it."""
    cdef bytes packet = new_bytes(packet_bytes)
    cdef uint8_t *start = packet
    start_frame(&STREAM_PACKET, start)
    store(start + AT_STREAM_ID, 6, header.stream_id)
    store(start + AT_START, 6, header.start)
    start[AT_SERIAL], start[AT_CONTENT] = header.serial, header.content
    store(start + AT_ID, 2, header.symbol_id)
    store(start + AT_PIECE_COUNT, 2, header.k)
    return packet


cdef int parse(Hasher hasher, bytes packet, Header *header) except -1:
    """Fill `header` from an intact packet, or raise PacketError."""
    cdef const uint8_t *start = packet
    cdef Py_ssize_t piece_bytes = len(packet) - AT_PIECE
    hasher.check(&STREAM_PACKET, start, AT_PIECE + piece_bytes)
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
            or header.content == CAUCHY_REPAIR and header.symbol_id < core.ARA_CAUCHY_ID_LIMIT
        )
    if not valid or piece_bytes > LONGEST_PIECE:
        raise PacketError(
            f"stream packet is malformed: it has content {header.content}, id "
            f"{header.symbol_id:,}, k = {header.k:,} and {piece_bytes:,} bytes after its header"
        )
    return 0


def read_stream_id(packet):
    """Check a stream packet, and return the id of its stream."""
    cdef Header header
    parse(Hasher.__new__(Hasher), frozen(packet), &header)
    return header.stream_id


cdef bytes padded(bytes packet, Py_ssize_t packet_bytes):
    """Return the packet of a piece with zeros after it, as its window's code takes it."""
    return packet if len(packet) == packet_bytes else packet.ljust(packet_bytes, b"\0")
