# From pieces to stream packets.

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uint8_t, uint64_t

from araext._native.engine import payloads


@cython.final
cdef class StreamWriter:
    """Frames pieces, and keeps those of the open window. Threads can share it.

    `choose_encoder(k)` returns whether a window of `k` pieces has the Cauchy code, and its encoder.
    """

    cdef StreamHeader header  # Of the open window.
    cdef Py_ssize_t piece_bytes, window
    cdef object choose_encoder
    cdef cython.pymutex lock
    cdef bint closed
    cdef Hasher hasher
    cdef list packets  # One for each piece of the open window.
    cdef Py_ssize_t packet_bytes  # Of the longest of them.

    def __cinit__(self, uint64_t stream_id, Py_ssize_t piece_bytes, Py_ssize_t window,
                  choose_encoder):
        if not (1 <= piece_bytes <= LONGEST_PIECE and 1 <= window <= BLOCK_SYMBOLS):
            raise ValueError(f"no stream has windows of {window} pieces of {piece_bytes} bytes")
        self.header.stream_id = stream_id
        self.piece_bytes, self.window, self.choose_encoder = piece_bytes, window, choose_encoder
        self.hasher, self.packets = Hasher(), []

    def write(self, data):
        """Return the packets of a flat buffer, and the repair packets of each window it fills."""
        cdef Py_buffer view
        PyObject_GetBuffer(data, &view, PyBUF_SIMPLE)
        try:
            with self.lock:
                if self.closed:
                    raise ValueError("the stream is closed")
                return self.add_pieces(<const uint8_t *>view.buf, view.len)
        finally:
            PyBuffer_Release(&view)

    def flush(self):
        """Return the repair packets of the open window, and open the next."""
        with self.lock:
            return self.end_window()

    def close(self, Py_ssize_t mark_count):
        """Return the repair packets of the open window, and then so many end marks."""
        with self.lock:
            if self.closed:
                return []
            due = self.end_window()
            for copy in range(mark_count):
                due.append(self.frame(END_MARK, copy, NULL, 0))
            self.closed = True
            return due

    cdef list add_pieces(self, const uint8_t *data, Py_ssize_t data_bytes):
        cdef list due = []
        cdef Py_ssize_t i, at
        if len(self.packets) == self.window:  # An exception kept it from ending.
            due += self.end_window()
        for i in range(max(1, ceil_div(data_bytes, self.piece_bytes))):
            at = i * self.piece_bytes
            due.append(self.add_piece(data + at, min(self.piece_bytes, data_bytes - at)))
            if len(self.packets) == self.window:
                due += self.end_window()
        return due

    cdef bytes add_piece(self, const uint8_t *piece, Py_ssize_t piece_bytes):
        if self.header.start + len(self.packets) + 1 >= PIECE_LIMIT:
            raise ValueError(f"a stream has fewer than {PIECE_LIMIT:,} pieces; start another")
        cdef bytes packet = self.frame(PIECE, len(self.packets), piece, piece_bytes)
        self.packets.append(packet)
        self.packet_bytes = max(self.packet_bytes, AT_PIECE + piece_bytes)
        return packet

    cdef bytes frame(self, Content content, Py_ssize_t symbol_id, const uint8_t *piece,
                     Py_ssize_t piece_bytes):
        cdef StreamHeader header = self.header
        header.content, header.symbol_id = content, symbol_id
        cdef bytes packet = new_stream_packet(&header, AT_PIECE + piece_bytes)
        cdef uint8_t *start = start_of(packet)
        store(start + AT_LENGTH, 2, piece_bytes)
        copy_padded(start + AT_PIECE, piece_bytes, piece, piece_bytes)
        seal_frame(self.hasher, start, AT_PIECE + piece_bytes)
        return packet

    cdef list end_window(self):
        cdef StreamHeader header = self.header
        cdef list repair = []
        header.k = len(self.packets)
        if not header.k:
            return repair
        is_cauchy, encoder = self.choose_encoder(header.k)
        header.content = CAUCHY_REPAIR if is_cauchy else DEFAULT_REPAIR
        cdef Py_ssize_t symbol_id, n = encoder.code.n
        for symbol_id in range(header.k, n):
            header.symbol_id = symbol_id
            repair.append(new_stream_packet(&header, self.packet_bytes))
        if repair:
            source = payloads(of_one_length(self.packets, self.packet_bytes), AT_LENGTH)
            encoder.repair(source, out=payloads(repair, AT_LENGTH, True))
        for packet in repair:
            seal_frame(self.hasher, start_of(packet), self.packet_bytes)
        self.header.start += header.k
        self.header.serial += 1
        self.packets, self.packet_bytes = [], 0
        return repair
