cimport cython
from libc.stdint cimport uint8_t, uintptr_t


cdef struct AddressRange:
    uintptr_t start, stop


cdef inline bint overlap(AddressRange a, AddressRange b) noexcept nogil:
    return a.start < b.stop and b.start < a.stop


cdef bint is_array(object source) except -1
cdef bint is_byte_matrix(object array) except -1
cdef object owner_of(object buffer)
cdef object pin(object buffer)
cdef str name_in_errors(str name, object index)
cdef object take_view(object source, Py_buffer *view, str name, object index, tuple items=*,
                      Py_ssize_t count=*)
cdef int check_writable(const Py_buffer *view, object source, str name) except -1
cdef AddressRange addresses_of(const Py_buffer *view) noexcept
cdef object new_array(object shape)
cdef object as_rows(object buffer, Py_ssize_t count, Py_ssize_t row_bytes)


@cython.final
cdef class ContiguousBuffer:
    cdef const uint8_t *start
    cdef Py_ssize_t length
    cdef AddressRange addresses  # Where the caller's memory lies, if it can still be written to.
    cdef object source, pinned
    cdef Py_buffer view

    cdef int freeze(self) except -1
    cdef int copy(self) except -1


cdef ContiguousBuffer hold_contiguous(object data, str name)
