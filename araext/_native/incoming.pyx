"""The packets that a caller gave, in batches that the core can read without the GIL."""

cimport cython
from cpython.buffer cimport PyBuffer_Release, PyObject_CheckBuffer
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_GetSlice
from cpython.mem cimport PyMem_Free
from libc.stdint cimport uint8_t

from . cimport core
from .arrays cimport is_string_array, read_string_array
from .buffers cimport is_array, is_byte_matrix, pin, take_view
from .frames cimport as_bytes, iterate, span_of
from .host cimport allocate, extend

from araext.errors import ArrayShapeError, ArrayTypeError

# A batch ends once it holds this many bytes of copies, or of items from an iterator. Those take
# memory beyond what the caller holds.
cdef Py_ssize_t MAX_OWN_BYTES = 4 << 20
cdef object END = object()


@cython.final
@cython.no_gc
cdef class Incoming:
    """Reads `bytes` and the rows of an array where they lie, and copies any other packet."""

    def __dealloc__(self):
        PyBuffer_Release(&self.view)  # Does nothing if no buffer was taken.
        PyMem_Free(self.span)

    cdef bint advance(self, Py_ssize_t most, bint copies_rows) except -1:
        """Go to the next batch of at most `most` packets, and say whether there was one.

        Rows that need no copy are all one batch, however many they are.
        """
        if self.is_last:
            return False
        if self.taken_count:
            PyErr_CheckSignals()
        self.packets = None
        if self.iterator is not None:
            self.take_from_iterator(most)
        elif self.sequence is not None:
            self.take_items(most)
        else:
            self.take_rows(most, copies_rows)
        if self.packets is not None:
            self.list_spans()
        self.taken_count += self.batch.count
        return self.batch.count > 0

    cdef int take_rows(self, Py_ssize_t most, bint copies) except -1:
        cdef Py_ssize_t row, count = self.view.shape[0] - self.taken_count
        cdef Py_ssize_t row_bytes = self.view.shape[1], stride = self.view.strides[0]
        cdef char *start = <char *>self.view.buf + self.taken_count * stride
        if not copies:
            self.batch.rows = core.ara_symbols(<uint8_t *>start, stride, NULL)
            self.batch.count, self.batch.row_bytes, self.is_last = count, row_bytes, True
            self.batch.lifetime = core.ARA_MAY_CHANGE
            return 0
        most = min(most, MAX_OWN_BYTES // (row_bytes + 1) + 1)
        self.packets, self.has_copies, self.is_last = [], True, count <= most
        for row in range(min(count, most)):
            self.packets.append(PyBytes_FromStringAndSize(start + row * stride, row_bytes))
        return 0

    cdef int take_items(self, Py_ssize_t most) except -1:
        """Slice the batch off the caller's list, which another thread may then change safely."""
        cdef Py_ssize_t stop = self.taken_count + most
        cdef list packets = (
            PyList_GetSlice(self.sequence, self.taken_count, stop) if type(self.sequence) is list
            else extend([], self.sequence[self.taken_count:stop])
        )
        cdef Py_ssize_t i, copied_bytes = 0
        self.has_copies = False
        for i in range(len(packets)):
            item = packets[i]
            if type(item) is bytes:
                continue
            # An item that is no packet raises only after those before it have been taken.
            if copied_bytes > MAX_OWN_BYTES or i and not PyObject_CheckBuffer(item):
                del packets[i:]
                break
            item = as_bytes(item)
            packets[i], self.has_copies = item, True
            copied_bytes += len(item)
        self.packets = packets
        self.batch.later_count = max(0, len(self.sequence) - self.taken_count - len(packets))
        self.is_last = not self.batch.later_count
        return 0

    cdef int take_from_iterator(self, Py_ssize_t most) except -1:
        cdef Py_ssize_t held_bytes = 0
        self.packets, self.has_copies = [], True
        while len(self.packets) < most and held_bytes <= MAX_OWN_BYTES:
            item = next(self.iterator, END)
            if item is END:
                self.is_last = True
                break
            item = as_bytes(item)
            self.packets.append(item)
            held_bytes += len(<bytes>item)
        return 0

    cdef int list_spans(self) except -1:
        cdef Py_ssize_t i, count = len(self.packets)
        cdef void *larger
        if count > self.span_capacity:
            larger = allocate(count, sizeof(core.ara_span))
            PyMem_Free(self.span)
            self.span, self.span_capacity = <core.ara_span *>larger, count
        for i in range(count):
            self.span[i] = span_of(<bytes>self.packets[i])
        self.batch.count, self.batch.span = count, self.span
        self.batch.lifetime = core.ARA_STEADY_IN_CALL
        return 0


cdef bint has_a_packet_per_item(array) except -1:
    """Whether an array is just a sequence, whose items are whole packets."""
    return array.ndim == 1 and (array.dtype.kind in "OSV" or not len(array))


cpdef check_array(packets, bint for_decode):
    """Refuse an array of the wrong type or shape. Anything that is not an array passes."""
    if not is_array(packets) or has_a_packet_per_item(packets):
        return
    if packets.ndim != 2:
        raise (ArrayShapeError if for_decode else ValueError)(
            f"an array of packets must have 2 dimensions, with a packet in each row, got shape "
            f"{packets.shape}"
        )
    if packets.dtype != "u1":
        raise (ArrayTypeError if for_decode else TypeError)(
            f"an array of packets must have dtype uint8, got {packets.dtype}"
        )


cdef Incoming incoming(object packets, core.ara_kind kind, bint for_decode):
    """Begin to read the packets that a caller gave.

    An array must be a matrix of uint8, or have one dimension and a whole packet in each item. For
    `decode` alone, the rows of any other array are tried as packets before it is refused, since
    released programs may rely on that.
    """
    cdef Incoming given = Incoming.__new__(Incoming)
    if type(packets) is list or type(packets) is tuple:
        given.sequence = packets
        return given
    cdef bint has_rows = type(packets) is memoryview and packets.ndim == 2
    if is_array(packets):
        has_rows = is_byte_matrix(packets)
        if not has_rows and is_string_array(packets):
            given.pinned, given.sequence = pin(packets), read_string_array(packets, kind)
            return given
        if not has_rows and (not for_decode or packets.ndim < 2):
            check_array(packets, for_decode)
    if has_rows:
        given.pinned = take_view(packets, &given.view, "packets", None)
        if given.view.ndim == 2 and (given.view.strides[1] == 1 or given.view.shape[1] < 2):
            return given
    given.iterator = iterate(packets, "packets")
    return given
