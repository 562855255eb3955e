"""From packets back to the message: when to solve, and which message to take."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from ..coding cimport retry_count
from ..frames cimport Hasher, Incoming, frozen, incoming
from ..threads cimport Lockable
from .inbox cimport Arrivals, Inbox, new_inbox
from .layout cimport Header, Layout, hash_message, layout_of, make_layout, parse

from araext.errors import PacketError


@cython.final
@cython.internal
cdef class Reception:
    """One message on its way in: its packets, and when solving them is worth a try."""

    cdef readonly Layout layout
    cdef Inbox inbox
    cdef readonly bytes message  # None until it is complete and checked.
    cdef dict retry_counts  # Packets at which a failed block is tried again.
    cdef readonly bint failed_check
    cdef int64_t used_count  # Of the packets that gave the message, and were then released.
    cdef readonly Py_ssize_t solve_count

    @property
    def received(self):
        return self.used_count + self.inbox.count

    cpdef int64_t needed(self) except -1:
        if self.message is not None:
            return 0
        cdef int64_t needed = self.inbox.shortfall, erased_count, retry_at
        cdef Arrivals arrivals
        for block, retry_at in self.retry_counts.items():
            arrivals = <Arrivals?>self.inbox.blocks[block]
            erased_count = self.layout.k(block) - arrivals.source_count
            needed += max(0, min(retry_at - arrivals.count, erased_count))
        return needed

    cdef bint finish(self, Hasher hasher, Py_ssize_t threads) except -1:
        """Solve if that could succeed. True if this call completed the message."""
        if self.message is not None or self.needed():
            return False
        cdef Inbox inbox = self.inbox
        cdef dict unsolved = {}
        self.solve_count += 1
        cdef bytes message = inbox.assemble(unsolved, threads)
        self.retry_counts = {
            block: retry_count((<Arrivals>inbox.blocks[block]).count, self.layout.k(block))
            for block in unsolved
        }
        if unsolved:
            return False
        # Release the packets. If the message is right they are no longer needed, and if it is wrong
        # nothing tells which of them is.
        cdef bint is_genuine = self.is_genuine(hasher, message)
        self.inbox = new_inbox(self.layout)
        if is_genuine:
            self.message, self.used_count = message, inbox.count
        else:
            self.failed_check = True
        return is_genuine

    cdef bint is_genuine(self, Hasher hasher, bytes message) except -1:
        """The end-to-end check: is this the message that the packets name?"""
        cdef Layout layout = self.layout
        return hash_message(hasher, message, len(message), layout.symbol_bytes) == layout.message_id

    def partial(self, Py_ssize_t threads):
        """Return the message so far, and by block what it lacks, unless it has no packets.

        That is a flag per source symbol, 1 if it is missing, or no flags for a whole block.
        """
        cdef dict missing = dict.fromkeys(self.inbox.blocks, b"")
        cdef bytes message = self.inbox.assemble(missing, threads)
        cdef bint is_whole = len(missing) == self.layout.block_count and not any(missing.values())
        if is_whole and not self.is_genuine(Hasher.__new__(Hasher), message):
            return bytes(len(message)), {}
        return message, missing

    def state(self):
        """Return all that `restore` needs, as plain data. Users store it, so it is a format."""
        cdef Layout layout = self.layout
        return {
            "layout": (layout.message_id, layout.message_bytes, layout.symbol_bytes),
            "packets": self.inbox.as_list(),
            "message": self.message,
            "retry_counts": dict(self.retry_counts),
            "failed_check": self.failed_check,
            "used_count": self.used_count,
        }

    def rank(self):
        """The packets themselves break a tie, so that their order never matters."""
        return self.inbox.count, -self.inbox.shortfall, self.layout.message_id


cdef Reception new_reception(Layout layout):
    cdef Reception reception = Reception.__new__(Reception)
    reception.layout, reception.inbox, reception.retry_counts = layout, new_inbox(layout), {}
    return reception


cdef int check_message(Layout layout, const Header *header) except -1:
    if not layout.describes(header):
        raise PacketError(
            f"packet belongs to another message: {header.message_id:016x} of "
            f"{header.message_bytes:,} bytes, expected {layout.message_id:016x} of "
            f"{layout.message_bytes:,} bytes"
        )
    return 0


def restore(dict state):
    """Return the reception of a `state`."""
    message_id, message_bytes, symbol_bytes = state["layout"]
    cdef Reception reception = new_reception(make_layout(message_id, message_bytes, symbol_bytes))
    cdef Hasher hasher = Hasher.__new__(Hasher)
    cdef Header header
    cdef bytes intact
    for packet in state["packets"]:
        intact = frozen(packet)
        parse(hasher, intact, len(intact), &header)
        check_message(reception.layout, &header)
        reception.inbox.keep(intact, header.number, intact, False)
    reception.message, reception.retry_counts = state["message"], dict(state["retry_counts"])
    reception.failed_check, reception.used_count = state["failed_check"], state["used_count"]
    return reception


@cython.final
cdef class Receiver(Lockable):
    """Collects the message of the first packet that it accepts. Threads can share it."""

    cdef Hasher hasher
    cdef int64_t max_bytes
    cdef Py_ssize_t threads
    cdef readonly Reception reception  # None before the first packet.
    cdef readonly int64_t skipped
    cdef bint is_unreported  # The call that completed the message raised, so the next says so.

    def __cinit__(self, int64_t max_bytes, Py_ssize_t threads):
        self.hasher, self.max_bytes, self.threads = Hasher.__new__(Hasher), max_bytes, threads

    def resume(self, Reception reception, int64_t skipped):
        """Let a new receiver go on from a pickle."""
        self.reception, self.skipped = reception, skipped

    def add(self, packet):
        """Take a packet, and say whether it completed the message."""
        cdef bytes intact = frozen(packet)
        self.lock()
        try:
            return self.take(intact, len(intact), intact)
        finally:
            self.unlock()

    def add_many(self, packets):
        """The lock is free while the caller's iterator runs, which may itself ask the receiver."""
        cdef Incoming given = incoming(packets, False)
        cdef bint completed = False
        try:
            while given.advance():
                completed |= self.take_or_skip(given)
        except BaseException:
            if completed:
                self.is_unreported = True
            raise
        return completed

    cdef bint take_or_skip(self, Incoming given) except -1:
        self.lock()
        try:
            return self.take(given.start, given.length, given.packet)
        except PacketError:
            self.skipped += 1
            return False
        finally:
            self.unlock()

    def ask(self, question):
        """Return `question(reception)`, while no packet can change it."""
        self.lock()
        try:
            return question(self.reception)
        finally:
            self.unlock()

    def finish(self):
        """Does work only if a solve was interrupted."""
        self.lock()
        try:
            if self.reception is not None:
                self.reception.finish(self.hasher, self.threads)
        finally:
            self.unlock()

    cdef bint take(self, const uint8_t *start, Py_ssize_t length, bytes packet) except -1:
        cdef Header header
        parse(self.hasher, start, length, &header)
        if self.reception is None:
            self.begin(layout_of(&header))
        cdef Reception reception = self.reception
        check_message(reception.layout, &header)
        if reception.message is not None:
            reception.layout.check_number(header.number)
            is_unreported, self.is_unreported = self.is_unreported, False
            return is_unreported
        reception.inbox.keep(start, header.number, packet, True)
        return not reception.inbox.shortfall and reception.finish(self.hasher, self.threads)

    cdef int begin(self, Layout layout) except -1:
        if layout.message_bytes > self.max_bytes:
            raise PacketError(
                f"packet belongs to a message of {layout.message_bytes:,} bytes, "
                f"but max_bytes is {self.max_bytes:,}"
            )
        self.reception = new_reception(layout)
        return 0


