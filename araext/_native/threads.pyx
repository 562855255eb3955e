"""Work on several threads, and objects that threads share."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)

from araext.base.threads import run_all, threads_for


cdef PyThread_type_lock new_held_lock() except NULL:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if not lock:
        raise MemoryError
    PyThread_acquire_lock(lock, WAIT_LOCK)
    return lock


cdef void free_held_lock(PyThread_type_lock lock) noexcept:
    PyThread_release_lock(lock)
    PyThread_free_lock(lock)


cdef class Work:
    """A job in parts that can run side by side. A subclass says what one part does."""

    cdef int do_part(self, Py_ssize_t part) except -1:
        raise NotImplementedError

    cdef int do_all(self, Py_ssize_t part_count, Py_ssize_t threads) except -1:
        cdef Py_ssize_t part
        if threads > 1 and part_count > 1:
            return self.do_on_threads(part_count, threads)
        for part in range(part_count):
            if part:
                PyErr_CheckSignals()
            self.do_part(part)
        return 0

    cdef int do_on_threads(self, Py_ssize_t part_count, Py_ssize_t threads) except -1:
        """Parts point into the caller's memory, so none may outlive this call.

        Ctrl-C can cut short Python's own wait for a thread. Nothing cuts short the one here.
        """
        cdef bint must_wait
        self.last_part, self.is_closed = new_held_lock(), False
        try:
            run_all(self, range(part_count), threads)
        finally:
            with cython.critical_section(self):
                self.is_closed, must_wait = True, self.running_count > 0
            if must_wait:
                with nogil:
                    PyThread_acquire_lock(self.last_part, WAIT_LOCK)
            free_held_lock(self.last_part)
        return 0

    def __call__(self, Py_ssize_t part):
        with cython.critical_section(self):
            if self.is_closed:
                return
            self.running_count += 1
        try:
            self.do_part(part)
        finally:
            with cython.critical_section(self):
                self.running_count -= 1
                if self.is_closed and not self.running_count:
                    PyThread_release_lock(self.last_part)


cdef Py_ssize_t useful_threads(long long byte_count, Py_ssize_t threads) except -1:
    return threads_for(byte_count, threads) if threads > 1 else 1


cdef class Lockable:
    """An object with a lock that costs only a count, unless a thread has to wait.

    A lock of the system would take a tenth of the time of a call that handles one packet.
    """

    def __cinit__(self):
        self.turn = new_held_lock()

    def __dealloc__(self):
        if self.turn:
            free_held_lock(self.turn)

    cdef bint is_held_here(self) noexcept:
        """True only in a signal handler or a finalizer that runs in the middle of a call."""
        with cython.critical_section(self):
            return self.holder == PyThread_get_thread_ident()

    cdef int lock(self) except -1:
        cdef unsigned long thread = PyThread_get_thread_ident()
        with cython.critical_section(self):
            if self.holder == thread:  # It would wait for itself for ever.
                raise RuntimeError(
                    "reentrant call: a signal handler or a finalizer used an araext object in the "
                    "middle of one of its calls"
                )
            self.user_count += 1
            if self.user_count == 1:
                self.holder = thread
                return 0
        with nogil:
            PyThread_acquire_lock(self.turn, WAIT_LOCK)
        with cython.critical_section(self):
            self.holder = thread
        return 0

    cdef void unlock(self) noexcept:
        with cython.critical_section(self):
            self.holder = 0
            self.user_count -= 1
            if self.user_count:
                PyThread_release_lock(self.turn)
