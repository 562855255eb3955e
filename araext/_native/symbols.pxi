# A caller's buffer as rows of bytes.

cimport cython
from cpython.buffer cimport (
    PyBUF_RECORDS_RO,
    PyBuffer_Release,
    PyObject_CheckBuffer,
    PyObject_GetBuffer,
)
from libc.stdint cimport uint8_t, uintptr_t
from libc.string cimport strchr, strlen

import weakref

import numpy as np

cdef object ndarray = np.ndarray
cdef object empty_array = np.empty
cdef object UINT8 = np.dtype(np.uint8)
cdef object weak_reference = weakref.ref


cpdef object owner(buffer):
    """Return the object whose memory an array or a memoryview shows."""
    while True:
        if isinstance(buffer, memoryview):
            base = buffer.obj
        else:
            base = buffer.base if isinstance(buffer, ndarray) else None
        if base is None:
            return buffer
        buffer = base


cpdef object pin(buffer):
    """Return an object that keeps the array behind `buffer`, if any, from being resized.

    Exporting a buffer is not enough: numpy's `resize(refcheck=False)` ignores that, and would free
    memory that is in use. But it refuses an array that has a weak reference.
    """
    array = owner(buffer)
    return weak_reference(array) if isinstance(array, ndarray) else None


def ask_for_huge_pages(uint8_t[::1] buffer not None):
    """Ask for huge pages, as numpy does, under a fresh buffer that is about to be filled."""
    core.ara_ask_for_huge_pages(&buffer[0], buffer.shape[0])


cdef bint holds_bytes(const Py_buffer *view) noexcept:
    if view.format == NULL:
        return True
    cdef size_t length = strlen(view.format)  # A byte-order mark may come first.
    return view.itemsize == 1 and 0 < length < 3 and strchr(b"Bc", view.format[length - 1]) != NULL


@cython.final
@cython.no_gc
cdef class Symbols:
    """Holds a buffer, which its owner then cannot free or resize.

    `symbol_bytes` is 0 to take the length that the buffer has.
    """

    cdef Py_buffer view
    cdef object source, pinned
    cdef str name
    cdef core.ara_symbols rows
    cdef bint is_flat_array
    cdef readonly Py_ssize_t count, symbol_bytes

    def __cinit__(self, source, str name not None, Py_ssize_t count, Py_ssize_t symbol_bytes=0):
        cdef bint is_array = isinstance(source, ndarray)
        if not PyObject_CheckBuffer(source):
            raise TypeError(
                f"{name} must be a uint8 array or a bytes-like object, got {type(source).__name__}"
            )
        if is_array and source.dtype is not UINT8 and source.dtype != UINT8:
            raise TypeError(f"{name} must have dtype uint8, got {source.dtype}")
        self.pinned = pin(source)
        PyObject_GetBuffer(source, &self.view, PyBUF_RECORDS_RO)
        if not holds_bytes(&self.view):
            raise TypeError(
                f"{name} must hold unsigned bytes, got format {self.view.format.decode()!r}"
            )
        self.source, self.name, self.count = source, name, count
        self.rows.start = <uint8_t *>self.view.buf
        self.is_flat_array = is_array and self.view.ndim == 1
        if self.view.ndim == 2 or self.is_flat_array:
            self.take_rows()
        elif self.view.ndim == 1:
            self.split_bytes()
        else:
            raise ValueError(f"{name} must have 1 or 2 dimensions, got {self.view.ndim}")

        if count == 0:
            self.symbol_bytes = symbol_bytes
        elif self.symbol_bytes == 0:
            raise ValueError(f"{name} must have symbols of at least 1 byte, got 0")
        elif symbol_bytes and self.symbol_bytes != symbol_bytes:
            raise ValueError(
                f"{name} must have symbols of {symbol_bytes} bytes, got {self.symbol_bytes}"
            )

    def __dealloc__(self):
        PyBuffer_Release(&self.view)  # Does nothing if no buffer was taken.

    cdef int take_rows(self) except -1:
        cdef Py_ssize_t *strides = self.view.strides  # ctypes leaves them out.
        if self.view.shape[0] != self.count:
            raise ValueError(
                f"{self.name} must have {self.count} symbols, got {self.view.shape[0]}"
            )
        self.symbol_bytes = self.view.shape[1] if self.view.ndim == 2 else 1
        self.rows.stride = strides[0] if strides else self.symbol_bytes
        if self.count and self.symbol_bytes > 1 and strides and strides[1] != 1:
            raise ValueError(
                f"{self.name} must have contiguous rows, with a stride of 1 byte, got "
                f"{strides[1]}; numpy.ascontiguousarray makes such a copy"
            )
        return 0

    cdef int split_bytes(self) except -1:
        cdef Py_ssize_t length = self.view.len
        if length > 1 and self.view.strides and self.view.strides[0] != 1:
            raise ValueError(
                f"{self.name} must be contiguous, with a stride of 1 byte, "
                f"got {self.view.strides[0]}"
            )
        if length % self.count if self.count > 0 else length:
            raise ValueError(
                f"{self.name} must split into {self.count} equal symbols, got {length} bytes"
            )
        self.symbol_bytes = self.rows.stride = length // self.count if self.count else 0
        return 0

    cdef uintptr_t low(self) noexcept:
        return <uintptr_t>self.rows.start + min(0, (self.count - 1) * self.rows.stride)

    cdef uintptr_t high(self) noexcept:
        cdef Py_ssize_t last = max(0, (self.count - 1) * self.rows.stride)
        return <uintptr_t>self.rows.start + last + self.symbol_bytes

    cpdef check_output(self, Symbols other):
        """Refuse a buffer that cannot be written while `other` is read."""
        if self.view.readonly:
            raise ValueError(
                f"{self.name} must be writable, got a read-only {type(self.source).__name__}"
            )
        if self.count > 1 and abs(self.rows.stride) < self.symbol_bytes:
            raise ValueError(
                f"{self.name} must have rows that do not overlap, {self.symbol_bytes} or more "
                f"bytes apart, got a stride of {self.rows.stride}"
            )
        if other is None or not self.count or not other.count:
            return
        if self.low() < other.high() and other.low() < self.high():
            if np.shares_memory(self.array(), other.array()):
                raise ValueError(f"{self.name} must not overlap {other.name}; they share memory")

    def output(self, out, Py_ssize_t count):
        """Return `count` symbols like these to write a result to: `out`, or else a new array."""
        if out is None:
            shape = [count] if self.is_flat_array else [count, self.symbol_bytes]
            out = empty_array(shape, UINT8)
        cdef Symbols symbols = Symbols(out, "out", count, self.symbol_bytes)
        symbols.check_output(self)
        return symbols

    cpdef array(self):
        """Return the symbols as a numpy array, without a copy."""
        if isinstance(self.source, ndarray):
            return self.source
        return np.asarray(memoryview(self.source)).view(UINT8).reshape(
            self.count, self.symbol_bytes
        )
