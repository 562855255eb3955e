# Holding on to a caller's memory for the length of a call.

cimport cython
from cpython.buffer cimport (
    PyBUF_RECORDS_RO,
    PyBUF_STRIDES,
    PyBuffer_IsContiguous,
    PyBuffer_Release,
    PyObject_CheckBuffer,
    PyObject_GetBuffer,
)
from cpython.bytes cimport PyBytes_AsStringAndSize
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.weakref cimport PyWeakref_NewRef
from libc.stdint cimport uint8_t
from libc.string cimport strchr, strlen

import numpy as np

cdef type ndarray = np.ndarray
cdef object UINT8 = np.dtype(np.uint8)


cpdef object owner(buffer):
    """Return the object whose memory an array or a memoryview shows."""
    while True:
        if isinstance(buffer, ndarray):
            base = buffer.base
        else:
            base = buffer.obj if type(buffer) is memoryview else None
        if base is None:
            return buffer
        buffer = base


cpdef object pin(buffer):
    """Return an object that keeps the array behind `buffer`, if any, from being resized.

    Exporting a buffer is not enough: numpy's `resize(refcheck=False)` ignores that, and would free
    memory that is in use. But it refuses an array that has a weak reference.
    """
    array = owner(buffer)
    return PyWeakref_NewRef(array, None) if isinstance(array, ndarray) else None


def ask_for_huge_pages(uint8_t[::1] buffer not None):
    """Ask for huge pages, as numpy does, under a fresh buffer that is about to be filled."""
    core.ara_ask_for_huge_pages(&buffer[0], buffer.shape[0])


cdef bint holds_bytes(const Py_buffer *view) noexcept:
    if view.format == NULL:
        return True
    cdef size_t length = strlen(view.format)  # A byte-order mark may come first.
    return view.itemsize == 1 and 0 < length < 3 and strchr(b"Bc", view.format[length - 1]) != NULL


cdef str label(str name, index):
    return name if index is None else f"{name}[{index}]"


cdef object take_view(source, Py_buffer *view, str name, index):
    """Fill `view` from a buffer of bytes, and return its pin. The caller must release the view.

    Errors call the buffer `name`, or `name[index]` unless `index` is None.
    """
    if type(source) is ndarray and source.dtype is UINT8:  # The usual case, in the fewest steps.
        pinned = pin(source)
        PyObject_GetBuffer(source, view, PyBUF_STRIDES)
        return pinned
    if not PyObject_CheckBuffer(source):
        expected = "a uint8 array or a bytes-like object"
        if index is None:
            expected = "a uint8 array, a bytes-like object or a list of them"
        raise TypeError(f"{label(name, index)} must be {expected}, got {type(source).__name__}")
    if isinstance(source, ndarray) and source.dtype != UINT8:
        advice = "" if source.dtype.hasobject else '; .view("u1") shows its bytes without a copy'
        raise TypeError(f"{label(name, index)} must have dtype uint8, got {source.dtype}{advice}")
    pinned = pin(source)
    PyObject_GetBuffer(source, view, PyBUF_RECORDS_RO)
    if not holds_bytes(view):
        raise TypeError(
            f"{label(name, index)} must hold unsigned bytes, got format {view.format.decode()!r}; "
            'memoryview(...).cast("B") shows its bytes without a copy'
        )
    return pinned


