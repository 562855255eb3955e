cimport cython
from libc.stdint cimport uint8_t

from . cimport core
from .buffers cimport AddressRange


@cython.final
@cython.no_gc
cdef class Buffers:
    cdef tuple items
    cdef list pins
    cdef str name
    cdef object trailing_ids  # The ids of the last items, where those differ from their indices.
    cdef uint8_t **address  # Where each item starts; NULL for an item that is None.
    cdef Py_buffer *views  # One for each item. NULL if all are `bytes`, which need no view.
    cdef Py_ssize_t count, length, absent_count

    cdef Py_ssize_t hold(self, Py_ssize_t i, item) except -1
    cdef object id_of(self, Py_ssize_t i)
    cdef str name_of(self, Py_ssize_t i)
    cdef bytes absences(self, Py_ssize_t count)
    cdef int check_present(self, bytes erased) except -1
    cdef int check_written(self, const uint8_t *written) except -1


cdef Buffers hold_buffers(items, str name, trailing_ids)


@cython.final
@cython.no_gc
cdef class Symbols:
    cdef Py_buffer view
    cdef Buffers buffers  # If the caller gave a list, this holds its items, and `view` is unused.
    cdef object source, pinned
    cdef str name
    cdef core.ara_symbols rows
    cdef bint is_flat_array
    cdef Py_ssize_t count, symbol_bytes

    cdef int take_buffers(self, Buffers buffers) except -1
    cdef int take_buffer(self) except -1
    cdef int take_rows(self) except -1
    cdef int split_bytes(self) except -1
    cdef AddressRange row_addresses(self, Py_ssize_t row) noexcept
    cdef int check_present(self, bytes erased) except -1
    cdef int check_output(self, Symbols other, const uint8_t *written) except -1
    cdef int check_rows_apart(self, Symbols other, const uint8_t *written) except -1
    cdef bint overlaps(self, const AddressRange *ranges, size_t count,
                       const uint8_t *skipped) noexcept
    cdef Symbols output(self, out, Py_ssize_t count)
    cdef object result(self)


cpdef Symbols hold_symbols(source, str name, Py_ssize_t count, Py_ssize_t symbol_bytes=*)
