"""From pieces to stream packets."""

cimport cython
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int64_t, uint8_t, uint64_t

from ..buffers cimport Flat, flat
from ..coding cimport BLOCK_SYMBOLS, allocate, repair_plan
from ..engine cimport Plan, at_addresses
from ..frames cimport Hasher, copy_padded, cover, prefetch_ahead, store
from ..threads cimport Lockable
from .header cimport (
    AT_LENGTH,
    AT_PIECE,
    CAUCHY_REPAIR,
    DEFAULT_REPAIR,
    END_MARK,
    LONGEST_PIECE,
    PIECE,
    Content,
    Header,
    new_packet,
    padded,
)

cdef int64_t PIECE_LIMIT = <int64_t>1 << 48


@cython.final
cdef class Sender(Lockable):
    """Frames pieces, and keeps those of the open window. Threads can share it.

    `choose_code(budget, k)` returns whether a window of `k` pieces has the Cauchy code, and how
    many packets it has in all. A window gets the budget that holds when it ends.
    """

    cdef Header header  # Of the open window.
    cdef Py_ssize_t piece_bytes, window
    cdef object choose_code
    cdef public object budget
    cdef bint cut, closed
    cdef Hasher hasher
    cdef list packets  # One for each piece of the open window.
    cdef Py_ssize_t count, shortest_bytes, packet_bytes  # Of them; the last is of the longest.

    def __cinit__(self, uint64_t stream_id, Py_ssize_t piece_bytes, Py_ssize_t window,
                  bint cut, budget, choose_code):
        if not (1 <= piece_bytes <= LONGEST_PIECE and 1 <= window <= BLOCK_SYMBOLS):
            raise ValueError(f"no stream has windows of {window} pieces of {piece_bytes} bytes")
        self.header.stream_id = stream_id
        self.piece_bytes, self.window, self.choose_code = piece_bytes, window, choose_code
        self.cut, self.budget = cut, budget
        self.hasher, self.packets = Hasher(), []

    def write(self, data):
        """Return the packets of the data, and the repair packets of each window that it fills."""
        cdef Flat held = None if type(data) is bytes else flat(data, "data")
        self.lock()
        try:
            if self.closed:
                raise ValueError("the stream is closed")
            if held is None:
                return self.add_pieces(<bytes>data, len(<bytes>data))
            return self.add_pieces(held.start, held.length)
        finally:
            self.unlock()

    def flush(self):
        """Return the repair packets of the open window, and open the next."""
        self.lock()
        try:
            return self.end_window()
        finally:
            self.unlock()

    def close(self, Py_ssize_t mark_count):
        """Return the repair packets of the open window, and then so many end marks."""
        self.lock()
        try:
            if self.closed:
                return []
            due = self.end_window()
            for copy in range(mark_count):
                due.append(self.frame(END_MARK, copy, NULL, 0))
            self.closed = True
            return due
        finally:
            self.unlock()

    cdef list add_pieces(self, const uint8_t *data, Py_ssize_t data_bytes):
        cdef list due = []
        cdef Py_ssize_t i, at
        if data_bytes > self.piece_bytes and not self.cut:
            raise ValueError(
                f"data has {data_bytes:,} bytes, but with cut=False it must fit into one piece "
                f"of {self.piece_bytes:,}"
            )
        if self.count == self.window:  # An exception kept it from ending.
            due += self.end_window()
        for i in range(cover(data_bytes, self.piece_bytes)):
            at = i * self.piece_bytes
            due.append(self.add_piece(data + at, min(self.piece_bytes, data_bytes - at)))
            if self.count == self.window:
                due += self.end_window()
        return due

    cdef bytes add_piece(self, const uint8_t *piece, Py_ssize_t piece_bytes):
        if self.header.start + self.count + 1 >= PIECE_LIMIT:
            raise ValueError(f"a stream has fewer than {PIECE_LIMIT:,} pieces; start another")
        cdef bytes packet = self.frame(PIECE, self.count, piece, piece_bytes)
        self.packets.append(packet)
        if not self.count:
            self.shortest_bytes = self.packet_bytes = AT_PIECE + piece_bytes
        self.shortest_bytes = min(self.shortest_bytes, AT_PIECE + piece_bytes)
        self.packet_bytes = max(self.packet_bytes, AT_PIECE + piece_bytes)
        self.count += 1
        return packet

    cdef bytes frame(self, Content content, Py_ssize_t symbol_id, const uint8_t *piece,
                     Py_ssize_t piece_bytes):
        cdef Header header = self.header
        header.content, header.symbol_id = content, symbol_id
        cdef bytes packet = new_packet(&header, AT_PIECE + piece_bytes)
        cdef uint8_t *start = packet
        store(start + AT_LENGTH, 2, piece_bytes)
        copy_padded(start + AT_PIECE, piece_bytes, piece, piece_bytes)
        prefetch_ahead(start, AT_PIECE + piece_bytes)
        self.hasher.seal(start, AT_PIECE + piece_bytes)
        return packet

    cdef list end_window(self):
        cdef Header header = self.header
        cdef list repair = []
        cdef bint is_cauchy
        cdef Py_ssize_t symbol_id, n
        header.k = self.count
        if not header.k:
            return repair
        is_cauchy, n = self.choose_code(self.budget, header.k)
        header.content = CAUCHY_REPAIR if is_cauchy else DEFAULT_REPAIR
        for symbol_id in range(header.k, n):
            header.symbol_id = symbol_id
            repair.append(new_packet(&header, self.packet_bytes))
        if repair:
            self.compute(repair_plan(is_cauchy, header.k, header.k, n - header.k), repair)
        for packet in repair:
            self.hasher.seal(<bytes>packet, self.packet_bytes)
        self.header.start += header.k
        self.header.serial += 1
        self.packets, self.count = [], 0
        return repair

    cdef int compute(self, Plan plan, list repair) except -1:
        """Write the symbols of the open window's repair packets."""
        cdef Py_ssize_t i, k = plan.input_count
        cdef uint8_t **symbol = <uint8_t **>allocate(k + plan.output_count, sizeof(void *))
        source, output = at_addresses(symbol), at_addresses(symbol + k)
        try:
            if self.shortest_bytes < self.packet_bytes:
                self.packets = [padded(packet, self.packet_bytes) for packet in self.packets]
            for i in range(k):
                symbol[i] = <uint8_t *><bytes>self.packets[i] + AT_LENGTH
            for i in range(plan.output_count):
                symbol[k + i] = <uint8_t *><bytes>repair[i] + AT_LENGTH
            return plan.run(source, source, output, self.packet_bytes - AT_LENGTH, 1)
        finally:
            PyMem_Free(symbol)
