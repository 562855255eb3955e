"""What packets, shards and stream packets share.

All are *frames*: three letters for the kind, a version, a checksum of all that follows, and then
the fields of the kind and a symbol.
"""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo, PyBuffer_Release
from cpython.bytes cimport PyBytes_AsStringAndSize, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from cpython.long cimport PyLong_AsUnsignedLongLongMask
from cpython.object cimport PyObject
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

from .buffers cimport is_array, longest_message, take_view
from .engine cimport prepare_pages

from mmap import mmap
from operator import length_hint

import xxhash

from araext.errors import PacketError


cdef extern from "Python.h":
    ctypedef struct PyVarObject
    void Py_SET_SIZE(PyVarObject *item, Py_ssize_t size)
    object PyObject_CallFunctionObjArgs(object function, ...)


HEADER_BYTES = AT_SYMBOL
MAX_MESSAGE_BYTES = longest_message()

cdef object xxh3 = xxhash.xxh3_64_intdigest
cdef object END = object()
cdef tuple SINGLE_BUFFERS = (bytes, bytearray, memoryview, mmap, str)

cdef dict READERS = {
    b"ARA": "it is a packet of a message, for decode or a PacketDecoder",
    b"ARS": "it is a shard, for join",
    b"ART": "it is a stream packet, for a StreamDecoder",
}


@cython.final
@cython.no_gc
cdef class Hasher:
    """Computes XXH3 with the xxhash package, for one thread at a time.

    Making a memoryview would take longer than the hash of a packet, so a hasher is itself the
    buffer that xxhash reads.
    """

    def __getbuffer__(self, Py_buffer *view, int flags):
        PyBuffer_FillInfo(view, self, <void *>self.start, self.length, True, flags)

    cdef uint64_t hash(self, const uint8_t *start, Py_ssize_t length, uint64_t seed) except? 0:
        self.start, self.length = start, length
        number = seed if seed else None
        cdef PyObject *argument = <PyObject *>number if seed else NULL
        digest = PyObject_CallFunctionObjArgs(xxh3, <PyObject *>self, argument, NULL)
        return PyLong_AsUnsignedLongLongMask(digest)

    cdef int seal(self, uint8_t *frame, Py_ssize_t frame_bytes) except -1:
        store(frame + AT_CHECKSUM, 8, self.hash(frame + AT_FIELDS, frame_bytes - AT_FIELDS, 0))
        return 0

    cdef int check(self, const Kind *kind, const uint8_t *frame, Py_ssize_t frame_bytes) except -1:
        """Raise PacketError unless this is an intact frame of its kind."""
        if frame_bytes > AT_VERSION:
            if memcmp(frame, kind.magic, AT_VERSION):
                magic = frame[:AT_VERSION]
                found = READERS.get(magic, f"it starts with {magic!r}")
                raise PacketError(f"not an araext {kind.noun.decode()}: {found}")
            if frame[AT_VERSION] != VERSION:
                raise PacketError(
                    f"{kind.noun.decode()} has format version {frame[AT_VERSION]}, "
                    f"but this release reads version {<int>VERSION}"
                )
        if frame_bytes < kind.least_bytes:
            raise PacketError(
                f"{kind.noun.decode()} is truncated: expected at least {kind.least_bytes} bytes, "
                f"got {frame_bytes}"
            )
        if load(frame + AT_CHECKSUM, 8) != self.hash(frame + AT_FIELDS, frame_bytes - AT_FIELDS, 0):
            raise PacketError(
                f"{kind.noun.decode()} is damaged or truncated: its checksum does not match"
            )
        return 0


cdef bytes new_bytes(int64_t length):
    """Return `bytes` that hold whatever their memory held. The caller must overwrite them all."""
    if length > PY_SSIZE_T_MAX:
        raise MemoryError
    cdef bytes fresh = PyBytes_FromStringAndSize(NULL, length)
    prepare_pages(fresh, length)
    return fresh


cdef bytes shorten(bytes fresh, Py_ssize_t length):
    """Cut the padding off `bytes` that nobody has seen yet, without a copy."""
    if not length:
        return b""
    (<char *>fresh)[length] = 0  # CPython keeps a zero after every `bytes`.
    Py_SET_SIZE(<PyVarObject *>fresh, length)
    return fresh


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


@cython.final
@cython.no_gc
cdef class Incoming:
    """The packets that a caller gave, one after another. Rows of an array stay where they lie."""

    def __dealloc__(self):
        PyBuffer_Release(&self.view)  # Does nothing if no buffer was taken.

    cdef bint advance(self) except -1:
        """Go to the next packet, and say whether there was one."""
        cdef Py_ssize_t row
        if self.items is None:
            if not self.rows_left:
                return False
            row = self.view.shape[0] - self.rows_left
            self.start = <const uint8_t *>self.view.buf + row * self.view.strides[0]
            self.rows_left -= 1
            return True
        self.start = NULL
        if not self.is_sequence:  # It may never end.
            PyErr_CheckSignals()
        item = next(self.items, END)
        if item is END:
            return False
        self.packet = frozen(item)
        PyBytes_AsStringAndSize(self.packet, <char **>&self.start, &self.length)
        return True

    cdef Py_ssize_t count_left(self) except -1:
        """How many packets follow, if that is known, or else 0."""
        return length_hint(self.items) if self.is_sequence else self.rows_left

    cdef bytes as_bytes(self):
        return self.start[:self.length] if self.packet is None else self.packet


cdef bint holds_packets(array) except -1:
    """Whether an array is just a sequence, whose items are whole packets."""
    return array.ndim == 1 and (array.dtype.kind in "OSV" or not len(array))


cpdef check_array(packets):
    """Refuse an array of the wrong type or shape. Anything that is not an array passes."""
    if not is_array(packets) or holds_packets(packets):
        return
    if packets.ndim != 2:
        raise ValueError(
            f"an array of packets must have 2 dimensions, with a packet in each row, got shape "
            f"{packets.shape}"
        )
    if packets.dtype != "u1":
        raise TypeError(f"an array of packets must have dtype uint8, got {packets.dtype}")


cdef Incoming incoming(object packets, bint any_array):
    """With `any_array`, the rows of an array of another type or shape count as plain buffers."""
    cdef Incoming given = Incoming.__new__(Incoming)
    cdef bint has_rows = type(packets) is memoryview and packets.ndim == 2
    if is_array(packets):
        if not any_array or packets.ndim < 2:
            check_array(packets)
        has_rows = packets.ndim == 2 and packets.dtype == "u1"
    if has_rows:
        given.pinned = take_view(packets, &given.view, "packets", None)
        if given.view.strides[1] == 1 or given.view.shape[1] < 2:
            given.rows_left, given.length = given.view.shape[0], given.view.shape[1]
            return given
    given.items = iterate(packets, "packets")
    given.is_sequence = type(packets) is list or type(packets) is tuple
    return given
