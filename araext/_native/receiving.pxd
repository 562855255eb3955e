from . cimport core
from .incoming cimport Incoming
from .locks cimport Lockable


cdef class BaseReceiver(Lockable):
    # A subclass sets these three when it is made.
    cdef core.ara_kind kind
    cdef Py_ssize_t batch_count  # The most packets of a list to take at once.
    cdef bint keeps_packets  # If so, the rows of an array are first copied to `bytes`.

    cdef list left_over  # The results that are due and belong to no call, or None. Never empty.

    cdef int add_one(self, packet, list due) except -1
    cdef int add_all(self, packets, list due) except -1
    cdef int add_batch(self, Incoming given, list due) except -1
    cdef int take_left_over(self, list due) except -1
    cdef int leave_over(self, list due) except -1

    # A subclass overrides these two, which run with the lock held.
    cdef int take_one(self, bytes packet, given, list due) except -1
    cdef int take_batch(self, Incoming given, list due) except -1


cdef object packet_error(str reason, packet)
cdef object add_method(type subclass)
cdef object add_many_method(type subclass)
