"""Objects that threads share."""

cimport cython
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)


cdef class Lockable:
    """An object with a lock. Taking the lock only changes a counter, unless a thread has to wait.

    A lock of the system would take a tenth of the time of a call that handles one packet.
    """

    def __dealloc__(self):
        if self.gate:
            PyThread_release_lock(self.gate)
            PyThread_free_lock(self.gate)

    cdef bint has_just_succeeded(self) noexcept:
        return self.succeeded_in == PyThread_get_thread_ident()

    cdef bint is_held_here(self) noexcept:
        """Whether this thread holds the lock already, as in a signal handler during a call."""
        with cython.critical_section(self):
            return self.holder == PyThread_get_thread_ident()

    cdef int lock(self) except -1:
        cdef unsigned long thread = PyThread_get_thread_ident()
        with cython.critical_section(self):
            if not self.user_count:
                self.user_count, self.holder = 1, thread
                return 0
            if self.holder == thread:  # It would wait for itself for ever.
                raise RuntimeError(
                    "reentrant call: a signal handler or a finalizer used an araext object in the "
                    "middle of one of its calls"
                )
            if not self.gate:
                self.gate = PyThread_allocate_lock()
                if not self.gate:
                    raise MemoryError
                PyThread_acquire_lock(self.gate, WAIT_LOCK)
            self.user_count += 1
        with nogil:
            PyThread_acquire_lock(self.gate, WAIT_LOCK)
        with cython.critical_section(self):
            self.holder = thread
        return 0

    cdef void unlock(self) noexcept:
        with cython.critical_section(self):
            self.holder = 0
            self.user_count -= 1
            if self.user_count:
                PyThread_release_lock(self.gate)
