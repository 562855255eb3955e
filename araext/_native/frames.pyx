"""What packets, shards and stream packets share: checking one, and saying why it is refused.

The core gives a bad frame a status. That is put into words here, and only when a caller asks.
"""

from cpython.buffer cimport PyObject_CheckBuffer
from cpython.bytes cimport PyBytes_FromObject

from . cimport core
from .engine cimport linked, new_call
from .host cimport finish

from mmap import mmap

HEADER_BYTES = core.ARA_HEADER_BYTES
MAX_MESSAGE_BYTES = core.ARA_MAX_MESSAGE_BYTES

cdef tuple SINGLE_BUFFERS = (bytes, bytearray, memoryview, mmap, str)

cdef dict NOUNS = {
    core.ARA_PACKET: "packet",
    core.ARA_SHARD: "shard",
    core.ARA_STREAM_PACKET: "stream packet",
}
cdef dict READERS = {
    b"ARA": "it is a packet of a message, for decode or a PacketDecoder",
    b"ARF": "it is a shard file, for join_file or open_shard_files",
    b"ARS": "it is a shard, for join",
    b"ART": "it is a stream packet, for a StreamDecoder",
}


cdef bytes as_bytes(object packet):
    """The packet as `bytes`. Any other buffer is copied, since its owner may reuse it."""
    if type(packet) is bytes:
        return <bytes>packet
    if not PyObject_CheckBuffer(packet):
        raise TypeError(f"a packet must be bytes-like, got {type(packet).__name__}")
    return PyBytes_FromObject(packet)


cdef int check_frame(core.ara_frame *frame, core.ara_kind kind, core.ara_span span) except -1:
    """Fill `frame` from one that a caller gave. Its status then says whether it is intact."""
    cdef core.ara_call call = new_call(1)
    core.ara_open_frame(frame, kind, span)
    return finish(&call, linked.check_frames(&call, frame, 1))


cdef str describe_damage(const core.ara_frame *frame, core.ara_kind kind):
    """Say why a frame is not an intact one of its kind, for a status up to ARA_DAMAGED."""
    noun = NOUNS[kind]
    if frame.status == core.ARA_OTHER_KIND:
        letters = (<const char *>frame.header)[:core.ARA_AT_VERSION]
        return f"not an araext {noun}: {READERS.get(letters, f'it starts with {letters!r}')}"
    if frame.status == core.ARA_OTHER_VERSION:
        return (
            f"{noun} has format version {frame.header[core.ARA_AT_VERSION]}, "
            f"but this release reads version {<int>core.ARA_FRAME_VERSION}"
        )
    if frame.status == core.ARA_TRUNCATED:
        return (
            f"{noun} is truncated: expected at least {core.ara_least_frame_bytes(kind)} bytes, "
            f"got {frame.span.bytes}"
        )
    return f"{noun} is damaged or truncated: its checksum does not match"


cdef object iterate(object frames, str name):
    """Return an iterator over the argument `name`, which is "packets" or "shards"."""
    if type(frames) is not list and isinstance(frames, SINGLE_BUFFERS):
        got = f"a single {type(frames).__name__} object"
    else:
        try:
            return iter(frames)
        except TypeError:
            got = type(frames).__name__
    raise TypeError(f"{name} must be an iterable of {name}, got {got}")
