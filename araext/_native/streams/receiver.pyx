"""From stream packets to pieces: which are due, and which are lost for good."""

cimport cython
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .. cimport core
from ..engine cimport linked, new_call
from ..frames cimport as_bytes, check_frame, span_of
from ..host cimport allocate, finish
from ..incoming cimport Incoming, incoming
from ..locks cimport Lockable
from .header cimport Header, count_implied, describe_refusal, read_header
from .window cimport BOOKKEEPING_BYTES, Window

from araext.errors import PacketError


cdef enum:
    SPARE_PACKETS = 4  # A window must leave room for the surplus that the default code may need.
    BATCH_COUNT = 4096  # So many packets are checked at once.


cdef enum Refusal:
    ACCEPTED
    UNREADABLE  # The status of the frame says why.
    OTHER_STREAM
    CONTRADICTION
    NO_ROOM


@cython.final
cdef class Receiver(Lockable):
    """Holds the windows that are still awaited. Threads can share it.

    `gap` is the class that reports lost pieces.
    """

    cdef bint ordered
    cdef bint has_begun  # False while a late start waits for its first piece.
    cdef int64_t max_bytes
    cdef Py_ssize_t reorder_windows
    cdef object gap
    cdef readonly int64_t stream_id  # -1 before the first packet.
    cdef list windows  # By start.
    cdef int64_t settled  # Every piece before this one has come out, or its gap has.
    cdef list due  # Kept here, so that an exception in a solve loses none of it.
    cdef Py_ssize_t earlier_count  # How much of `due` came from earlier packets of this batch.
    cdef int64_t given, recovered  # Pieces that have come out, and those of them that a solve gave.
    cdef int64_t lost, missed  # Pieces in gaps, and those of them before a late start.
    cdef int64_t skipped
    cdef int64_t needed_count, needed_packet_bytes  # Of the last window that had no room.

    def __cinit__(self, bint ordered, bint from_start, int64_t max_bytes,
                  Py_ssize_t reorder_windows, gap):
        self.ordered, self.max_bytes, self.reorder_windows = ordered, max_bytes, reorder_windows
        self.gap, self.stream_id = gap, -1
        self.windows, self.due, self.has_begun = [], [], from_start

    def counts(self):
        """Return the pieces arrived, recovered, lost and missed, and the packets skipped."""
        if self.is_held_here():  # A timer's signal handler may report them.
            return self.read_counts()
        self.lock()
        try:
            return self.read_counts()
        finally:
            self.unlock()

    cdef tuple read_counts(self):
        return self.given - self.recovered, self.recovered, self.lost, self.missed, self.skipped

    @property
    def done(self):
        cdef Window first
        self.lock()
        try:
            first = self.windows[0] if self.windows else None
            return (first is not None and first.content == core.ARA_END_MARK
                    and first.start == self.settled and not self.due)
        finally:
            self.unlock()

    def add(self, packet):
        """Take a packet, and return the pieces and gaps that are due."""
        cdef bytes held = as_bytes(packet)
        cdef core.ara_frame frame
        cdef Header header
        cdef Refusal refusal
        check_frame(&frame, core.ARA_STREAM_PACKET, span_of(held))
        self.lock()
        try:
            refusal = self.take(held, &frame, &header)
            if refusal != ACCEPTED:
                raise PacketError(self.describe(refusal, &frame, &header))
            self.settle(False)
            return self.hand_out()
        finally:
            self.unlock()

    def add_many(self, packets):
        """An iterator may itself ask the receiver, so each of its packets is taken at once."""
        cdef Incoming given = incoming(packets, False)
        cdef Py_ssize_t most = BATCH_COUNT if given.iterator is None else 1
        cdef list due = []
        try:
            while given.advance(most, True):
                self.add_batch(given, due)
        except BaseException:
            self.lock()
            try:
                self.due = due + self.due  # The next packet or flush gives them out.
            finally:
                self.unlock()
            raise
        return due

    cdef int add_batch(self, Incoming given, list due) except -1:
        cdef size_t i, count = given.batch.count
        cdef core.ara_frame *frame = <core.ara_frame *>allocate(count, sizeof(core.ara_frame))
        cdef core.ara_call call = new_call(1)
        try:
            for i in range(count):
                core.ara_open_frame(&frame[i], core.ARA_STREAM_PACKET, given.span[i])
            finish(&call, linked.check_frames(&call, frame, count))
            return self.take_or_skip(given.packets, frame, due)
        finally:
            PyMem_Free(frame)

    cdef int take_or_skip(self, list packets, core.ara_frame *frame, list due) except -1:
        cdef Header header
        cdef Py_ssize_t i
        self.lock()
        try:
            for i in range(len(packets)):
                self.earlier_count = len(self.due) if i else 0
                if self.take(<bytes>packets[i], &frame[i], &header) == ACCEPTED:
                    self.settle(False)
                else:
                    self.skipped += 1
            due += self.hand_out()
            return 0
        finally:
            self.earlier_count = 0
            self.unlock()

    def flush(self):
        """Return every piece that is held, and a gap for each that is known to be absent."""
        self.lock()
        try:
            self.settle(True)
            return self.hand_out()
        finally:
            self.unlock()

    cdef list hand_out(self):
        due, self.due = self.due, []
        return due

    cdef Refusal take(self, bytes packet, core.ara_frame *frame, Header *header) except *:
        """Take a packet whose frame has been checked. A refusal changes nothing."""
        if not read_header(frame, header):
            return UNREADABLE
        if self.stream_id >= 0 and <uint64_t>self.stream_id != header.stream_id:
            return OTHER_STREAM
        cdef Refusal refusal = ACCEPTED
        cdef Window window = self.admit(header, frame.span.bytes, &refusal)
        if window is not None:
            window.keep(header, packet)
            if header.content == core.ARA_PIECE:
                self.announce(window, header.symbol_id)
            if self.has_begun and window.is_worth_solving():
                self.solve(window)
        return refusal

    cdef str describe(self, Refusal refusal, const core.ara_frame *frame, const Header *header):
        if refusal == UNREADABLE:
            return describe_refusal(frame, header)
        if refusal == OTHER_STREAM:
            return (
                f"packet belongs to another stream: {header.stream_id:012x}, "
                f"expected {self.stream_id:012x}"
            )
        if refusal == CONTRADICTION:
            return f"packet contradicts earlier ones about the window at piece {header.start:,}"
        needed_bytes = self.needed_count * (self.needed_packet_bytes + BOOKKEEPING_BYTES)
        return (
            f"the window at piece {header.start:,} needs at least {needed_bytes:,} bytes, for "
            f"{self.needed_count:,} packets of {self.needed_packet_bytes:,}, but max_bytes is "
            f"{self.max_bytes:,}"
        )

    cdef Window admit(self, const Header *header, Py_ssize_t packet_bytes, Refusal *refusal):
        """Return the window that needs this packet, if any, or else perhaps set `refusal`."""
        cdef Py_ssize_t window_count = len(self.windows), after = window_count
        while after and (<Window>self.windows[after - 1]).start > header.start:
            after -= 1
        cdef Window window = self.windows[after - 1] if after else None
        cdef bint fits, is_new = window is None or window.start != header.start
        if is_new:
            if header.start < self.settled or (
                after < window_count and self.age(header.serial) > self.reorder_windows
            ):
                return None
            fits = window is None or (
                window.content != core.ARA_END_MARK and window.stop() <= header.start
            )
            window = Window(header.start, header.serial)
        else:
            fits = window.agrees_with(header, packet_bytes)
        if fits and after < window_count:
            fits = (header.content != core.ARA_END_MARK
                    and header.start + count_implied(header) <= (<Window>self.windows[after]).start)
        if not fits:
            refusal[0] = CONTRADICTION
            return None
        if not window.needs(header):
            return None
        if not self.has_room(window, header, packet_bytes):
            refusal[0] = NO_ROOM
            return None
        if is_new:
            self.windows.insert(after, window)
            self.stream_id = header.stream_id
        return window

    cdef Py_ssize_t age(self, uint8_t serial) except -1:
        """How many windows the newest is ahead. A wrap-around can only make that seem fewer."""
        return <uint8_t>((<Window>self.windows[-1]).serial - serial)

    cdef bint has_room(self, Window window, const Header *header,
                       Py_ssize_t packet_bytes) except -1:
        cdef int64_t count = max(count_implied(header), window.length)
        if not count:
            return True
        self.needed_count = max(count + SPARE_PACKETS, window.piece_count + len(window.repair) + 1)
        self.needed_packet_bytes = max(packet_bytes, window.packet_bytes)
        return self.needed_count * (self.needed_packet_bytes + BOOKKEEPING_BYTES) <= self.max_bytes

    cdef int announce(self, Window window, Py_ssize_t symbol_id) except -1:
        """Give out a new piece at once, if order does not matter."""
        if window.start + symbol_id < self.settled:
            return 0
        if not self.has_begun:
            self.lose(window.start + symbol_id)
            del self.windows[:self.windows.index(window)]
            self.has_begun = True
        if not self.ordered:
            self.give_piece(window, symbol_id)
        return 0

    cdef inline int give_piece(self, Window window, Py_ssize_t symbol_id) except -1:
        self.due.append(window.piece(symbol_id))
        self.given += 1
        self.recovered += window.was_recovered(symbol_id)
        return 0

    cdef int solve(self, Window window) except -1:
        for symbol_id in window.solve():
            self.announce(window, symbol_id)
        return 0

    cdef int settle(self, bint flushing) except -1:
        """Move on as far as the pieces allow, and past those that are no longer worth the wait."""
        cdef Window window
        cdef Py_ssize_t age
        cdef bint urgent, is_last
        while self.windows:
            window, is_last = <Window>self.windows[0], len(self.windows) == 1
            age = 0 if is_last else self.age(window.serial)
            urgent = flushing or not is_last and self.is_overfull()
            if self.settled < window.start:  # What is absent here is of an older window.
                if not urgent and age < self.reorder_windows:
                    break
                self.lose(window.start)
            self.give(window)
            if urgent or age > self.reorder_windows:
                self.give_up(window)
                if is_last and not window.k:  # The sender may go on with it.
                    break
            elif not (window.k and self.settled == window.stop()
                      or not is_last and self.settled == (<Window>self.windows[1]).start):
                break
            del self.windows[0]
        return 0

    cdef bint is_overfull(self) except -1:
        cdef int64_t held_bytes = 0
        cdef Window window
        for window in self.windows:
            held_bytes += window.held_bytes()
        return held_bytes > self.max_bytes or len(self.windows) > self.reorder_windows + 1

    cdef int give(self, Window window) except -1:
        """Settle the pieces of a window up to the first that is absent."""
        cdef Py_ssize_t symbol_id
        for symbol_id in range(self.settled - window.start, window.length):
            if not window.packet[symbol_id]:
                break
            if self.ordered:
                self.give_piece(window, symbol_id)
            self.settled += 1
        return 0

    cdef int give_up(self, Window window) except -1:
        """Settle all that is known of a window, with gaps for what cannot be recovered."""
        if self.has_begun and window.may_give_more():
            self.solve(window)
        cdef Py_ssize_t symbol_id
        while self.settled < window.stop():
            symbol_id = self.settled - window.start
            while symbol_id < window.length and not window.packet[symbol_id]:
                symbol_id += 1
            self.lose(window.start + symbol_id)
            self.give(window)
        return 0

    cdef int lose(self, int64_t stop) except -1:
        """Settle the pieces before `stop` as a gap, joined to one that ends where they start."""
        cdef int64_t start = self.settled
        if start == stop:
            return 0
        last = self.due[-1] if len(self.due) > self.earlier_count else None
        if type(last) is self.gap and last.start + last.count == start:
            self.due[-1] = self.gap(last.start, stop - last.start)
        else:
            self.due.append(self.gap(start, stop - start))
        self.lost += stop - self.settled
        self.settled = stop
        if not self.has_begun:
            self.missed = stop
        return 0
