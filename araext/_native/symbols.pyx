"""A caller's buffer, or list of buffers, as rows of bytes."""

cimport cython
from cpython.buffer cimport PyBuffer_IsContiguous, PyBuffer_Release, PyObject_CheckBuffer
from cpython.bytes cimport PyBytes_AsStringAndSize, PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport uint8_t, uint64_t, uintptr_t
from libc.stdlib cimport bsearch, qsort

from . cimport core
from .buffers cimport (
    AddressRange,
    addresses_of,
    as_rows,
    check_writable,
    is_array,
    name_in_errors,
    new_array,
    overlap,
    take_view,
)
from .heap cimport keep_freed_memory
from .host cimport allocate

from .advice import advice_on_any_length, advice_on_bits


cdef int compare_starts(const void *a, const void *b) noexcept nogil:
    cdef uintptr_t x = (<const AddressRange *>a).start, y = (<const AddressRange *>b).start
    return (x > y) - (x < y)


cdef int compare_ranges(const void *a, const void *b) noexcept nogil:
    """Ranges that overlap count as equal."""
    cdef AddressRange x = (<const AddressRange *>a)[0], y = (<const AddressRange *>b)[0]
    return (x.start >= y.stop) - (x.stop <= y.start)


@cython.final
@cython.no_gc
cdef class Buffers:
    """Holds buffers of one length, whatever happens to the list that they came in."""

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
        self.pins.append(take_view(item, view, self.name, self.id_of(i), self.items))
        if not PyBuffer_IsContiguous(view, b"C"):
            raise ValueError(
                f"{self.name_of(i)} must be contiguous; numpy.ascontiguousarray makes such a copy"
            )
        self.address[i] = <uint8_t *>view.buf
        return view.len

    cdef object id_of(self, Py_ssize_t i):
        return i if i < self.count - len(self.trailing_ids) else self.trailing_ids[i - self.count]

    cdef str name_of(self, Py_ssize_t i):
        return name_in_errors(self.name, self.id_of(i))

    cdef bytes absences(self, Py_ssize_t count):
        """Return a flag for each of the first `count` items: whether it is None."""
        cdef bytes flags = PyBytes_FromStringAndSize(NULL, count)
        cdef char *flag = flags
        cdef Py_ssize_t i
        for i in range(count):
            flag[i] = i < self.count and not self.address[i]
        return flags

    cdef int check_present(self, bytes erased) except -1:
        """Refuse None, except for an item that has a flag in `erased`."""
        cdef bytes flags = erased or b""
        cdef const uint8_t *flag = flags
        cdef Py_ssize_t i, flag_count = len(flags)
        for i in range(self.count if self.absent_count else 0):
            if not self.address[i] and not (i < flag_count and flag[i]):
                why = "since it is not erased" if i < flag_count else "got None"
                raise ValueError(f"{self.name_of(i)} must be a symbol, {why}")
        return 0

    cdef int check_written(self, const uint8_t *written) except -1:
        """Refuse a read-only item that has a flag in `written`. If that is NULL, check all."""
        cdef Py_ssize_t i
        for i in range(self.count):
            if written and not written[i]:
                continue
            if not self.views or not self.views[i].buf or self.views[i].readonly:
                item = self.items[i]
                got = "None" if item is None else f"a read-only {type(item).__name__}"
                raise ValueError(f"{self.name_of(i)} must be writable, got {got}")
        return 0


cdef Buffers hold_buffers(items, str name, trailing_ids):
    """Hold a list of buffers of one length, of which any may be None.

    An error names an item by its index. The last items are named by `trailing_ids` instead.
    """
    cdef Buffers held = Buffers.__new__(Buffers)
    held.items, held.name, held.trailing_ids = tuple(items), name, trailing_ids
    held.count, held.length = len(held.items), -1
    held.address = <uint8_t **>PyMem_Calloc(held.count + 1, sizeof(uint8_t *))
    if not held.address:
        raise MemoryError
    cdef Py_ssize_t i, length = 0, first = 0
    for i in range(held.count):
        item = held.items[i]
        if item is None:
            held.absent_count += 1
            continue
        if type(item) is bytes:
            PyBytes_AsStringAndSize(item, <char **>&held.address[i], &length)
        else:
            length = held.hold(i, item)
        if held.length < 0:
            first, held.length = i, length
        elif length != held.length:
            raise ValueError(
                f"{held.name_of(i)} must have {held.length} bytes, as {held.name_of(first)} has, "
                f"got {length}"
            )
    held.length = max(held.length, 0)
    return held


