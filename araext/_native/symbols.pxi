# A caller's buffer, or list of buffers, as rows of bytes.

cimport cython
from cpython.buffer cimport PyBuffer_Release
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport uint8_t, uintptr_t
from libc.stdlib cimport bsearch, qsort

import numpy as np

cdef object empty_array = np.empty


cdef struct Extent:
    uintptr_t start, stop


cdef int compare_starts(const void *a, const void *b) noexcept nogil:
    cdef uintptr_t x = (<const Extent *>a).start, y = (<const Extent *>b).start
    return (x > y) - (x < y)


cdef int compare_extents(const void *a, const void *b) noexcept nogil:
    """Extents that overlap count as equal."""
    cdef Extent x = (<const Extent *>a)[0], y = (<const Extent *>b)[0]
    return (x.start >= y.stop) - (x.stop <= y.start)


@cython.final
@cython.no_gc
cdef class Symbols:
    """Holds a buffer, or a list of one buffer per symbol, which their owner then cannot free.

    `symbol_bytes` is 0 to take the length that the symbols have.
    """

    cdef Py_buffer view
    cdef Buffers buffers  # In place of the view, for a list.
    cdef object source, pinned
    cdef str name
    cdef core.ara_symbols rows
    cdef bint is_flat_array
    cdef readonly Py_ssize_t count, symbol_bytes

    def __cinit__(self, source, str name not None, Py_ssize_t count, Py_ssize_t symbol_bytes=0):
        self.source, self.name, self.count = source, name, count
        if isinstance(source, (list, tuple)):
            self.take_buffers(Buffers(source, name))
        elif type(source) is Buffers:
            self.take_buffers(<Buffers>source)
        else:
            self.take_buffer()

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

    cdef int take_buffers(self, Buffers buffers) except -1:
        if buffers.count != self.count:
            raise ValueError(f"{self.name} must have {self.count} symbols, got {buffers.count}")
        if buffers.count and buffers.absent_count == buffers.count:
            raise ValueError(f"{self.name} must have a symbol, got only None")
        self.buffers, self.symbol_bytes = buffers, buffers.length
        self.rows.address = buffers.address
        return 0

    cdef int take_buffer(self) except -1:
        self.pinned = take_view(self.source, &self.view, self.name, None)
        self.rows.start = <uint8_t *>self.view.buf
        self.is_flat_array = self.view.ndim == 1 and isinstance(self.source, ndarray)
        if self.view.ndim == 2 or self.is_flat_array:
            return self.take_rows()
        if self.view.ndim == 1:
            return self.split_bytes()
        raise ValueError(f"{self.name} must have 1 or 2 dimensions, got {self.view.ndim}")

    cdef int take_rows(self) except -1:
        cdef Py_ssize_t *strides = self.view.strides  # ctypes leaves them out.
        if self.view.shape[0] != self.count:
            advice = ""
            if self.is_flat_array and 0 < self.count < self.view.shape[0]:
                advice = f"; a 1-D array has a symbol per byte, so .reshape({self.count}, -1) it"
            raise ValueError(
                f"{self.name} must have {self.count} symbols, got {self.view.shape[0]}{advice}"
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

    cdef Extent extent_of(self, Py_ssize_t row) noexcept:
        cdef uintptr_t start = <uintptr_t>core.ara_symbol_at(&self.rows, row)
        return Extent(start, start + self.symbol_bytes)

    cdef Extent extent(self) noexcept:
        """From the lowest byte to the highest, of a single buffer."""
        cdef Extent first = self.extent_of(0), last = self.extent_of(self.count - 1)
        return Extent(min(first.start, last.start), max(first.stop, last.stop))

    cdef int check_present(self, bytes erased) except -1:
        return 0 if self.buffers is None else self.buffers.check_present(erased)

    cdef int check_writable(self, const uint8_t *written) except -1:
        if self.buffers is not None:
            return self.buffers.check_writable(written)
        if self.view.readonly:
            raise ValueError(
                f"{self.name} must be writable, got a read-only {type(self.source).__name__}"
            )
        return 0

    cdef int check_output(self, Symbols other, const uint8_t *written) except -1:
        """Refuse rows that cannot be written while `other` is read.

        Of a list, only those with a flag in `written` count, unless that is NULL.
        """
        self.check_writable(written)
        if self.buffers is not None:
            return 0 if self.buffers.unwritten else self.check_rows_apart(other, written)
        if self.count > 1 and abs(self.rows.stride) < self.symbol_bytes:
            raise ValueError(
                f"{self.name} must have rows that do not overlap, {self.symbol_bytes} or more "
                f"bytes apart, got a stride of {self.rows.stride}"
            )
        if not self.count or not other.count:
            return 0
        cdef Extent mine = self.extent(), others
        if other.buffers is None:
            others = other.extent()
            if compare_extents(&mine, &others):
                return 0
        elif not other.overlaps(&mine, 1, NULL):
            return 0
        return self.check_rows_apart(other, NULL)

    cdef int check_rows_apart(self, Symbols other, const uint8_t *written) except -1:
        """Sort the rows that are written, and look for every other row among them."""
        cdef Extent *extents = <Extent *>PyMem_Malloc((self.count + 1) * sizeof(Extent))
        if not extents:
            raise MemoryError
        cdef Py_ssize_t i, count = 0
        try:
            for i in range(self.count):
                extents[count] = self.extent_of(i)
                count += not written or written[i] != 0
            qsort(extents, count, sizeof(Extent), compare_starts)
            for i in range(1, count):
                if extents[i].start < extents[i - 1].stop:
                    raise ValueError(f"{self.name} must have rows that do not overlap")
            if written and self.overlaps(extents, count, written):
                raise ValueError(f"{self.name} must have rows that do not overlap")
            if other.overlaps(extents, count, NULL):
                raise ValueError(f"{self.name} must not overlap {other.name}; they share memory")
        finally:
            PyMem_Free(extents)
        return 0

    cdef bint overlaps(self, const Extent *extents, size_t count, const uint8_t *skipped) noexcept:
        """Whether a row without a flag in `skipped` overlaps one of the sorted extents."""
        cdef Extent row
        cdef Py_ssize_t i
        for i in range(self.count):
            row = self.extent_of(i)
            if row.start and not (skipped and skipped[i]):
                if bsearch(&row, extents, count, sizeof(Extent), compare_extents):
                    return True
        return False

    cdef Symbols output(self, out, Py_ssize_t count):
        """Return `count` symbols like these to write a result to: `out`, or else a new array."""
        if out is None:
            shape = [count] if self.is_flat_array else [count, self.symbol_bytes]
            return Symbols.__new__(Symbols, empty_array(shape, UINT8), "out", count,
                                   self.symbol_bytes)
        cdef Symbols symbols = Symbols.__new__(Symbols, out, "out", count, self.symbol_bytes)
        symbols.check_output(self, NULL)
        return symbols

    cdef object result(self):
        """Return the symbols without a copy: a list as it is, and a buffer as a numpy array."""
        if self.buffers is not None or isinstance(self.source, ndarray):
            return self.source
        return np.asarray(memoryview(self.source)).view(UINT8).reshape(
            self.count, self.symbol_bytes
        )
