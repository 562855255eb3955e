"""The formats of packets, shards and stream packets, and the loops that run once for each.

All are *frames*: three letters for the kind, a version, a checksum of all that follows, and then
the fields of the kind and a symbol.
"""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsUnsignedLongLongMask
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import xxhash

from araext.errors import PacketError


cdef enum:
    VERSION = 1
    # Where each field of a header starts. Every kind has the first two.
    AT_VERSION = 3
    AT_CHECKSUM = 4
    AT_FIELDS = 12
    # Packets and shards go on alike.
    AT_MESSAGE_ID = 12
    AT_MESSAGE_BYTES = 20
    AT_NUMBER = 26
    AT_SYMBOL = 32

cdef int64_t LONGEST_MESSAGE = <int64_t>1 << 40  # Keeps packet numbers within their 48 bits.

HEADER_BYTES = AT_SYMBOL
MAX_MESSAGE_BYTES = LONGEST_MESSAGE


cdef extern from "Python.h":
    int METH_FASTCALL, METH_KEYWORDS
    bint PyCFunction_Check(object function)
    int PyCFunction_GetFlags(object function)
    void *PyCFunction_GetFunction(object function)
    PyObject *PyCFunction_GetSelf(object function)

ctypedef object (*FastCall)(PyObject *self, PyObject **arguments, Py_ssize_t count, PyObject *names)

cdef object xxh3 = xxhash.xxh3_64_intdigest
cdef FastCall fast_xxh3 = NULL  # Older releases of xxhash have another calling convention.
cdef PyObject *xxh3_self = NULL
if PyCFunction_Check(xxh3) and PyCFunction_GetFlags(xxh3) == METH_FASTCALL | METH_KEYWORDS:
    fast_xxh3, xxh3_self = <FastCall>PyCFunction_GetFunction(xxh3), PyCFunction_GetSelf(xxh3)


cdef dict READERS = {
    b"ARA": "it is a packet of a message, for decode or a PacketDecoder",
    b"ARS": "it is a shard, for join",
    b"ART": "it is a stream packet, for a StreamDecoder",
}


cdef struct Kind:
    const char *magic
    const char *noun
    Py_ssize_t least_bytes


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


cdef inline uint8_t *start_of(bytes frame) except NULL:
    return <uint8_t *>PyBytes_AsString(frame)


@cython.final
@cython.internal
cdef class Hasher:
    """Computes checksums with xxhash, for one thread at a time.

    A call through the interpreter, with a memoryview, would take longer than the hash of a packet.
    So a hasher is itself the buffer that xxhash reads, and calls its C function if it can.
    """

    cdef const uint8_t *start
    cdef Py_ssize_t length

    def __getbuffer__(self, Py_buffer *view, int flags):
        PyBuffer_FillInfo(view, self, <void *>self.start, self.length, True, flags)

    cdef uint64_t checksum(self, const uint8_t *frame, Py_ssize_t frame_bytes) except? 0:
        self.start, self.length = frame + AT_FIELDS, frame_bytes - AT_FIELDS
        cdef PyObject *argument = <PyObject *>self
        digest = fast_xxh3(xxh3_self, &argument, 1, NULL) if fast_xxh3 else xxh3(self)
        return PyLong_AsUnsignedLongLongMask(digest)


cdef bytes new_frame(const Kind *kind, Py_ssize_t frame_bytes):
    """Start a frame. The caller writes all from AT_FIELDS on, and then seals it."""
    cdef bytes frame = PyBytes_FromStringAndSize(NULL, frame_bytes)
    cdef uint8_t *start = start_of(frame)
    memcpy(start, kind.magic, AT_VERSION)
    start[AT_VERSION] = VERSION
    return frame


cdef inline void copy_padded(uint8_t *target, Py_ssize_t target_bytes, const uint8_t *source,
                             Py_ssize_t source_bytes) noexcept nogil:
    if source_bytes:
        memcpy(target, source, source_bytes)
    if source_bytes < target_bytes:
        memset(target + source_bytes, 0, target_bytes - source_bytes)


cdef int seal_frame(Hasher hasher, uint8_t *start, Py_ssize_t frame_bytes) except -1:
    store(start + AT_CHECKSUM, 8, hasher.checksum(start, frame_bytes))
    return 0


def seal(bytes frame not None):
    """Write the checksum of a new frame, which nobody has seen yet."""
    if len(frame) < AT_FIELDS:
        raise ValueError(f"a frame has at least {<int>AT_FIELDS} bytes, got {len(frame)}")
    seal_frame(Hasher.__new__(Hasher), start_of(frame), len(frame))


cdef int check_frame(Hasher hasher, const Kind *kind, const uint8_t *start,
                     Py_ssize_t frame_bytes) except -1:
    """Raise PacketError unless this is an intact frame of its kind."""
    if frame_bytes > AT_VERSION:
        if memcmp(start, kind.magic, AT_VERSION):
            magic = start[:AT_VERSION]
            found = READERS.get(magic, f"it starts with {magic!r}")
            raise PacketError(f"not an araext {kind.noun.decode()}: {found}")
        if start[AT_VERSION] != VERSION:
            raise PacketError(
                f"{kind.noun.decode()} has format version {start[AT_VERSION]}, "
                f"but this release reads version {<int>VERSION}"
            )
    if frame_bytes < kind.least_bytes:
        raise PacketError(
            f"{kind.noun.decode()} is truncated: expected at least {kind.least_bytes} bytes, "
            f"got {frame_bytes}"
        )
    if load(start + AT_CHECKSUM, 8) != hasher.checksum(start, frame_bytes):
        raise PacketError(
            f"{kind.noun.decode()} is damaged or truncated: its checksum does not match"
        )
    return 0


cdef inline int64_t ceil_div(int64_t total, int64_t part) except -1:
    return (total + part - 1) // part


cpdef Py_ssize_t retry_count(Py_ssize_t count, Py_ssize_t k) noexcept:
    """With how many packets to solve a block again, after `count` of them were not enough.

    Honest packets all but never need a surplus above four. From there on it must double, so that
    no choice of packets can force more than about twenty solves.
    """
    return count + (1 if count - k < 4 else count - k)


include "packet_layout.pxi"
include "packet_send.pxi"
include "packet_receive.pxi"
include "shard.pxi"
include "stream_header.pxi"
include "stream_send.pxi"
include "stream_window.pxi"
include "stream_receive.pxi"