@cython.final
@cython.no_gc
cdef class Buffers:
    """Holds buffers of one length, whatever happens to the list that they came in.

    An item may be None. Errors name an item by its index, but the last ones by `last_ids`.
    """

    cdef tuple items
    cdef list pins
    cdef str name
    cdef object last_ids
    cdef uint8_t **address  # Per item; NULL for None.
    cdef Py_buffer *views  # Per item, unless all are `bytes`, which need no view.
    cdef Py_ssize_t count, length, absent_count
    cdef bint unwritten  # The `bytes` are new ones that have yet to be filled.

    def __cinit__(self, items, str name not None, last_ids=()):
        self.items, self.name, self.last_ids = tuple(items), name, last_ids
        self.count, self.length = len(self.items), -1
        self.address = <uint8_t **>PyMem_Calloc(self.count + 1, sizeof(uint8_t *))
        if not self.address:
            raise MemoryError
        cdef Py_ssize_t i, length, first = 0
        for i in range(self.count):
            item = self.items[i]
            if item is None:
                self.absent_count += 1
                continue
            if type(item) is bytes:
                PyBytes_AsStringAndSize(item, <char **>&self.address[i], &length)
            else:
                length = self.hold(i, item)
            if self.length < 0:
                first, self.length = i, length
            elif length != self.length:
                raise ValueError(
                    f"{self.label(i)} must have {self.length} bytes, as {self.label(first)} has, "
                    f"got {length}"
                )
        self.length = max(self.length, 0)

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.count if self.views else 0):
            PyBuffer_Release(&self.views[i])  # Does nothing if no buffer was taken.
        PyMem_Free(self.views)
        PyMem_Free(self.address)

    cdef Py_ssize_t hold(self, Py_ssize_t i, item) except -1:
        """Take a view of item i, and return its length."""
        if not self.views:
            self.pins, self.views = [], <Py_buffer *>PyMem_Calloc(self.count, sizeof(Py_buffer))
            if not self.views:
                raise MemoryError
        cdef Py_buffer *view = &self.views[i]
        self.pins.append(take_view(item, view, self.name, self.id_of(i)))
        if not PyBuffer_IsContiguous(view, b"C"):
            raise ValueError(
                f"{self.label(i)} must be contiguous; numpy.ascontiguousarray makes such a copy"
            )
        self.address[i] = <uint8_t *>view.buf
        return view.len

    cdef object id_of(self, Py_ssize_t i):
        return i if i < self.count - len(self.last_ids) else self.last_ids[i - self.count]

    cdef str label(self, Py_ssize_t i):
        return label(self.name, self.id_of(i))

    cdef int check_present(self, bytes erased) except -1:
        """Refuse None, except for an item that has a flag in `erased`."""
        cdef bytes flags = erased or b""
        cdef const uint8_t *flag = flags
        cdef Py_ssize_t i, flag_count = len(flags)
        for i in range(self.count if self.absent_count else 0):
            if not self.address[i] and not (i < flag_count and flag[i]):
                why = "since it is not erased" if i < flag_count else "got None"
                raise ValueError(f"{self.label(i)} must be a symbol, {why}")
        return 0

    cdef int check_writable(self, const uint8_t *written) except -1:
        """Refuse an item that cannot be written: any, or any that has a flag in `written`."""
        cdef Py_ssize_t i
        for i in range(0 if self.unwritten else self.count):
            if written and not written[i]:
                continue
            if not self.views or not self.views[i].buf or self.views[i].readonly:
                item = self.items[i]
                got = "None" if item is None else f"a read-only {type(item).__name__}"
                raise ValueError(f"{self.label(i)} must be writable, got {got}")
        return 0


def payloads(frames, Py_ssize_t header_bytes, bint unwritten=False):
    """Return what follows the header in each of `frames`, for use as a list of symbols.

    With `unwritten` they can be an output: they must then be new `bytes` that nobody has seen.
    """
    cdef Buffers buffers = Buffers(frames, "frames")
    cdef Py_ssize_t i
    if buffers.absent_count == buffers.count:
        return buffers
    if not 0 <= header_bytes < buffers.length or unwritten and (
        buffers.views or buffers.absent_count
    ):
        raise ValueError(f"frames must be bytes that go on after a header of {header_bytes}")
    for i in range(buffers.count):
        if buffers.address[i]:
            buffers.address[i] += header_bytes
    buffers.length -= header_bytes
    buffers.unwritten = unwritten
    return buffers


def padded(message, Py_ssize_t symbol_bytes):
    """Return a buffer as a list of symbols, of which the last is a copy padded with zeros."""
    if symbol_bytes < 1:
        raise ValueError(f"symbol_bytes must be at least 1, got {symbol_bytes}")
    cdef Buffers whole = Buffers([message], "message")
    cdef Py_ssize_t i, count = whole.length // symbol_bytes
    last = whole.address[0][count * symbol_bytes:whole.length].ljust(symbol_bytes, b"\0")
    cdef Buffers buffers = Buffers([None] * count + [last], "message")
    for i in range(count):
        buffers.address[i] = whole.address[0] + i * symbol_bytes
    buffers.absent_count, buffers.pins = 0, [whole]
    return buffers
