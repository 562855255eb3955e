"""From stream packets to pieces: which are due, and which are lost for good."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..frames cimport Hasher, Incoming, frozen, incoming
from ..threads cimport Lockable
from .header cimport END_MARK, PIECE, Header, count_implied, parse
from .window cimport BOOKKEEPING_BYTES, Window

from araext.errors import PacketError


cdef enum:
    SPARE_PACKETS = 4  # A window must leave room for the surplus that the default code may need.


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
    cdef Hasher hasher
    cdef readonly int64_t stream_id  # -1 before the first packet.
    cdef list windows  # By start.
    cdef int64_t settled  # Every piece before this one has come out, or its gap has.
    cdef list due  # Kept here, so that an exception in a solve loses none of it.
    cdef int64_t given, recovered  # Pieces that have come out, and those of them that a solve gave.
    cdef int64_t lost, missed  # Pieces in gaps, and those of them before a late start.
    cdef int64_t skipped

    def __cinit__(self, bint ordered, bint from_start, int64_t max_bytes,
                  Py_ssize_t reorder_windows, gap):
        self.ordered, self.max_bytes, self.reorder_windows = ordered, max_bytes, reorder_windows
        self.gap, self.hasher, self.stream_id = gap, Hasher(), -1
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
            return (first is not None and first.content == END_MARK
                    and first.start == self.settled and not self.due)
        finally:
            self.unlock()

    def add(self, packet):
        """Take a packet, and return the pieces and gaps that are due."""
        cdef bytes intact = frozen(packet)
        self.lock()
        try:
            self.take(intact)
            return self.settle(False)
        finally:
            self.unlock()

    def add_many(self, packets):
        """The lock is free while the caller's iterator runs, which may itself ask the receiver."""
        cdef Incoming given = incoming(packets, False)
        cdef list due = []
        try:
            while given.advance():
                due += self.add_or_skip(given.as_bytes())
        except BaseException:
            self.lock()
            try:
                self.due = due + self.due  # The next packet or flush gives them out.
            finally:
                self.unlock()
            raise
        return due

    cdef list add_or_skip(self, bytes packet):
        self.lock()
        try:
            self.take(packet)
            return self.settle(False)
        except PacketError:
            self.skipped += 1
            return []
        finally:
            self.unlock()

    def flush(self):
        """Return every piece that is held, and a gap for each that is known to be absent."""
        self.lock()
        try:
            return self.settle(True)
        finally:
            self.unlock()

    cdef int take(self, bytes packet) except -1:
        cdef Header header
        parse(self.hasher, packet, &header)
        if self.stream_id >= 0 and <uint64_t>self.stream_id != header.stream_id:
            raise PacketError(
                f"packet belongs to another stream: {header.stream_id:012x}, "
                f"expected {self.stream_id:012x}"
            )
        cdef Window window = self.admit(&header, len(packet))
        if window is not None:
            window.keep(&header, packet)
            if header.content == PIECE:
                self.announce(window, header.symbol_id)
            if self.has_begun and window.is_worth_solving():
                self.solve(window)
        return 0

    cdef Window admit(self, const Header *header, Py_ssize_t packet_bytes):
        """Return the window that needs this packet, if any. A refusal changes nothing."""
        cdef Py_ssize_t after = len(self.windows)
        while after and (<Window>self.windows[after - 1]).start > header.start:
            after -= 1
        cdef Window window = self.windows[after - 1] if after else None
        cdef bint fits, is_new = window is None or window.start != header.start
        if is_new:
            if header.start < self.settled or (
                after < len(self.windows) and self.age(header.serial) > self.reorder_windows
            ):
                return None
            fits = window is None or window.content != END_MARK and window.stop() <= header.start
            window = Window(header.start, header.serial)
        else:
            fits = window.agrees_with(header, packet_bytes)
        if fits and after < len(self.windows):
            fits = (header.content != END_MARK
                    and header.start + count_implied(header) <= (<Window>self.windows[after]).start)
        if not fits:
            raise PacketError(
                f"packet contradicts earlier ones about the window at piece {header.start:,}"
            )
        if not window.needs(header):
            return None
        self.check_room(window, header, packet_bytes)
        if is_new:
            self.windows.insert(after, window)
            self.stream_id = header.stream_id
        return window

    cdef Py_ssize_t age(self, uint8_t serial) except -1:
        """How many windows the newest is ahead. A wrap-around can only make that seem fewer."""
        return <uint8_t>((<Window>self.windows[-1]).serial - serial)

    cdef int check_room(self, Window window, const Header *header,
                        Py_ssize_t packet_bytes) except -1:
        cdef int64_t count = max(count_implied(header), window.length)
        if not count:
            return 0
        count = max(count + SPARE_PACKETS, window.piece_count + len(window.repair) + 1)
        packet_bytes = max(packet_bytes, window.packet_bytes)
        cdef int64_t needed_bytes = count * (packet_bytes + BOOKKEEPING_BYTES)
        if needed_bytes > self.max_bytes:
            raise PacketError(
                f"the window at piece {header.start:,} needs at least {needed_bytes:,} bytes, for "
                f"{count:,} packets of {packet_bytes:,}, but max_bytes is {self.max_bytes:,}"
            )
        return 0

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

    cdef list settle(self, bint flushing):
        """Move on as far as the pieces allow, and past those that are no longer worth the wait."""
        cdef Window window
        cdef Py_ssize_t age
        cdef bint urgent, is_last
        while self.windows:
            window, is_last = self.windows[0], len(self.windows) == 1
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
        due, self.due = self.due, []
        return due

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
        last = self.due[-1] if self.due else None
        if type(last) is self.gap and last.start + last.count == start:
            self.due[-1] = self.gap(last.start, stop - last.start)
        else:
            self.due.append(self.gap(start, stop - start))
        self.lost += stop - self.settled
        self.settled = stop
        if not self.has_begun:
            self.missed = stop
        return 0
