from cpython.pythread cimport PyThread_type_lock


cdef extern from "Python.h":
    unsigned long PyThread_get_thread_ident()


cdef class Lockable:
    cdef Py_ssize_t user_count  # How many threads hold the lock or wait for it.
    # A lock of the system, on which the waiting threads sleep. It is made when a thread first has
    # to wait, and stays locked except when `unlock` lets one of them through.
    cdef PyThread_type_lock gate
    cdef unsigned long holder  # The id of the thread that holds the lock, or else 0.

    # Python runs signal handlers right after a native call has returned. If one raises, as for
    # Ctrl-C, the result of that call is lost. So each public method catches any exception and calls
    # `take_back`, which keeps the result for the next call or undoes the call. `take_back` must do
    # nothing if it was the native call itself that raised. To tell the two apart, each native call
    # first clears this field, and sets it to the id of its thread once it has a result that could
    # be lost.
    cdef unsigned long succeeded_in

    cdef bint has_just_succeeded(self) noexcept
    cdef bint is_held_here(self) noexcept
    cdef int lock(self) except -1
    cdef void unlock(self) noexcept
