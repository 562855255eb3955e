from .locks cimport Lockable


cdef class Outbox(Lockable):
    cdef list due  # The results that no call has returned yet. Use it only with the lock held.
    cdef list last_result  # What the last call returned, in case `take_back` needs it.

    cdef list hand_out(self)
    cdef list remember_result(self, list result)
    cdef int put_back(self, list due) except -1
