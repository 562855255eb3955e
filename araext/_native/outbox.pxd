from .locks cimport Lockable


cdef class Outbox(Lockable):
    cdef list due  # What no caller has got yet. It is used only with the lock held.
    cdef list last_result  # Kept for `take_back`.

    cdef list hand_out(self)
    cdef list note_result(self, list result)
    cdef int put_back(self, list due) except -1
