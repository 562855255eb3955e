"""What the header of a packet says, and why a packet is refused."""

from libc.stdint cimport uint64_t

from .. cimport core
from ..arrays cimport advice_on_strings
from ..frames cimport as_bytes, check_frame, describe_damage, span_of

from araext.errors import PacketError


cdef str describe_refusal(const core.ara_frame *packet, const core.ara_layout *chosen,
                          uint64_t max_bytes):
    """Put the status of a packet into words.

    `chosen` is the message that the receiver collects. It may be NULL unless the status is
    ARA_OTHER_MESSAGE.
    """
    if packet.status <= core.ARA_DAMAGED:
        return describe_damage(packet, core.ARA_PACKET)
    cdef core.ara_key key = core.ara_message_key(packet)
    cdef core.ara_layout layout
    message_id, message_bytes, symbol_bytes = key.word[0], key.word[1], key.word[2]
    if packet.status == core.ARA_OTHER_MESSAGE:
        return (
            f"packet belongs to another message: {message_id:016x} of {message_bytes:,} bytes, "
            f"expected {chosen.message_id:016x} of {chosen.message_bytes:,} bytes"
        )
    if packet.status == core.ARA_PAST_MAX_BYTES:
        return (
            f"packet belongs to a message of {message_bytes:,} bytes, "
            f"but max_bytes is {max_bytes:,}"
        )
    if packet.status == core.ARA_PAST_FORMAT_LIMIT:
        return (
            f"packet claims a message of {message_bytes:,} bytes, "
            f"but the format allows {core.ARA_MAX_MESSAGE_BYTES:,}"
        )
    if packet.status == core.ARA_MALFORMED:
        return (
            f"packet is malformed: a message of {message_bytes:,} bytes "
            f"is never cut into symbols of {symbol_bytes:,}"
        )
    layout = core.ara_make_layout(message_id, message_bytes, symbol_bytes)
    if packet.status == core.ARA_NO_ROOM:
        return (
            f"packet belongs to a message whose {layout.source_count:,} short symbols take about "
            f"{core.ara_bytes_to_collect(&layout):,} bytes to collect, "
            f"but max_bytes is {max_bytes:,}"
        )
    return (
        f"packet has number {core.ara_packet_number(packet):,}, "
        f"but its message ends at {layout.packet_count - 1:,}"
    )


def read_header(packet):
    """Check a packet; return the id and the length of its message, and its number."""
    cdef bytes held = as_bytes(packet)
    cdef core.ara_frame frame
    cdef core.ara_layout layout
    check_frame(&frame, core.ARA_PACKET, span_of(held))
    if frame.status == core.ARA_INTACT:
        frame.status = core.ara_read_layout(&frame, &layout)
    if frame.status != core.ARA_INTACT:
        raise PacketError(describe_refusal(&frame, NULL, 0) + advice_on_strings([packet]))
    return layout.message_id, layout.message_bytes, core.ara_packet_number(&frame)
