"""From packets back to the message, for a decoder that lives on and for a single call."""

cimport cython
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .. cimport core
from ..arrays cimport advice_on_strings
from ..engine cimport linked, new_call
from ..frames cimport span_of
from ..host cimport allocate, check, extend, finish, put_new_bytes, shorten, take_gil
from ..incoming cimport LIST_BATCH_COUNT, Incoming, batch_of, incoming
from ..receiving cimport BaseReceiver, add_many_method, packet_error
from .header cimport describe_refusal


cdef enum:
    # An iterator may never end, and signal handlers run between batches.
    ITERATOR_BATCH_COUNT = 4096


@cython.final
cdef class Receiver(BaseReceiver):
    """Collects the message of the first packet that it accepts. Threads can share it.

    That message is its only result. So `add` takes no list, which most calls would leave empty, and
    `collect` gives out the message afterwards.
    """

    cdef core.ara_receiver receiver
    cdef Py_ssize_t threads
    cdef core.ara_inbox *inbox  # The packets of the chosen message. NULL before the first.

    # These can be read without the lock, since they change only while the GIL is held.
    cdef readonly bytes message  # None until it is complete and checked.
    cdef readonly int64_t message_bytes  # -1 before the first packet.
    cdef readonly int64_t skipped
    cdef bint is_due  # The message is complete, and has not been in the list of any call.

    add_many = add_many_method(Receiver)

    def __cinit__(self, max_bytes, Py_ssize_t threads):
        self.kind, self.batch_count = core.ARA_PACKET, LIST_BATCH_COUNT
        self.receiver.max_bytes = min(max_bytes, core.ARA_MAX_MESSAGE_BYTES)
        self.threads, self.message_bytes = threads, -1

    def __dealloc__(self):
        cdef core.ara_call call = new_call(1)
        linked.clear_receiver(&call, &self.receiver)

    def add(self, packet):
        """Take a packet, and say whether the message waits to be collected."""
        self.add_one(packet, None)
        return self.is_due or self.left_over is not None

    def collect(self, list due not None):
        """Move the message into `due`, unless another call has taken it, and return `due`."""
        self.take_left_over(due)
        self.give_message(due)
        return due

    cdef int give_message(self, list due) except -1:
        with cython.critical_section(self):
            if self.is_due and due is not None:
                due.append(self.message)
                self.is_due = False
        return 0

    cdef int take_one(self, bytes packet, given, list due) except -1:
        cdef core.ara_span span = span_of(packet)
        cdef core.ara_batch batch = batch_of(&span, 1)
        cdef core.ara_refusals refusals
        refusals.count = 0
        self.take(&batch, &refusals)
        if refusals.count:
            raise packet_error(self.describe(&refusals), given)
        return 0

    cdef int take_batch(self, Incoming given, list due) except -1:
        cdef core.ara_refusals refusals
        refusals.count = 0
        try:
            self.take(&given.batch, &refusals)
            return self.give_message(due)
        finally:
            self.skipped += refusals.count

    cdef inline int take(self, const core.ara_batch *batch, core.ara_refusals *refusals) except -1:
        cdef core.ara_call call = new_call(self.threads)
        cdef core.ara_status status = linked.receive(&call, &self.receiver, batch, refusals)
        return self.finish_with_progress(&call, status)

    cdef int finish_with_progress(self, core.ara_call *call, core.ara_status status) except -1:
        """As `finish`, but first copy the core's progress, which even a failed call can make."""
        take_gil(call)
        if self.receiver.policy == core.ARA_FIRST_MESSAGE:
            self.inbox = <core.ara_inbox *>self.receiver.inboxes.oldest
        if self.inbox:
            self.message_bytes = self.inbox.layout.message_bytes
            if self.inbox.is_complete and self.message is None:
                self.message = shorten(<bytes>self.inbox.owner, self.message_bytes)
                self.is_due = True
        return check(status) if status != core.ARA_OK else 0

    cdef str describe(self, const core.ara_refusals *refusals):
        cdef const core.ara_layout *chosen = &self.inbox.layout if self.inbox else NULL
        return describe_refusal(&refusals.first, chosen, self.receiver.max_bytes)

    def progress(self):
        """Return the packets received and those still needed, and how often it has solved."""
        self.lock()
        try:
            return self.read_progress()
        finally:
            self.unlock()

    cdef tuple read_progress(self):
        if not self.inbox:
            return 0, 1, 0
        return self.inbox.count, linked.needed_count(self.inbox), self.inbox.solve_count

    def result(self, failure):
        """Return the message, or raise `failure(state, received, needed)`."""
        cdef core.ara_call call = new_call(self.threads)
        self.lock()
        try:
            if self.inbox:  # This does work only if a solve was interrupted.
                self.finish_with_progress(&call, linked.try_to_complete(&call, self.inbox))
            if self.message is not None:
                return self.message
            received, needed, _ = self.read_progress()
            raise failure(self.read_state(None), received, needed)
        finally:
            self.unlock()

    def partial(self):
        """Return the message so far, its symbol length, and a 1 for each symbol that is known.

        Those flags end with a 0 beyond the last symbol. They are None if the message is complete,
        and before the first packet.
        """
        cdef core.ara_call call = new_call(self.threads)
        cdef const core.ara_layout *layout
        cdef uint8_t *rows
        cdef uint8_t *flags
        self.lock()
        try:
            if not self.inbox or self.message is not None:
                return self.message or b"", 0, None
            # Pages of zeros that nothing is written to take no memory.
            layout = &self.inbox.layout
            padded = bytes(layout.source_count * layout.symbol_bytes)
            known = bytes(layout.source_count + 1)
            rows, flags = padded, known
            finish(&call, linked.solve_partly(&call, self.inbox, rows, flags))
            return shorten(padded, layout.message_bytes), layout.symbol_bytes, known
        finally:
            self.unlock()

    def state(self):
        """Return all that `restore` needs, as plain data. Users store it, so it is a format."""
        self.lock()
        try:
            return self.read_state(None)
        finally:
            self.unlock()

    cdef object read_state(self, list packets):
        """Return the state, with `packets` as the packets that have arrived.

        That list may also have packets of other messages. If it is None, the packets are made again
        from the symbols that the core holds.
        """
        cdef const core.ara_inbox *inbox = self.inbox
        if not inbox:
            return None
        cdef dict retry_counts = {}
        cdef const core.ara_entry *block = inbox.blocks.oldest
        while block:
            if (<const core.ara_arrivals *>block).retry_count:
                retry_counts[block.key.word[0]] = (<const core.ara_arrivals *>block).retry_count
            block = block.newer
        if packets is None or not inbox.count:
            packets = self.remake_packets(0 if inbox.is_complete else inbox.count)
        return {
            "layout": (inbox.layout.message_id, self.message_bytes, inbox.layout.symbol_bytes),
            "packets": packets,
            "message": self.message,
            "retry_counts": retry_counts,
            "failed_check": inbox.failed_check,
            "used_count": inbox.count if inbox.is_complete else 0,
        }

    cdef list remake_packets(self, Py_ssize_t count):
        cdef core.ara_call call = new_call(1)
        cdef list packets = [None] * count
        cdef uint8_t **address = <uint8_t **>allocate(count, sizeof(void *))
        cdef Py_ssize_t i, packet_bytes = core.ARA_HEADER_BYTES + self.inbox.layout.symbol_bytes
        try:
            for i in range(count):
                address[i] = put_new_bytes(packets, i, packet_bytes)
            finish(&call, linked.remake_packets(&call, self.inbox, address))
        finally:
            PyMem_Free(address)
        return packets

    def restore(self, dict state, int64_t skipped):
        """Let a new receiver go on from a `state`, which may be None."""
        if self.inbox:
            raise ValueError("only a new receiver can be restored")
        if state is not None:
            self.open_inbox(state["layout"])
            self.receiver.postpones_solve = True
            self.add_all(state["packets"] if state["message"] is None else (), None)
            self.receiver.postpones_solve = False
            self.restore_outcome(state)
        self.skipped = skipped

    cdef int open_inbox(self, tuple fields) except -1:
        cdef core.ara_call call = new_call(1)
        cdef core.ara_inbox *inbox
        cdef uint64_t message_id, message_bytes, symbol_bytes, most = core.ARA_MAX_MESSAGE_BYTES
        message_id, message_bytes, symbol_bytes = fields
        if not (message_bytes <= most and 1 <= symbol_bytes <= most):
            raise ValueError(f"no message has {message_bytes} bytes in symbols of {symbol_bytes}")
        cdef core.ara_layout layout = core.ara_make_layout(message_id, message_bytes, symbol_bytes)
        return self.finish_with_progress(&call, linked.open_inbox(&self.receiver, &layout, &inbox))

    cdef int restore_outcome(self, dict state) except -1:
        """Restore what the solves so far have shown."""
        cdef core.ara_entry *block = self.inbox.blocks.oldest
        cdef dict retry_counts = state["retry_counts"]
        while block:
            (<core.ara_arrivals *>block).retry_count = retry_counts.get(block.key.word[0], 0)
            block = block.newer
        self.inbox.failed_check, self.message = state["failed_check"], state["message"]
        if self.message is not None:
            self.inbox.is_complete, self.inbox.count = True, state["used_count"]
        return 0


