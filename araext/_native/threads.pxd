from cpython.pythread cimport PyThread_type_lock


cdef extern from "Python.h":
    unsigned long PyThread_get_thread_ident()
    void *PyEval_SaveThread()
    void PyEval_RestoreThread(void *state) nogil


cdef enum:
    # Work on at most so many bytes and symbols takes a few microseconds. It keeps the GIL, as
    # taking that back can cost far more.
    BRIEF_BYTES = 1 << 15
    BRIEF_COUNT = 32


cdef inline void *release_gil(bint worthwhile) noexcept:
    """Until `take_gil`, the caller must not touch a Python object."""
    return PyEval_SaveThread() if worthwhile else NULL


cdef inline void take_gil(void *released) noexcept:
    if released:
        PyEval_RestoreThread(released)


cdef class Work:
    cdef Py_ssize_t running_count
    cdef bint is_closed
    cdef PyThread_type_lock last_part  # Released by the last part to end once it is closed.

    cdef int do_part(self, Py_ssize_t part) except -1
    cdef int do_all(self, Py_ssize_t part_count, Py_ssize_t threads) except -1
    cdef int do_on_threads(self, Py_ssize_t part_count, Py_ssize_t threads) except -1


cdef Py_ssize_t useful_threads(long long byte_count, Py_ssize_t threads) except -1


cdef class Lockable:
    cdef Py_ssize_t user_count  # The thread that holds the lock, and those that wait.
    cdef PyThread_type_lock turn  # Released for one waiting thread at a time.
    cdef unsigned long holder  # The id of the thread that holds the lock, or else 0.

    cdef bint is_held_here(self) noexcept
    cdef int lock(self) except -1
    cdef void unlock(self) noexcept