@cython.final
@cython.internal
cdef class Sorter:
    """Sorts packets by message. Rows of an array are not copied, so it must outlive the inboxes."""

    cdef Hasher hasher
    cdef dict receptions  # By the fields that name a message.
    cdef Py_ssize_t refused_count
    cdef str first_reason

    cdef int sort(self, Incoming given) except -1:
        while True:  # A `try` for each packet would take a tenth of the time.
            try:
                return self.sort_until_refused(given)
            except PacketError as error:
                if given.start == NULL:  # The caller's iterator raised it.
                    raise
                self.refused_count += 1
                self.first_reason = self.first_reason or str(error)

    cdef int sort_until_refused(self, Incoming given) except -1:
        cdef Reception reception = None
        cdef Header header
        while given.advance():
            parse(self.hasher, given.start, given.length, &header)
            if reception is None or not reception.layout.describes(&header):
                key = (header.message_id, header.message_bytes, header.symbol_bytes)
                reception = self.receptions.get(key)
                if reception is None:
                    reception = self.receptions[key] = new_reception(layout_of(&header))
                    self.drop_early_message()
            reception.inbox.keep(given.start, header.number, given.packet, False)
            if reception.inbox.is_under_way() and len(self.receptions) == 1:
                reception.inbox.expect(given.count_left())
        return 0

    cdef int drop_early_message(self) except -1:
        """Only a lone message is made early, so that no two take memory at once."""
        cdef Inbox first
        if len(self.receptions) == 2:
            first = (<Reception>next(iter(self.receptions.values()))).inbox
            first.early, first.early_start = None, NULL
        return 0


def decode(packets, Py_ssize_t threads, failure):
    """Return the message that has most packets, of those that can be decoded.

    If there is none, raise what `failure` returns: see `packets.receiver`.
    """
    cdef Incoming given = incoming(packets, True)
    cdef Sorter sorter = Sorter.__new__(Sorter)
    sorter.hasher, sorter.receptions, sorter.first_reason = Hasher.__new__(Hasher), {}, ""
    sorter.sort(given)
    cdef list receptions = list(sorter.receptions.values())
    cdef Reception reception
    cdef Py_ssize_t foreign_count = 0
    if len(receptions) > 1:
        receptions.sort(key=Reception.rank, reverse=True)
        foreign_count = sum([reception.inbox.count for reception in receptions[1:]])
    for reception in receptions:
        if reception.finish(sorter.hasher, threads):
            return reception.message
    reception = receptions[0] if receptions else None
    try:
        raise failure(packets, reception, foreign_count, sorter.refused_count, sorter.first_reason)
    finally:
        if reception is not None:  # It may point into the caller's array, and `failure` saw it.
            reception.inbox, reception.retry_counts = new_inbox(reception.layout), {}
