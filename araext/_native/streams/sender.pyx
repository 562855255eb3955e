"""From pieces to stream packets.

A call first makes its packets and their headers, and then has the core fill them all at once. Only
when that has succeeded does the sender move on, so a call that fails has written nothing.

An exception can also come after the native call has returned, and its packets are then lost. So the
public method makes the list for them, as `receiving.pyx` describes, and passes it to `undo`. That
list is empty unless this very call has moved the sender on.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_GetItem
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject, PyTypeObject
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .. cimport core
from ..buffers cimport ContiguousBuffer, hold_contiguous
from ..engine cimport linked, new_call
from ..frames cimport span_of
from ..heap cimport keep_freed_memory
from ..host cimport extend, finish, new_bytes
from ..locks cimport Lockable
from ..methods cimport PyMethodDef, define_method, list_argument, new_method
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


# The methods `write(data, due)` and `end_early(mark_count, due)`, which fill `due` and return it.

cdef list write(Sender self, PyObject **arguments, Py_ssize_t count):
    cdef PyObject *due = list_argument(arguments, count)
    self.add_data(<list>due, <object>arguments[0])
    return <list>due


cdef list end_early(Sender self, PyObject **arguments, Py_ssize_t count):
    cdef PyObject *due = list_argument(arguments, count)
    self.add_ending(<list>due, <object>arguments[0])
    return <list>due


cdef PyMethodDef WRITE = define_method("write", <void *>write)
cdef PyMethodDef END_EARLY = define_method("end_early", <void *>end_early)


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

    # The list of the last call that moved the sender on, or NULL once another call has begun. It is
    # only ever compared, and is no reference, so that the caller can free the packets.
    cdef void *last_due
    cdef Position last_position  # The position before that call.
    cdef list last_packets  # If that call ended a window, the `packets` before it; else None.
    cdef bint is_undone  # The next call must first go back to those two.
    cdef bint is_broken  # A write has raised, and could not be undone.

    # The call in progress.
    cdef Position next  # Where the sender will be if the call succeeds.
    # The packets for the core to fill. The first `sealed_count` are finished ones from earlier
    # calls, which it only reads to make repair packets.
    cdef core.ara_draft *draft
    cdef Py_ssize_t sealed_count, draft_count, draft_capacity
    cdef int64_t draft_bytes

    write = new_method(<PyTypeObject *>Sender, &WRITE)
    end_early = new_method(<PyTypeObject *>Sender, &END_EARLY)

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

    def undo(self, list due not None):
        """Undo the call that filled this list, whose caller never got the packets.

        That is impossible once another call has begun, since its repair packets may cover these
        pieces. The packets are then lost, as on the link. A receiver would recover the pieces, and
        get them twice if the caller wrote them again. So the sender takes no more data.

        This does not wait for the lock, which would let another thread go first.
        """
        if not due:
            return
        with cython.critical_section(self):
            if self.last_due == <void *>due:
                self.is_undone = True
            elif (<const uint8_t *><bytes?>due[0])[core.ARA_AT_CONTENT] == core.ARA_PIECE:
                self.is_broken = True

    cdef int add_data(self, list due, data) except -1:
        """Make the packets of the data, and the repair packets of each window that it fills."""
        cdef ContiguousBuffer held = None if type(data) is bytes else hold_contiguous(data, "data")
        cdef core.ara_span span = (
            span_of(<bytes>data) if held is None else core.ara_span(held.start, held.length)
        )
        self.lock()
        try:
            return self.add_pieces(due, span.start, span.bytes)
        finally:
            self.leave(due)

    cdef int add_ending(self, list due, Py_ssize_t mark_count) except -1:
        """Make the repair packets of the open window, and then `mark_count` end marks.

        Any end mark closes the stream.
        """
        self.lock()
        try:
            return self.add_repair_and_marks(due, mark_count)
        finally:
            self.leave(due)

    cdef int leave(self, list due) except -1:
        """Give up the lock, and empty the list of a call that has failed."""
        cdef bint has_failed = self.last_due != <void *>due
        self.unlock()
        if has_failed:
            del due[:]
        return 0

    cdef int add_pieces(self, list due, const uint8_t *data, Py_ssize_t data_bytes) except -1:
        if data_bytes > self.piece_bytes and not self.cut:
            raise ValueError(
                f"data has {data_bytes:,} bytes, but with cut=False it must fit into one piece "
                f"of {self.piece_bytes:,}"
            )
        if not self.begin():
            raise ValueError("the stream is closed")
        if self.is_broken:
            raise RuntimeError(
                "the stream can only be flushed or closed: a write was interrupted while another "
                "thread or a signal handler used this encoder, so its data is in the stream "
                "although it raised"
            )
        cdef Py_ssize_t i, at, count = core.ara_parts_for(data_bytes, self.piece_bytes)
        if self.position.header.start + self.position.count + count >= PIECE_LIMIT:
            raise ValueError(f"a stream has fewer than {PIECE_LIMIT:,} pieces; start another")
        if self.position.count + count >= self.window:
            self.list_earlier_pieces()
        for i in range(count):
            at = i * self.piece_bytes
            self.add_piece(due, data + at, min(self.piece_bytes, data_bytes - at))
            if self.next.count == self.window:
                self.end_window(due)
        return self.commit(due)

    cdef int add_repair_and_marks(self, list due, Py_ssize_t mark_count) except -1:
        cdef Py_ssize_t copy
        if not self.begin():
            return 0
        if self.next.count:
            self.list_earlier_pieces()
            self.end_window(due)
        cdef Header header = self.next.header
        header.content = core.ARA_END_MARK
        for copy in range(mark_count):
            header.symbol_id = copy
            self.add_packet(due, &header, NULL, 0)
            self.next.is_closed = True
        return self.commit(due)

    cdef bint begin(self) except -1:
        """Start a call, after which no earlier one can be undone. Return False if it is closed."""
        with cython.critical_section(self):
            if self.is_undone:
                if self.last_packets is not None:
                    self.packets = self.last_packets
                del self.packets[self.last_position.count:]
                self.position, self.is_undone = self.last_position, False
            if self.position.is_closed:
                return False
            self.last_due = NULL
        if self.last_packets is not None:
            self.last_packets = None
        self.next = self.position
        self.sealed_count = self.draft_count = self.draft_bytes = 0
        return True

    cdef int list_earlier_pieces(self) except -1:
        """Give the core the pieces of the open window, for a call that will end that window."""
        cdef core.ara_span span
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
        self.draft_bytes += draft.bytes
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
        keep_freed_memory(self.draft_bytes)
        cdef core.ara_call call = new_call(1)
        finish(&call, linked.write_stream_packets(
            &call, self.draft, self.sealed_count, self.draft_count
        ))
        self.sealed_count = self.draft_count = self.draft_bytes = 0
        return 0

    cdef int commit(self, list due) except -1:
        """Have the core fill the packets of this call, and only then move the sender on."""
        self.fill_packets()
        if self.next.header.start == self.position.header.start:
            if self.next.count == self.position.count + 1:
                self.packets.append(<object>PyList_GetItem(due, 0))
            elif self.next.count > self.position.count:
                extend(self.packets, due)
        else:
            self.packets, self.last_packets = due[len(due) - self.next.count:], self.packets
            if self.draft_capacity > 2 * self.window + PACKETS_BETWEEN_SIGNALS:
                PyMem_Free(self.draft)
                self.draft, self.draft_capacity = NULL, 0
        self.last_position, self.position = self.position, self.next
        with cython.critical_section(self):
            self.last_due = <void *>due
        return 0