@cython.final
@cython.no_gc
cdef class Symbols:
    """Holds a buffer, or a list of one buffer per symbol, which their owner then cannot free."""

    def __dealloc__(self):
        PyBuffer_Release(&self.view)  # Does nothing if no buffer was taken.

    cdef int take_buffers(self, Buffers buffers) except -1:
        if buffers.count != self.count:
            raise ValueError(
                f"{self.name} must have {self.count} symbols, got {buffers.count}"
                + advice_on_bits(buffers.items, self.name, self.count)
            )
        if buffers.count and buffers.absent_count == buffers.count:
            raise ValueError(f"{self.name} must have a symbol, got only None")
        self.buffers, self.symbol_bytes = buffers, buffers.length
        self.rows.address = buffers.address
        return 0

    cdef int take_buffer(self) except -1:
        self.pinned = take_view(self.source, &self.view, self.name, None, None, self.count)
        self.rows.start = <uint8_t *>self.view.buf
        self.is_flat_array = self.view.ndim == 1 and is_array(self.source)
        if self.view.ndim == 2 or self.is_flat_array:
            return self.take_rows()
        if self.view.ndim == 1:
            return self.split_bytes()
        raise ValueError(
            f"{self.name} must have 1 or 2 dimensions, got {self.view.ndim}"
            + advice_on_bits(self.source, self.name, self.count)
        )

    cdef int take_rows(self) except -1:
        cdef Py_ssize_t *strides = self.view.strides  # ctypes leaves them out.
        if self.view.shape[0] != self.count:
            advice = advice_on_bits(self.source, self.name, self.count)
            if self.is_flat_array and 0 < self.count < self.view.shape[0]:
                advice = f"; a 1-D array has a symbol per byte, so .reshape({self.count}, -1) it"
                if self.view.shape[0] % self.count:
                    advice = advice_on_any_length(self.name)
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
        cdef Py_ssize_t rest = length % self.count if self.count > 0 else length
        if rest:
            raise ValueError(
                f"{self.name} must split into {self.count} equal symbols, got {length} bytes"
                + advice_on_any_length(self.name)
            )
        self.symbol_bytes = self.rows.stride = length // self.count if self.count else 0
        return 0

    cdef AddressRange row_addresses(self, Py_ssize_t row) noexcept:
        cdef uintptr_t start = <uintptr_t>core.ara_symbol_at(&self.rows, row)
        return AddressRange(start, start + self.symbol_bytes)

    cdef int check_present(self, bytes erased) except -1:
        return 0 if self.buffers is None else self.buffers.check_present(erased)

    cdef int check_output(self, Symbols other, const uint8_t *written) except -1:
        """Refuse these symbols as an output if they are read-only, or overlap anything in use.

        They may overlap neither each other nor `other`. In a list, only the rows that have a flag
        in `written` are checked, unless that is NULL.
        """
        if self.buffers is not None:
            self.buffers.check_written(written)
            return self.check_rows_apart(other, written)
        check_writable(&self.view, self.source, self.name)
        if self.count > 1 and abs(self.rows.stride) < self.symbol_bytes:
            raise ValueError(
                f"{self.name} must have rows that do not overlap, {self.symbol_bytes} or more "
                f"bytes apart, got a stride of {self.rows.stride}"
            )
        if not self.count or not other.count:
            return 0
        cdef AddressRange mine = addresses_of(&self.view)
        if other.buffers is None:
            if not overlap(mine, addresses_of(&other.view)):
                return 0
        elif not other.overlaps(&mine, 1, NULL):
            return 0
        return self.check_rows_apart(other, NULL)

    cdef int check_rows_apart(self, Symbols other, const uint8_t *written) except -1:
        """Sort the rows that are written, and look for every other row among them."""
        cdef AddressRange *ranges = <AddressRange *>allocate(self.count, sizeof(AddressRange))
        cdef Py_ssize_t i, count = 0
        try:
            for i in range(self.count):
                ranges[count] = self.row_addresses(i)
                count += not written or written[i] != 0
            qsort(ranges, count, sizeof(AddressRange), compare_starts)
            for i in range(1, count):
                if ranges[i].start < ranges[i - 1].stop:
                    raise ValueError(f"{self.name} must have rows that do not overlap")
            if written and self.overlaps(ranges, count, written):
                raise ValueError(f"{self.name} must have rows that do not overlap")
            if other.overlaps(ranges, count, NULL):
                raise ValueError(f"{self.name} must not overlap {other.name}; they share memory")
        finally:
            PyMem_Free(ranges)
        return 0

    cdef bint overlaps(self, const AddressRange *ranges, size_t count,
                       const uint8_t *skipped) noexcept:
        """Whether a row without a flag in `skipped` overlaps one of the sorted ranges."""
        cdef AddressRange row
        cdef Py_ssize_t i
        for i in range(self.count):
            row = self.row_addresses(i)
            if row.start and not (skipped and skipped[i]):
                if bsearch(&row, ranges, count, sizeof(AddressRange), compare_ranges):
                    return True
        return False

    cdef Symbols output(self, out, Py_ssize_t count):
        """Return `count` symbols like these to write a result to: `out`, or else a new array."""
        if out is None:
            keep_freed_memory(<uint64_t>count * self.symbol_bytes)
            array = new_array(count if self.is_flat_array else [count, self.symbol_bytes])
            return hold_symbols(array, "out", count, self.symbol_bytes)
        cdef Symbols symbols = hold_symbols(out, "out", count, self.symbol_bytes)
        symbols.check_output(self, NULL)
        return symbols

    cdef object result(self):
        """Return the symbols without a copy: a list as it is, and a buffer as a numpy array."""
        if self.buffers is not None or is_array(self.source):
            return self.source
        return as_rows(self.source, self.count, self.symbol_bytes)


cpdef Symbols hold_symbols(source, str name, Py_ssize_t count, Py_ssize_t symbol_bytes=0):
    """Hold `count` symbols. Unless `symbol_bytes` is 0, they must have that length."""
    cdef Symbols held = Symbols.__new__(Symbols)
    held.source, held.name, held.count = source, name, count
    if isinstance(source, (list, tuple)):
        held.take_buffers(hold_buffers(source, name, ()))
    elif type(source) is Buffers:
        held.take_buffers(<Buffers>source)
    elif PyObject_CheckBuffer(source):
        held.take_buffer()
    else:
        raise TypeError(
            f"{name} must be a uint8 array, a bytes-like object or a list of them, "
            f"got {type(source).__name__}"
        )
    if count == 0:
        held.symbol_bytes = symbol_bytes
    elif held.symbol_bytes == 0:
        raise ValueError(f"{name} must have symbols of at least 1 byte, got 0")
    elif symbol_bytes and held.symbol_bytes != symbol_bytes:
        raise ValueError(
            f"{name} must have symbols of {symbol_bytes} bytes, got {held.symbol_bytes}"
        )
    return held
