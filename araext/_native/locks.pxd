from cpython.pythread cimport PyThread_type_lock


cdef extern from "Python.h":
    unsigned long PyThread_get_thread_ident()


cdef class Lockable:
    cdef Py_ssize_t user_count  # The thread that holds the lock, and those that wait for it.
    cdef PyThread_type_lock gate  # Released for one waiting thread at a time. Made on first need.
    cdef unsigned long holder  # The id of the thread that holds the lock, or else 0.

    # Python looks for Ctrl-C right after a native call has returned, and so can lose its result.
    # The method that made the call then asks for it to be taken back. To tell that from a call that
    # has failed by itself, each call first clears this, and at its end sets it to its thread's id.
    cdef unsigned long succeeded_in

    cdef bint has_just_succeeded(self) noexcept
    cdef bint is_held_here(self) noexcept
    cdef int lock(self) except -1
    cdef void unlock(self) noexcept
