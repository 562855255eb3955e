from cpython.pythread cimport PyThread_type_lock


cdef class Lockable:
    cdef Py_ssize_t user_count  # How many threads hold the lock or wait for it.
    # A lock of the system, on which the waiting threads sleep. It is made when a thread first has
    # to wait, and stays locked except when `unlock` lets one of them through.
    cdef PyThread_type_lock gate
    cdef unsigned long holder  # The id of the thread that holds the lock, or else 0.
    cdef unsigned long fork_count  # That of the process in which those threads run.

    cdef bint is_held_here(self) noexcept
    cdef int lock(self) except -1
    cdef bint try_to_lock(self) except -1
    cdef int check_waiting_can_end(self) except -1
    cdef void unlock(self) noexcept
