cimport cython
from libc.stdint cimport int64_t


cdef struct Run:
    int64_t start, stop


@cython.final
cdef class RecentGaps:
    cdef Run *run  # In rising order.
    cdef Py_ssize_t count, capacity

    cdef int reserve(self) except -1
    cdef void add(self, int64_t start, int64_t stop) noexcept
    cdef bint remove(self, int64_t number) except -1
