cimport cython
from libc.stdint cimport uint8_t

from . cimport core


@cython.final
@cython.no_gc
cdef class HeldArray:
    cdef core.ara_array array
    cdef Py_buffer view
    cdef object source, pinned


@cython.final
@cython.no_gc
cdef class Bits:
    cdef core.ara_batch_of_bits batch
    cdef HeldArray bits, erased  # `erased` is None without a mask.
    cdef str name
    cdef bint may_be_erased

    cdef object shape_with(self, Py_ssize_t length)
    cdef int finish(self, core.ara_call *call, core.ara_status status) except -1


cdef Bits hold_messages(messages, Py_ssize_t k)
cdef Bits hold_words(words, erased, Py_ssize_t n)
cdef uint8_t *start_of(fresh_array) except NULL
