"""The header of a stream packet."""

from libc.stdint cimport uint8_t

from .. cimport core
from ..arrays cimport advice_on_strings
from ..frames cimport as_bytes, check_frame, describe_damage, span_of

from araext.errors import PacketError

MAX_PIECE_BYTES = LONGEST_PIECE
MAX_WINDOW = core.ARA_BLOCK_SYMBOLS
STREAM_ID_BITS = 8 * (core.ARA_AT_START - core.ARA_AT_STREAM_ID)
WINDOW_ID_LIMIT = ID_LIMIT


cdef void write_header(const Header *header, uint8_t *packet) noexcept:
    """Write all but the checksum and the length, which is part of the symbol."""
    core.ara_start_header(packet, core.ARA_STREAM_PACKET)
    core.ara_store(packet + core.ARA_AT_STREAM_ID, 6, header.stream_id)
    core.ara_store(packet + core.ARA_AT_START, 6, header.start)
    packet[core.ARA_AT_SERIAL], packet[core.ARA_AT_CONTENT] = header.serial, header.content
    core.ara_store(packet + core.ARA_AT_ID, 2, header.symbol_id)
    core.ara_store(packet + core.ARA_AT_PIECE_COUNT, 2, header.k)


cdef bint is_well_formed(const Header *header, size_t length, size_t body_bytes) noexcept:
    if body_bytes > LONGEST_PIECE:
        return False
    if header.content == core.ARA_PIECE:
        return not header.k and length == body_bytes and header.symbol_id < core.ARA_BLOCK_SYMBOLS
    if header.content == core.ARA_END_MARK:
        return not header.k and not length and not body_bytes
    return 1 <= header.k <= min(header.symbol_id, core.ARA_BLOCK_SYMBOLS) and (
        header.content == core.ARA_DEFAULT_REPAIR
        or header.content == core.ARA_CAUCHY_REPAIR and header.symbol_id < core.ARA_CAUCHY_ID_LIMIT
    )


cdef bint read_header(core.ara_frame *packet, Header *header) noexcept:
    """Fill `header` from a checked packet. For a bad one, return False and set its status."""
    if packet.status != core.ARA_INTACT:
        return False
    cdef const uint8_t *fields = packet.header
    header.stream_id = core.ara_load(fields + core.ARA_AT_STREAM_ID, 6)
    header.start = core.ara_load(fields + core.ARA_AT_START, 6)
    header.serial, header.content = fields[core.ARA_AT_SERIAL], fields[core.ARA_AT_CONTENT]
    header.symbol_id = core.ara_load(fields + core.ARA_AT_ID, 2)
    header.k = core.ara_load(fields + core.ARA_AT_PIECE_COUNT, 2)
    cdef size_t length = core.ara_load(fields + core.ARA_AT_LENGTH, 2)
    if not is_well_formed(header, length, core.ara_body_bytes(packet)):
        packet.status = core.ARA_MALFORMED
    return packet.status == core.ARA_INTACT


cdef str describe_refusal(const core.ara_frame *packet, const Header *header):
    """Say why `read_header` found a packet unusable."""
    if packet.status <= core.ARA_DAMAGED:
        return describe_damage(packet, core.ARA_STREAM_PACKET)
    return (
        f"stream packet is malformed: it has content {header.content}, id {header.symbol_id:,}, "
        f"k = {header.k:,} and {core.ara_body_bytes(packet):,} bytes after its header"
    )


def read_stream_id(packet):
    """Check a stream packet, and return the id of its stream."""
    cdef bytes held = as_bytes(packet)
    cdef core.ara_frame frame
    cdef Header header
    check_frame(&frame, core.ARA_STREAM_PACKET, span_of(held))
    if not read_header(&frame, &header):
        raise PacketError(describe_refusal(&frame, &header) + advice_on_strings([packet]))
    return header.stream_id
