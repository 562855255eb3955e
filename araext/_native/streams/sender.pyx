"""From pieces to stream packets.

A call first makes its packets and their headers, and then has the core fill them all at once. Only
when that has succeeded does the sender move on, so a call that fails has written nothing.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .. cimport core
from ..buffers cimport ContiguousBuffer, hold_contiguous
from ..engine cimport linked, new_call
from ..frames cimport span_of
from ..host cimport extend, finish, new_bytes
from ..locks cimport Lockable
from .header cimport LONGEST_PIECE, Header, write_header

cdef int64_t PIECE_LIMIT = <int64_t>1 << 48


cdef enum:
    # A long write has its packets filled whenever a window ends and they have this many bytes.
    SLICE_BYTES = 16 << 20
    PACKETS_BETWEEN_SIGNALS = 1024


cdef struct Position:
    Header header  # The fields that all packets of the open window have in common.
    Py_ssize_t count  # The pieces in the open window.
    Py_ssize_t packet_bytes  # The length of the longest packet in the open window.
    bint is_closed


@cython.final
cdef class Sender(Lockable):
    """Frames pieces, and keeps those of the open window. Threads can share it.

    `choose_code(budget, k)` returns whether a window of `k` pieces has the Cauchy code, and how
    many packets it has in all. A window gets the budget that holds when it ends.
    """

    cdef Py_ssize_t piece_bytes, window
    cdef object choose_code, current_budget
    cdef bint cut
    cdef Position position
    cdef list packets  # One for each piece of the open window.

    # What `take_back` restores: the position before the last call, and if that call ended a window,
    # the `packets` from before it.
    cdef Position last_position
    cdef list last_packets
    cdef bint has_undone_packets  # `packets` still ends with those of a call taken back.

    # The call in progress.
    cdef Position next  # Where the sender will be if the call succeeds.
    # The packets for the core to fill. The first `sealed_count` are finished ones from earlier
    # calls, which it only reads to make repair packets.
    cdef core.ara_draft *draft
    cdef Py_ssize_t sealed_count, draft_count, draft_capacity
    cdef int64_t draft_bytes

    def __cinit__(self, uint64_t stream_id, Py_ssize_t piece_bytes, Py_ssize_t window,
                  bint cut, budget, choose_code):
        if not (1 <= piece_bytes <= LONGEST_PIECE and 1 <= window <= core.ARA_BLOCK_SYMBOLS):
            raise ValueError(f"no stream has windows of {window} pieces of {piece_bytes} bytes")
        self.position.header.stream_id = stream_id
        self.piece_bytes, self.window, self.choose_code = piece_bytes, window, choose_code
        self.cut, self.current_budget, self.packets = cut, budget, []

    def __dealloc__(self):
        PyMem_Free(self.draft)

    @property
    def budget(self):
        with cython.critical_section(self):
            return self.current_budget

    @budget.setter
    def budget(self, budget):
        with cython.critical_section(self):
            self.current_budget = budget

    def write(self, data):
        """Return the packets of the data, and the repair packets of each window that it fills."""
        self.succeeded_in = 0
        cdef ContiguousBuffer held = None if type(data) is bytes else hold_contiguous(data, "data")
        cdef core.ara_span span = (
            span_of(<bytes>data) if held is None else core.ara_span(held.start, held.length)
        )
        self.lock()
        try:
            if self.position.is_closed:
                raise ValueError("the stream is closed")
            return self.add_pieces(span.start, span.bytes)
        finally:
            self.unlock()

    def end_early(self, Py_ssize_t mark_count):
        """Return the repair packets of the open window, and then `mark_count` end marks.

        Any end mark closes the stream.
        """
        self.succeeded_in = 0
        self.lock()
        try:
            return self.add_ending(0 if self.position.is_closed else mark_count)
        finally:
            self.unlock()

    def take_back(self):
        """Undo the last call, if it has succeeded but its caller never got the packets."""
        if not self.has_just_succeeded():
            return
        self.lock()
        if self.has_just_succeeded():  # Otherwise another thread has gone on from there.
            self.position, self.has_undone_packets = self.last_position, True
            self.packets = self.packets if self.last_packets is None else self.last_packets
        self.unlock()

    cdef list add_pieces(self, const uint8_t *data, Py_ssize_t data_bytes):
        if data_bytes > self.piece_bytes and not self.cut:
            raise ValueError(
                f"data has {data_bytes:,} bytes, but with cut=False it must fit into one piece "
                f"of {self.piece_bytes:,}"
            )
        cdef Py_ssize_t i, at, count = core.ara_parts_for(data_bytes, self.piece_bytes)
        if self.position.header.start + self.position.count + count >= PIECE_LIMIT:
            raise ValueError(f"a stream has fewer than {PIECE_LIMIT:,} pieces; start another")
        cdef list due = []
        self.begin(self.position.count + count >= self.window)
        for i in range(count):
            at = i * self.piece_bytes
            self.add_piece(due, data + at, min(self.piece_bytes, data_bytes - at))
            if self.next.count == self.window:
                self.end_window(due)
        return self.commit(due)

    cdef list add_ending(self, Py_ssize_t mark_count):
        cdef list due = []
        cdef Py_ssize_t copy
        self.begin(True)
        if self.next.count:
            self.end_window(due)
        cdef Header header = self.next.header
        header.content = core.ARA_END_MARK
        for copy in range(mark_count):
            header.symbol_id = copy
            self.add_packet(due, &header, NULL, 0)
            self.next.is_closed = True
        return self.commit(due)

    cdef int begin(self, bint ends_window) except -1:
        """Start a call. If it will end a window, list the earlier pieces of that for the core."""
        cdef core.ara_span span
        self.next = self.position
        if self.last_packets is not None:
            self.last_packets = None
        if self.has_undone_packets:
            del self.packets[self.position.count:]
            self.has_undone_packets = False
        self.sealed_count = self.draft_count = self.draft_bytes = 0
        if ends_window:
            for packet in self.packets:
                span = span_of(<bytes>packet)
                self.add_draft(core.ara_draft(<uint8_t *>span.start, span.bytes, NULL))
            self.sealed_count = self.draft_count
        return 0

    cdef int add_draft(self, core.ara_draft draft) except -1:
        cdef Py_ssize_t capacity = self.draft_count + self.draft_count // 4 + 8
        cdef void *grown
        if self.draft_count == self.draft_capacity:
            grown = PyMem_Realloc(self.draft, capacity * sizeof(draft))
            if not grown:
                raise MemoryError
            self.draft, self.draft_capacity = <core.ara_draft *>grown, capacity
        self.draft[self.draft_count] = draft
        self.draft_count += 1
        return 0

    cdef int add_packet(self, list due, const Header *header, const uint8_t *body,
                        Py_ssize_t body_bytes) except -1:
        """Make a packet with its header, for the core to fill.

        `body` is NULL for a repair packet. Its length field is part of the coded symbol, so the
        core overwrites that too.
        """
        cdef bytes packet = new_bytes(core.ARA_HEADER_BYTES + body_bytes)
        cdef uint8_t *start = packet
        write_header(header, start)
        core.ara_store(start + core.ARA_AT_LENGTH, 2, body_bytes)
        due.append(packet)
        self.add_draft(core.ara_draft(start, core.ARA_HEADER_BYTES + body_bytes, body))
        self.draft_bytes += core.ARA_HEADER_BYTES + body_bytes
        return 0 if self.draft_count % PACKETS_BETWEEN_SIGNALS else PyErr_CheckSignals()

    cdef int add_piece(self, list due, const uint8_t *piece, Py_ssize_t piece_bytes) except -1:
        cdef Header header = self.next.header
        header.content, header.symbol_id = core.ARA_PIECE, self.next.count
        self.next.count += 1
        self.next.packet_bytes = max(self.next.packet_bytes, core.ARA_HEADER_BYTES + piece_bytes)
        return self.add_packet(due, &header, piece, piece_bytes)

    cdef int end_window(self, list due) except -1:
        cdef Header header = self.next.header
        cdef Py_ssize_t symbol_id, n
        header.k = self.next.count
        is_cauchy, n = self.choose_code(self.budget, header.k)
        header.content = core.ARA_CAUCHY_REPAIR if is_cauchy else core.ARA_DEFAULT_REPAIR
        for symbol_id in range(header.k, n):
            header.symbol_id = symbol_id
            self.add_packet(due, &header, NULL, self.next.packet_bytes - core.ARA_HEADER_BYTES)
        self.next.header.start += header.k
        self.next.header.serial += 1
        self.next.count = self.next.packet_bytes = 0
        if self.draft_bytes >= SLICE_BYTES:
            self.fill_packets()
            PyErr_CheckSignals()
        return 0

    cdef int fill_packets(self) except -1:
        cdef core.ara_call call = new_call(1)
        finish(&call, linked.write_stream_packets(
            &call, self.draft, self.sealed_count, self.draft_count
        ))
        self.sealed_count = self.draft_count = self.draft_bytes = 0
        return 0

    cdef list commit(self, list due):
        """Have the core fill the packets of this call, and only then move the sender on."""
        self.fill_packets()
        if self.next.header.start == self.position.header.start:
            if self.next.count == self.position.count + 1:
                self.packets.append(due[0])
            elif self.next.count > self.position.count:
                extend(self.packets, due)
        else:
            self.packets, self.last_packets = due[len(due) - self.next.count:], self.packets
            if self.draft_capacity > 2 * self.window + PACKETS_BETWEEN_SIGNALS:
                PyMem_Free(self.draft)
                self.draft, self.draft_capacity = NULL, 0
        self.last_position, self.position = self.position, self.next
        self.succeeded_in = self.holder
        return due
