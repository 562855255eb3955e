cimport cython

from . cimport core


cdef enum:
    # A list is read in batches of this many packets. Such a batch takes some tens of milliseconds,
    # so Ctrl-C is answered soon, and the table of its spans stays small.
    LIST_BATCH_COUNT = 32768


cdef inline core.ara_batch batch_of(const core.ara_span *span, size_t count) noexcept:
    """A batch of packets that are `bytes`."""
    return core.ara_batch(count, span, core.ara_at_addresses(NULL), 0, core.ARA_STEADY_IN_CALL, 0)


@cython.final
@cython.no_gc
cdef class Incoming:
    cdef core.ara_batch batch  # The packets at hand.
    cdef list packets  # The same packets as `bytes`. None if they are rows that are read in place.
    cdef bint has_copies  # Some of `packets` are copies, which nothing else holds.
    cdef bint is_last  # Whether it is already known that no batch follows this one.

    # Where they come from: the rows of a view, or else a list or tuple, or else an iterator.
    cdef Py_buffer view
    cdef object pinned, sequence, iterator
    cdef Py_ssize_t taken_count
    cdef core.ara_span *span
    cdef Py_ssize_t span_capacity

    cdef bint advance(self, Py_ssize_t most, bint copies_rows) except -1
    cdef int take_rows(self, Py_ssize_t most, bint copies) except -1
    cdef int take_items(self, Py_ssize_t most) except -1
    cdef int take_from_iterator(self, Py_ssize_t most) except -1
    cdef int list_spans(self) except -1


cdef Incoming incoming(object packets, core.ara_kind kind, bint for_decode)
cpdef check_array(packets, bint for_decode)
