# From symbols to packets.

cimport cython
from libc.stdint cimport int64_t, uint8_t


cdef bytes frame(Hasher hasher, Layout layout, int64_t number, const uint8_t *symbol,
                 int64_t given_bytes):
    """Make a packet from the first `given_bytes` of a symbol; the rest is padding."""
    cdef bytes packet = new_frame(&PACKET, AT_SYMBOL + layout.symbol_bytes)
    cdef uint8_t *start = start_of(packet)
    store(start + AT_MESSAGE_ID, 8, layout.message_id)
    store(start + AT_MESSAGE_BYTES, 6, layout.message_bytes)
    store(start + AT_NUMBER, 6, number)
    copy_padded(start + AT_SYMBOL, layout.symbol_bytes, symbol, given_bytes)
    seal_frame(hasher, start, AT_SYMBOL + layout.symbol_bytes)
    return packet


def frame_source(
    Layout layout not None, const uint8_t[::1] message not None, int64_t start, int64_t stop
):
    """The packets numbered `start` up to `stop`, all of them source packets."""
    if message.shape[0] != layout.message_bytes or start < 0 or stop > layout.source_count:
        raise ValueError(f"packets {start} to {stop} are not source packets of this message")
    cdef list packets = []
    cdef Hasher hasher = Hasher.__new__(Hasher)
    cdef int64_t number, at, given_bytes
    cdef const uint8_t *symbol
    for number in range(start, stop):
        at = layout.offset(layout.block_of(number)) + layout.id_of(number) * layout.symbol_bytes
        given_bytes = min(layout.symbol_bytes, layout.message_bytes - at)
        symbol = &message[at] if given_bytes else NULL
        packets.append(frame(hasher, layout, number, symbol, given_bytes))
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
    cdef Hasher hasher = Hasher.__new__(Hasher)
    cdef int64_t number
    cdef const uint8_t *symbol
    for number in range(start, stop):
        symbol = &symbols[layout.block_of(number), layout.id_of(number) - first_id, 0]
        packets.append(frame(hasher, layout, number, symbol, layout.symbol_bytes))
    return packets
