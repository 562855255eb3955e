"""From stream packets to pieces: which are due, and which are lost for good.

A piece is *due* once the caller should get it. It is *settled* once it and all pieces before it
have come out or been reported in a gap. An ordered receiver gives out each piece as it settles it.
An unordered one *announces* a piece as soon as it is there, and settles it later.

Any step can be cut short by an exception. So each step first adds to the list of what is due, and
only then records that it has done so. The next call first finishes what the last one has left.
"""

cimport cython
from cpython.mem cimport PyMem_Free
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .. cimport core
from ..engine cimport linked, new_call
from ..frames cimport check_frame, span_of
from ..host cimport allocate, finish
from ..incoming cimport Incoming
from ..receiving cimport BaseReceiver, add_many_method, add_method, packet_error
from .gaps cimport RecentGaps
from .header cimport Header, count_implied, describe_refusal, read_header
from .window cimport BOOKKEEPING_BYTES, Window


# Under the stable ABI, each change of a reference count is a call. These two need none.
cdef extern from "Python.h":
    Py_ssize_t length_of "PyList_Size"(PyObject *items)
    PyObject *item_of "PyList_GetItem"(PyObject *items, Py_ssize_t index)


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
cdef class Receiver(BaseReceiver):
    """Holds the windows that are still awaited. Threads can share it.

    `gap` is the class that reports lost pieces. `piece` is that of a numbered piece, or None.
    """

    cdef bint ordered
    cdef bint has_begun  # False while a receiver with from_start=False waits for its first piece.
    cdef int64_t max_bytes
    cdef Py_ssize_t reorder_windows
    cdef object gap, piece
    cdef readonly int64_t stream_id  # -1 before the first packet.
    cdef list windows  # Those that are still awaited, in the order of the stream.
    cdef int64_t settled  # Every piece before this one has come out, or its gap has.
    cdef int64_t delivered  # The pieces that have come out, whether they arrived or were recovered.
    cdef int64_t recovered, lost, missed, late, skipped  # As in StreamStats.
    cdef RecentGaps recent_gaps
    cdef int64_t needed_count, needed_packet_bytes  # From `has_room`, for the text of an error.

    # How many items of `due` came from earlier packets of the same call. A new gap is never joined
    # to one of those, so that `add_many` gives the same list as `add` would.
    cdef Py_ssize_t earlier_count
    cdef bint is_unsettled  # A call was cut short before it had settled all that it could.

    # The work that the last packet has caused, so that a later call can finish it.
    cdef Window changed  # The window that it went into, or None once all is done.
    cdef Py_ssize_t arrived_id  # The piece that it brought, if that is not announced yet; else -1.
    cdef list recovered_ids  # The pieces that a solve then gave, or None.
    cdef Py_ssize_t announced_count  # How many of those have been announced.

    add = add_method(Receiver)
    add_many = add_many_method(Receiver)

    def __cinit__(self, bint ordered, bint from_start, int64_t max_bytes,
                  Py_ssize_t reorder_windows, gap, piece):
        self.kind, self.batch_count, self.keeps_packets = core.ARA_STREAM_PACKET, BATCH_COUNT, True
        self.ordered, self.max_bytes, self.reorder_windows = ordered, max_bytes, reorder_windows
        self.gap, self.piece, self.recent_gaps, self.stream_id = gap, piece, RecentGaps(), -1
        self.windows, self.has_begun, self.arrived_id = [], from_start, -1

    def counts(self):
        """Return the pieces arrived, recovered, lost, missed and late, and the packets skipped."""
        if self.is_held_here():  # A timer's signal handler may report them.
            return self.read_counts()
        self.lock()
        try:
            return self.read_counts()
        finally:
            self.unlock()

    cdef tuple read_counts(self):
        arrived = self.delivered - self.recovered
        return arrived, self.recovered, self.lost, self.missed, self.late, self.skipped

    @property
    def done(self):
        cdef Window first
        self.lock()
        try:
            first = self.windows[0] if self.windows else None
            return (first is not None and first.content == core.ARA_END_MARK
                    and first.start == self.settled and self.left_over is None)
        finally:
            self.unlock()

    def flush(self, list due not None):
        """Give out every piece that is held, and a gap for each that is known to be absent."""
        self.lock()
        try:
            self.take_left_over(due)
            self.resume(due)
            self.settle(due, True)
            return due
        except BaseException:
            self.leave_over(due)
            raise
        finally:
            self.unlock()

    cdef int take_one(self, bytes packet, given, list due) except -1:
        cdef core.ara_frame frame
        cdef Header header
        check_frame(&frame, core.ARA_STREAM_PACKET, span_of(packet))
        self.resume(due)
        cdef Refusal refusal = self.take(due, packet, &frame, &header)
        if refusal != ACCEPTED:
            raise packet_error(self.describe(refusal, &frame, &header), given)
        return 0

    cdef int take_batch(self, Incoming given, list due) except -1:
        cdef size_t i, count = given.batch.count
        cdef core.ara_frame *frame = <core.ara_frame *>allocate(count, sizeof(core.ara_frame))
        cdef core.ara_call call = new_call(1)
        cdef Header header
        try:
            for i in range(count):
                core.ara_open_frame(&frame[i], core.ARA_STREAM_PACKET, given.span[i])
            finish(&call, linked.check_frames(&call, frame, count))
            self.resume(due)
            for i in range(count):
                self.earlier_count = len(due)
                if self.take(due, <bytes>given.packets[i], &frame[i], &header) != ACCEPTED:
                    self.skipped += 1
            return 0
        finally:
            PyMem_Free(frame)

    cdef int resume(self, list due) except -1:
        """Finish what an earlier call has left undone. A gap that it has left over may grow."""
        self.earlier_count = 0
        return self.follow_up(due) if self.is_unsettled else 0

    cdef Refusal take(self, list due, bytes packet, core.ara_frame *frame,
                      Header *header) except? NO_ROOM:
        """Take a packet whose frame has been checked. A refusal changes nothing."""
        if not read_header(frame, header):
            return UNREADABLE
        if self.stream_id >= 0 and <uint64_t>self.stream_id != header.stream_id:
            return OTHER_STREAM
        cdef Refusal refusal = ACCEPTED
        cdef Window window = self.keep(packet, header, frame.span.bytes, &refusal)
        if refusal != ACCEPTED:
            return refusal
        if window is not None:
            # An ordered receiver that has begun has nothing to announce.
            if header.content == core.ARA_PIECE and not (self.ordered and self.has_begun):
                self.changed, self.arrived_id = window, header.symbol_id
            elif window.is_worth_solving():
                self.changed = window
        self.is_unsettled = True
        if header.content == core.ARA_PIECE and header.start + header.symbol_id < self.settled:
            self.late += self.recent_gaps.remove(header.start + header.symbol_id)
        self.follow_up(due)
        return ACCEPTED

    cdef int follow_up(self, list due) except -1:
        """Do all that the last packet makes possible."""
        if self.changed is not None:
            self.announce_changes(due)
            if self.has_begun and self.changed.is_worth_solving():
                self.solve(due, self.changed)
            self.changed = None
        return self.settle(due, False)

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

    cdef Window keep(self, bytes packet, const Header *header, Py_ssize_t packet_bytes,
                     Refusal *refusal):
        """Put a packet into its window, and return that.

        Return None for a packet that is late or a duplicate, and for one that is refused. In that
        last case, `refusal` is set.
        """
        cdef Py_ssize_t window_count = self.count_windows(), after = window_count
        while after and self.window_at(after - 1).start > header.start:
            after -= 1
        cdef Window window = self.window_at(after - 1) if after else None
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
                    and header.start + count_implied(header) <= self.window_at(after).start)
        if not fits:
            refusal[0] = CONTRADICTION
            return None
        if not window.needs(header):
            return None
        if not self.has_room(window, header, packet_bytes):
            refusal[0] = NO_ROOM
            return None
        window.keep(header, packet)
        if is_new:
            self.windows.insert(after, window)
            self.stream_id = header.stream_id
        return window

    cdef inline Py_ssize_t count_windows(self) noexcept:
        return length_of(<PyObject *>self.windows)

    cdef inline Window window_at(self, Py_ssize_t index):
        return <Window>item_of(<PyObject *>self.windows, index)

    cdef Py_ssize_t age(self, uint8_t serial) except -1:
        """Return by how many windows the newest one is ahead of the one with this serial number.

        Serial numbers wrap around at 256, so the result can be too low but never too high.
        """
        return <uint8_t>((<Window>self.windows[-1]).serial - serial)

    cdef bint has_room(self, Window window, const Header *header,
                       Py_ssize_t packet_bytes) except -1:
        cdef int64_t count = max(count_implied(header), window.length)
        if not count:
            return True
        self.needed_count = max(count + SPARE_PACKETS, window.held_count() + 1)
        self.needed_packet_bytes = max(packet_bytes, window.packet_bytes)
        return self.needed_count * (self.needed_packet_bytes + BOOKKEEPING_BYTES) <= self.max_bytes

    cdef int announce(self, list due, Window window, Py_ssize_t symbol_id) except -1:
        """Give out a new piece at once, if order does not matter.

        With `from_start=False`, the first piece also begins the stream, and all before it become a
        gap.
        """
        if window.start + symbol_id < self.settled:
            return 0
        if not self.has_begun:
            self.settle_lost(due, window.start + symbol_id)
            del self.windows[:self.windows.index(window)]
            self.has_begun = True
        if not self.ordered:
            self.give_piece(due, window, symbol_id)
        return 0

    cdef inline int give_piece(self, list due, Window window, Py_ssize_t symbol_id) except -1:
        data = window.piece(symbol_id)
        if self.piece is not None:
            data = self.piece(window.start + symbol_id, data)
        due.append(data)
        self.delivered += 1
        self.recovered += window.was_recovered(symbol_id)
        return 0

    cdef int solve(self, list due, Window window) except -1:
        self.changed = window
        self.recovered_ids, self.announced_count = window.solve(), 0
        return self.announce_changes(due)

    cdef int announce_changes(self, list due) except -1:
        if self.arrived_id >= 0:
            self.announce(due, self.changed, self.arrived_id)
            self.arrived_id = -1
        while self.recovered_ids is not None and self.announced_count < len(self.recovered_ids):
            self.announce(due, self.changed, self.recovered_ids[self.announced_count])
            self.announced_count += 1
        if self.recovered_ids is not None:
            self.recovered_ids = None
        return 0

    cdef int settle(self, list due, bint flushing) except -1:
        """Settle all pieces that are there, and give up windows that are too old or too large."""
        cdef Window window
        cdef Py_ssize_t window_count, age
        cdef bint urgent, is_last
        self.is_unsettled = True
        for window_count in range(self.count_windows(), 0, -1):
            window, is_last = self.window_at(0), window_count == 1
            age = 0 if is_last else self.age(window.serial)
            urgent = flushing or not is_last and self.is_overfull()
            if self.settled < window.start:  # Nothing at all has arrived of an older window.
                if not urgent and age < self.reorder_windows:
                    break
                self.settle_lost(due, window.start)
            self.settle_present(due, window)
            if urgent or age > self.reorder_windows:
                self.give_up(due, window)
                if is_last and not window.k:  # Keep it, since the sender may not have ended it.
                    break
            # Otherwise keep the window unless it is settled to its end. That end is known from its
            # `k`, or from the start of the next window.
            elif not (window.k and self.settled == window.stop()
                      or not is_last and self.settled == self.window_at(1).start):
                break
            del self.windows[0]
        self.is_unsettled = False
        return 0

    cdef bint is_overfull(self) except -1:
        cdef int64_t held_bytes = 0
        cdef Window window
        for window in self.windows:
            held_bytes += window.held_bytes()
        return held_bytes > self.max_bytes or self.count_windows() > self.reorder_windows + 1

    cdef int settle_present(self, list due, Window window) except -1:
        """Settle the pieces of a window up to the first that is absent."""
        cdef Py_ssize_t symbol_id
        for symbol_id in range(self.settled - window.start, window.length):
            if not window.packet[symbol_id]:
                break
            if self.ordered:
                self.give_piece(due, window, symbol_id)
            self.settled += 1
        return 0

    cdef int give_up(self, list due, Window window) except -1:
        """Settle all that is known of a window, with gaps for what cannot be recovered."""
        if self.has_begun and window.may_give_more():
            self.solve(due, window)
            self.changed = None
        cdef Py_ssize_t symbol_id
        while self.settled < window.stop():
            symbol_id = self.settled - window.start
            while symbol_id < window.length and not window.packet[symbol_id]:
                symbol_id += 1
            self.settle_lost(due, window.start + symbol_id)
            self.settle_present(due, window)
        return 0

    cdef int settle_lost(self, list due, int64_t stop) except -1:
        """Settle the pieces before `stop` as a gap, joined to one that ends where they start."""
        cdef int64_t start = self.settled
        if start == stop:
            return 0
        self.recent_gaps.reserve()
        last = due[-1] if len(due) > self.earlier_count else None
        if type(last) is self.gap and last.start + last.count == start:
            due[-1] = self.gap(last.start, stop - last.start)
        else:
            due.append(self.gap(start, stop - start))
        self.recent_gaps.add(start, stop)
        self.lost += stop - self.settled
        self.settled = stop
        if not self.has_begun:
            self.missed = stop
        return 0
