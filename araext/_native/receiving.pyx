"""What all receivers share: taking packets, and giving out each result exactly once.

Python runs signal handlers right after a native call has returned. If one raises, as for Ctrl-C,
the value that the call returned is dropped. So a public method makes the list for its results
itself, and still has that list whichever step raises:

    due = []
    try:
        return self._receiver.add(packet, due)
    except BaseException:
        self._receiver.put_back(due)
        raise

Each method spells this out. With a shared Python function, an exception could come after that
function has returned and before the method has. That leaves only the instruction that returns,
which lies outside the `try`. CPython runs no signal handler there. A debugger can raise there, and
that is the same as raising in the caller before it has stored the result.
"""

cimport cython
from cpython.object cimport PyObject, PyTypeObject

from .arrays cimport advice_on_strings
from .frames cimport as_bytes
from .host cimport extend
from .incoming cimport Incoming, incoming
from .locks cimport Lockable
from .methods cimport PyMethodDef, define_method, list_argument, new_method

from araext.errors import PacketError


cdef int move(list source, list target) except -1:
    """Move all items to the end of `target`. A failure changes neither list."""
    extend(target, source)
    del source[:]
    return 0


cdef class BaseReceiver(Lockable):
    """A receiver that appends all that becomes due to `due`, the list of the call in progress.

    A call that fails leaves its list over itself, in case a second exception stops the public
    method from doing so. Where `due` is None, what is left over stays so.
    """

    def put_back(self, list due not None):
        """Keep the list of a call that has raised, for the next call to give out."""
        self.leave_over(due)

    cdef int add_one(self, packet, list due) except -1:
        """Take a packet, or raise PacketError."""
        cdef bytes held = as_bytes(packet)
        cdef bint has_failed = True  # An `except` would cost time even when nothing is raised.
        self.lock()
        try:
            self.take_left_over(due)
            self.take_one(held, packet, due)
            has_failed = False
        finally:
            self.unlock()
            if has_failed:
                self.leave_over(due)
        return 0

    cdef int add_all(self, packets, list due) except -1:
        """Take many packets, and skip those that `add_one` would refuse.

        An iterator is read one packet at a time and without the lock, since it may use the receiver
        between two packets, for example to stop once it has enough.
        """
        cdef Incoming given = incoming(packets, self.kind, False)
        cdef Py_ssize_t most = self.batch_count if given.iterator is None else 1
        try:
            while given.advance(most, self.keeps_packets):
                self.add_batch(given, due)
            if not given.taken_count:  # Even without packets, give out what is left over.
                self.add_batch(given, due)
        except BaseException:
            self.leave_over(due)
            raise
        return 0

    cdef int add_batch(self, Incoming given, list due) except -1:
        self.lock()
        try:
            self.take_left_over(due)
            return self.take_batch(given, due)
        finally:
            self.unlock()

    cdef int take_left_over(self, list due) except -1:
        with cython.critical_section(self):
            if self.left_over is not None and due is not None:
                move(self.left_over, due)
                self.left_over = None
        return 0

    cdef int leave_over(self, list due) except -1:
        """Put a list before what is left over. Doing that twice with one list does no harm.

        This does not wait for the lock, because a second Ctrl-C could end that wait.
        """
        with cython.critical_section(self):
            if due and due is not self.left_over:
                if self.left_over is not None:  # A call within this one, or beside it, raised too.
                    move(self.left_over, due)
                self.left_over = due
        return 0

    cdef int take_one(self, bytes packet, given, list due) except -1:
        """Take a packet, or raise its `packet_error`. `given` is what the caller passed for it."""
        raise NotImplementedError

    cdef int take_batch(self, Incoming given, list due) except -1:
        """Take the packets at hand, which may be none, and count those that are refused."""
        raise NotImplementedError


cdef object packet_error(str reason, packet):
    return PacketError(reason + advice_on_strings([packet]))


# The methods `add(packet, due)` and `add_many(packets, due)`, which return `due`.

cdef list add(BaseReceiver self, PyObject **arguments, Py_ssize_t count):
    cdef PyObject *due = list_argument(arguments, count)
    self.add_one(<object>arguments[0], <list>due)
    return <list>due


cdef list add_many(BaseReceiver self, PyObject **arguments, Py_ssize_t count):
    cdef PyObject *due = list_argument(arguments, count)
    self.add_all(<object>arguments[0], <list>due)
    return <list>due


cdef PyMethodDef ADD = define_method("add", <void *>add)
cdef PyMethodDef ADD_MANY = define_method("add_many", <void *>add_many)


cdef object add_method(type subclass):
    return new_method(<PyTypeObject *>subclass, &ADD)


cdef object add_many_method(type subclass):
    return new_method(<PyTypeObject *>subclass, &ADD_MANY)