def decode(packets, Py_ssize_t threads, failure):
    """Return the message that has most packets, of those that can be decoded.

    If there is none, raise what `failure` returns: see `packets.receiver`.
    """
    cdef Incoming given = incoming(packets, core.ARA_PACKET, True)
    cdef Receiver collector = Receiver.__new__(Receiver, core.ARA_MAX_MESSAGE_BYTES, threads)
    collector.receiver.policy, collector.receiver.postpones_solve = core.ARA_BEST_MESSAGE, True
    cdef core.ara_call call = new_call(threads)
    cdef core.ara_refusals refusals
    cdef core.ara_status status = core.ARA_OK
    cdef Py_ssize_t most = LIST_BATCH_COUNT if given.iterator is None else ITERATOR_BATCH_COUNT
    cdef list referenced = None  # The packets that the inboxes point into.
    cdef bint are_all_referenced = True
    cdef uint64_t other_count = 0
    refusals.count = 0
    while given.advance(most, False):
        # The core points into the caller's own packets, and into the last batch. From an earlier
        # batch of copies it copies the distinct symbols instead, so that the batch can be freed.
        if given.has_copies and not given.is_last:
            are_all_referenced = False
        else:
            given.batch.lifetime = core.ARA_OUTLIVES_INBOX
            if referenced is None:
                referenced = given.packets
            else:
                extend(referenced, given.packets)
        status = linked.receive(&call, &collector.receiver, &given.batch, &refusals)
        if given.is_last:
            break  # Go on without the GIL.
        finish(&call, status)
    if status == core.ARA_OK:
        status = linked.choose_message(&call, &collector.receiver, &collector.inbox, &other_count)
    collector.finish_with_progress(&call, status)
    if collector.message is not None:
        return collector.message
    received, needed, _ = collector.read_progress()
    state = collector.read_state(referenced if are_all_referenced else None)
    first_reason = ""
    if refusals.count:
        first_reason = collector.describe(&refusals) + advice_on_strings(packets)
    raise failure(packets, state, received, needed, other_count, refusals.count, first_reason)
