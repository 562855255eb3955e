"""From the packets of many messages back to each message."""

cimport cython
from libc.stdint cimport uint64_t

from .. cimport core
from ..engine cimport linked, new_call
from ..frames cimport span_of
from ..heap cimport keep_freed_memory
from ..host cimport check, shorten, take_gil
from ..incoming cimport LIST_BATCH_COUNT, Incoming, batch_of
from ..receiving cimport BaseReceiver, add_many_method, add_method, packet_error
from .header cimport describe_refusal


cdef struct Counts:
    uint64_t completed, abandoned, pending, skipped


@cython.final
cdef class Receiver(BaseReceiver):
    """Collects every message, within its limits. Threads can share it."""

    cdef core.ara_receiver receiver
    cdef Counts counted  # It changes only while the GIL is held, and so is read without the lock.

    add = add_method(Receiver)
    add_many = add_many_method(Receiver)

    def __cinit__(self, uint64_t max_bytes, size_t max_messages):
        self.kind, self.batch_count = core.ARA_PACKET, LIST_BATCH_COUNT
        self.receiver.policy = core.ARA_EVERY_MESSAGE
        self.receiver.max_bytes, self.receiver.max_messages = max_bytes, max_messages

    def __dealloc__(self):
        cdef core.ara_call call = new_call(1)
        linked.clear_receiver(&call, &self.receiver)

    def counts(self):
        """Return the messages completed, abandoned and pending, and the packets skipped."""
        cdef Counts now = self.counted
        return now.completed, now.abandoned, now.pending, now.skipped

    cdef int take_one(self, bytes packet, given, list due) except -1:
        cdef core.ara_span span = span_of(packet)
        cdef core.ara_batch batch = batch_of(&span, 1)
        cdef core.ara_refusals refusals
        refusals.count = 0
        self.take(&batch, &refusals, due)
        if refusals.count:
            reason = describe_refusal(&refusals.first, NULL, self.receiver.max_bytes)
            raise packet_error(reason, given)
        return 0

    cdef int take_batch(self, Incoming given, list due) except -1:
        cdef core.ara_refusals refusals
        refusals.count = 0
        try:
            return self.take(&given.batch, &refusals, due)
        finally:
            self.counted.skipped += refusals.count

    cdef int take(self, const core.ara_batch *batch, core.ara_refusals *refusals,
                  list due) except -1:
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
        cdef uint64_t due_bytes = 0
        while self.receiver.completed.oldest:
            inbox = <const core.ara_inbox *>self.receiver.completed.oldest
            due.append(shorten(<bytes>inbox.owner, inbox.layout.message_bytes))
            due_bytes += inbox.layout.message_bytes
            linked.drop_completed(&call, &self.receiver)
            self.counted.completed += 1
            self.counted.pending -= 1
        # The packets that gave the messages were at least as large as those.
        keep_freed_memory(self.receiver.held_bytes + 2 * due_bytes)
        return 0
