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
        """Whether the last result is still held for `take_back`.

        A caller that has safely got a long result sets this to False, so that it can be freed. This
        is a property because Python runs signal handlers after a call, but not after an assignment.
        So the result cannot be lost between letting go of it and returning it. That is how CPython
        works, and no promise of the language. The value that is assigned makes no difference.
        """
        return self.last_result is not None

    @has_result.setter
    def has_result(self, _):
        with cython.critical_section(self):
            self.last_result = None

    cdef list hand_out(self):
        """Return all that is due, as the result of a call. The lock must be held."""
        due, self.due = self.due, []
        with cython.critical_section(self):
            self.last_result, self.succeeded_in = due, self.holder
        return due

    cdef list remember_result(self, list result):
        """As `hand_out`, for a call that has gathered its result in a list of its own."""
        with cython.critical_section(self):
            self.last_result, self.succeeded_in = result, PyThread_get_thread_ident()
        return result

    cdef int put_back(self, list due) except -1:
        """Keep what a call had gathered before it raised, so that the next call returns it."""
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
