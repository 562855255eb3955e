"""Work on several threads, and objects that threads share."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)

from araext.threads import run_all, threads_for


cdef class Work:
    """A job in parts that can run side by side. A subclass says what one part does."""

    cdef int do_part(self, Py_ssize_t part) except -1:
        raise NotImplementedError

    cdef int do_all(self, Py_ssize_t part_count, Py_ssize_t threads) except -1:
        cdef Py_ssize_t part
        if threads > 1 and part_count > 1:
            run_all(self, range(part_count), threads)
            return 0
        for part in range(part_count):
            if part:
                PyErr_CheckSignals()
            self.do_part(part)
        return 0

    def __call__(self, Py_ssize_t part):
        self.do_part(part)


cdef Py_ssize_t useful_threads(long long byte_count, Py_ssize_t threads) except -1:
    return threads_for(byte_count, threads) if threads > 1 else 1


cdef class Lockable:
    """An object with a lock that costs only a count, unless a thread has to wait.

    A lock of the system would take a tenth of the time of a call that handles one packet.
    """

    def __cinit__(self):
        self.turn = PyThread_allocate_lock()
        if not self.turn:
            raise MemoryError
        PyThread_acquire_lock(self.turn, WAIT_LOCK)

    def __dealloc__(self):
        if self.turn:
            PyThread_release_lock(self.turn)
            PyThread_free_lock(self.turn)

    cdef void lock(self) noexcept:
        cdef bint is_held
        with cython.critical_section(self):
            is_held = self.user_count > 0
            self.user_count += 1
        if is_held:
            with nogil:
                PyThread_acquire_lock(self.turn, WAIT_LOCK)

    cdef void unlock(self) noexcept:
        with cython.critical_section(self):
            self.user_count -= 1
            if self.user_count:
                PyThread_release_lock(self.turn)
