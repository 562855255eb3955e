"""Objects that threads share."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.pylifecycle cimport Py_IsInitialized
from cpython.pythread cimport (
    NOWAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)

from .host cimport fork_count, this_thread


cdef extern from "Python.h":
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds,
                                    bint ends_on_signal) nogil
    const int PY_LOCK_ACQUIRED


cdef enum:
    WAIT_MICROSECONDS = 40000  # A signal cannot end a wait on every system, so a wait is short.


cdef class Lockable:
    """An object with a lock. Taking the lock only changes a counter, unless a thread has to wait.

    A lock of the system would take a tenth of the time of a call that handles one packet.
    """

    def __dealloc__(self):
        if self.gate:
            PyThread_release_lock(self.gate)
            PyThread_free_lock(self.gate)

    cdef bint is_held_here(self) noexcept:
        """Whether this thread holds the lock already, as in a signal handler during a call."""
        with cython.critical_section(self):
            return self.holder == this_thread()

    cdef int lock(self) except -1:
        """Take the lock. Signal handlers run while this waits, and may end the wait by raising."""
        while not self.try_to_lock():
            PyErr_CheckSignals()
        return 0

    cdef bint try_to_lock(self) except -1:
        """Wait a short while for the lock, and say whether this thread has it now."""
        with cython.critical_section(self):
            if not self.user_count:
                self.user_count, self.holder, self.fork_count = 1, this_thread(), fork_count
                return True
            self.check_waiting_can_end()
            if not self.gate:
                self.gate = PyThread_allocate_lock()
                if not self.gate:
                    raise MemoryError
                PyThread_acquire_lock(self.gate, NOWAIT_LOCK)
            self.user_count += 1
        cdef int outcome
        with nogil:
            outcome = PyThread_acquire_lock_timed(self.gate, WAIT_MICROSECONDS, True)
        with cython.critical_section(self):
            # `unlock` may have opened the gate for this thread just after its wait had ended.
            if outcome == PY_LOCK_ACQUIRED or PyThread_acquire_lock(self.gate, NOWAIT_LOCK):
                self.holder = this_thread()
                return True
            self.user_count -= 1
            return False

    cdef int check_waiting_can_end(self) except -1:
        """Raise RuntimeError if the thread that holds the lock will never give it up."""
        if self.fork_count != fork_count:
            raise RuntimeError(
                "this araext object was in the middle of a call when the process was forked, so "
                "the child cannot use it; make a new one in the child"
            )
        if self.holder == this_thread():
            raise RuntimeError(
                "reentrant call: a signal handler or a finalizer used an araext object in the "
                "middle of one of its calls"
            )
        if not Py_IsInitialized():
            raise RuntimeError(
                "Python is shutting down, and has stopped a daemon thread in the middle of a call "
                "of this araext object"
            )
        return 0

    cdef void unlock(self) noexcept:
        with cython.critical_section(self):
            self.holder = 0
            self.user_count -= 1
            if self.user_count:
                PyThread_release_lock(self.gate)
