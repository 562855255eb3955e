"""From the packets of many messages back to each message."""

cimport cython
from libc.stdint cimport uint64_t

from .. cimport core
from ..arrays cimport advice_on_strings
from ..engine cimport linked, new_call
from ..frames cimport as_bytes, span_of
from ..host cimport check, extend, shorten, take_gil
from ..incoming cimport LIST_BATCH_COUNT, Incoming, batch_of, incoming
from ..outbox cimport Outbox
from .header cimport describe_refusal

from araext.errors import PacketError


cdef struct Counts:
    uint64_t completed, abandoned, pending, skipped


@cython.final
cdef class Receiver(Outbox):
    """Collects every message, within its limits. Threads can share it."""

    cdef core.ara_receiver receiver
    cdef Counts counted  # It changes only while the GIL is held, and so is read without the lock.

    def __cinit__(self, uint64_t max_bytes, size_t max_messages):
        self.receiver.policy = core.ARA_EVERY_MESSAGE
        self.receiver.max_bytes, self.receiver.max_messages = max_bytes, max_messages

    def __dealloc__(self):
        cdef core.ara_call call = new_call(1)
        linked.clear_receiver(&call, &self.receiver)

    def counts(self):
        """Return the messages completed, abandoned and pending, and the packets skipped."""
        cdef Counts now = self.counted
        return now.completed, now.abandoned, now.pending, now.skipped

    def add(self, packet):
        """Take a packet, and return the messages that are due."""
        self.succeeded_in = 0
        cdef bytes held = as_bytes(packet)
        cdef core.ara_span span = span_of(held)
        cdef core.ara_batch batch = batch_of(&span, 1)
        cdef core.ara_refusals refusals
        refusals.count = 0
        self.lock()
        try:
            self.take(&batch, &refusals)
            if refusals.count:
                reason = describe_refusal(&refusals.first, NULL, self.receiver.max_bytes)
                raise PacketError(reason + advice_on_strings([packet]))
            return self.hand_out()
        finally:
            self.unlock()

    def add_many(self, packets):
        """Take many packets, and return the messages that are due.

        An iterator is read one packet at a time, since it may look at the receiver between two
        packets, for example to stop once it has enough.
        """
        self.succeeded_in = 0
        cdef Incoming given = incoming(packets, core.ARA_PACKET, False)
        cdef Py_ssize_t most = LIST_BATCH_COUNT if given.iterator is None else 1
        cdef list due = []
        try:
            while given.advance(most, False):
                self.take_or_skip(&given.batch, due)
            if not given.taken_count:  # Even without packets, return what an earlier call left due.
                self.take_or_skip(&given.batch, due)
        except BaseException:
            self.put_back(due)
            raise
        return self.remember_result(due)

    cdef int take_or_skip(self, const core.ara_batch *batch, list due) except -1:
        cdef core.ara_refusals refusals
        cdef list empty = []
        refusals.count = 0
        self.lock()
        try:
            self.due = extend(due, self.due)
            try:
                return self.take(batch, &refusals)
            finally:
                self.due = empty
        finally:
            self.counted.skipped += refusals.count
            self.unlock()

    cdef int take(self, const core.ara_batch *batch, core.ara_refusals *refusals) except -1:
        """Give a batch to the core, and move the messages that it completes to `due`.

        The core lets go of a message only once that is in the list, so a MemoryError loses none.
        """
        cdef core.ara_call call = new_call(1)
        cdef core.ara_status status = linked.receive(&call, &self.receiver, batch, refusals)
        take_gil(&call)
        self.counted.abandoned = self.receiver.abandoned_count
        self.counted.pending = self.receiver.inboxes.count + self.receiver.completed.count
        check(status)
        cdef const core.ara_inbox *inbox
        while self.receiver.completed.oldest:
            inbox = <const core.ara_inbox *>self.receiver.completed.oldest
            self.due.append(shorten(<bytes>inbox.owner, inbox.layout.message_bytes))
            linked.drop_completed(&call, &self.receiver)
            self.counted.completed += 1
            self.counted.pending -= 1
        return 0
