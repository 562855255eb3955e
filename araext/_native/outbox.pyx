"""Results that come out exactly once, even if the call that found them raises."""

cimport cython

from .host cimport extend
from .locks cimport Lockable, PyThread_get_thread_ident


cdef class Outbox(Lockable):
    """A receiver whose calls each return a list of all that has become due."""

    def __cinit__(self, *_):
        self.due = []

    def take_back(self):
        """Keep the result of the last call for the next, if its caller never got it."""
        with cython.critical_section(self):
            result = self.last_result if self.has_just_succeeded() else None
        self.put_back(result)

    @property
    def has_result(self):
        """Set this to False to let go of a long result, once that has arrived.

        Unlike a call, an assignment gives Python no occasion to look for Ctrl-C.
        """
        return self.last_result is not None

    @has_result.setter
    def has_result(self, _):
        with cython.critical_section(self):
            self.last_result = None

    cdef list hand_out(self):
        """End a call that holds the lock, with all that is due."""
        due, self.due = self.due, []
        with cython.critical_section(self):
            self.last_result, self.succeeded_in = due, self.holder
        return due

    cdef list note_result(self, list result):
        """End a call that has gathered its result in a list of its own."""
        with cython.critical_section(self):
            self.last_result, self.succeeded_in = result, PyThread_get_thread_ident()
        return result

    cdef int put_back(self, list due) except -1:
        """Keep for the next call what a call that raises has gathered."""
        if not due:
            return 0
        self.lock()
        try:
            if self.due:  # Only if the call of another thread has raised too.
                extend(due, self.due)
            self.due = due
            return 0
        finally:
            self.unlock()
