from cpython.pythread cimport PyThread_type_lock


cdef class Lockable:
    cdef Py_ssize_t user_count  # The thread that holds the lock, and those that wait for it.
    cdef PyThread_type_lock gate  # Released for one waiting thread at a time. Made on first need.
    cdef unsigned long holder  # The id of the thread that holds the lock, or else 0.

    cdef bint is_held_here(self) noexcept
    cdef int lock(self) except -1
    cdef void unlock(self) noexcept
