"""From a message to packets, as a list of `bytes` or as the rows of an array."""

cimport cython
from cpython.buffer cimport (
    PyBUF_WRITABLE,
    PyBuffer_IsContiguous,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from .. cimport core
from ..buffers cimport (
    ContiguousBuffer,
    addresses_of,
    as_rows,
    check_writable,
    hold_contiguous,
    is_array,
    new_array,
    overlap,
    take_view,
)
from ..engine cimport linked, new_call
from ..heap cimport keep_freed_memory
from ..host cimport allocate, finish, new_bytes, put_new_bytes


cdef enum:
    # `PacketEncoder.packets` makes this many bytes of packets at a time. That is enough to hide the
    # cost of a call, and little enough to stay in the cache.
    CHUNK_BYTES = 1 << 16
    # Making repair packets costs a pass over their whole block, however few they are. So when only
    # a few are asked for, a *stock* of at least k / STOCK_DIVISOR for each block is made, and kept
    # for the next calls.
    STOCK_DIVISOR = 4
    # Making `bytes` needs the GIL. So a long list is made this much at a time, which lets signal
    # handlers and other threads run in between.
    SLICE_BYTES = 32 << 20


@cython.final
@cython.internal
@cython.no_gc
cdef class Rows:
    """The array that a call writes its packets to."""

    cdef object array, pinned
    cdef Py_buffer view

    def __dealloc__(self):
        PyBuffer_Release(&self.view)  # Does nothing if no buffer was taken.

    cdef int open(self, out, int64_t count, int64_t packet_bytes,
                  ContiguousBuffer message) except -1:
        """Use `out`, or if that is None a new array."""
        cdef tuple shape = (count, packet_bytes)
        if out is None:
            keep_freed_memory(count * packet_bytes)
            self.array = new_array(shape)
            return PyObject_GetBuffer(self.array, &self.view, PyBUF_WRITABLE)
        self.array, self.pinned = out, take_view(out, &self.view, "out", None)
        check_writable(&self.view, out, "out")
        if self.view.len != shape[0] * shape[1] or (
            self.view.ndim != 1 and (self.view.ndim != 2 or self.view.shape[0] != count)
        ):
            raise ValueError(
                f"out must have shape {shape} or be flat with {shape[0] * shape[1]:,} bytes, for "
                f"{count:,} packets of {packet_bytes:,}; got shape {memoryview(out).shape}"
            )
        if not PyBuffer_IsContiguous(&self.view, b"C"):
            raise ValueError("out must be contiguous, with its rows end to end")
        if count and overlap(addresses_of(&self.view), message.addresses):
            raise ValueError("out must not overlap data; they share memory")
        if not (is_array(out) and self.view.ndim == 2):
            self.array = as_rows(out, count, packet_bytes)
        return 0


@cython.final
@cython.internal
cdef class Sender:
    """Makes the packets of one message, whose bytes must not change meanwhile.

    The first call of `write` computes the id of the message. After that, threads can share it.
    """

    cdef ContiguousBuffer message
    cdef core.ara_sender sender
    cdef readonly int64_t source_count, packet_count, packet_bytes
    cdef readonly int64_t chunk_count
    cdef int64_t stock_count  # 0 for a sender that serves a single call, and so keeps no stock.
    cdef Py_ssize_t threads
    cdef tuple stock  # The number of the stock's first packet, and all its packets as one `bytes`.

    @property
    def message_id(self):
        return self.sender.layout.message_id

    def copy_message(self):
        return self.message.start[:self.message.length]

    cpdef list packets(self, int64_t start, int64_t count):
        """Return a list of `count` packets from number `start` on."""
        self.check_range(start, count)
        keep_freed_memory(count * self.packet_bytes)
        cdef list packets = [None] * count
        cdef int64_t stop = start + count, source_stop = min(stop, max(start, self.source_count))
        cdef int64_t at = start, step = SLICE_BYTES // self.packet_bytes + 1
        if count <= step:
            self.fill_slice(packets, start, start, stop)
            return packets
        # All repair packets come from one pass. They go first, so that the memory of that pass is
        # free again before the source packets take theirs.
        self.fill_slice(packets, start, source_stop, stop)
        while at < source_stop:
            PyErr_CheckSignals()
            self.fill_slice(packets, start, at, min(at + step, source_stop))
            at += step
        return packets

    cpdef object array(self, int64_t start, int64_t count, out):
        """Return the same as rows, in `out` unless that is None."""
        self.check_range(start, count)
        cdef Rows rows = Rows.__new__(Rows)
        rows.open(out, count, self.packet_bytes, self.message)
        packets = core.ara_end_to_end(<uint8_t *>rows.view.buf, self.packet_bytes)
        self.fill(start, start + count, packets, out is None)
        return rows.array

    cdef int check_range(self, int64_t start, int64_t count) except -1:
        if not (0 <= start <= self.packet_count and 0 <= count <= self.packet_count - start):
            raise ValueError(f"the message has no {count} packets from number {start} on")
        return 0

    cdef int fill_slice(self, list packets, int64_t first, int64_t start, int64_t stop) except -1:
        """Make the packets from `start` up to `stop`, in a list that begins with number `first`."""
        cdef uint8_t **address = <uint8_t **>allocate(stop - start, sizeof(void *))
        cdef Py_ssize_t i
        try:
            for i in range(stop - start):
                address[i] = put_new_bytes(packets, start - first + i, self.packet_bytes)
                if i % 16384 == 16383:
                    PyErr_CheckSignals()
            return self.fill(start, stop, core.ara_at_addresses(address), True)
        finally:
            PyMem_Free(address)

    cdef int fill(self, int64_t start, int64_t stop, core.ara_symbols packets,
                  bint is_fresh) except -1:
        """Write these packets. `is_fresh` says that their memory has only just been allocated."""
        if start < self.source_count or stop - start >= self.stock_count:
            return self.write(start, stop, packets, is_fresh)
        cdef int64_t number, first = 0, end = 0
        cdef const uint8_t *ready = NULL
        for number in range(start, stop):
            if number >= end:
                first, stock = self.stock_with(number)
                ready, end = <bytes>stock, first + self.stock_count
            memcpy(core.ara_symbol_at(&packets, number - start),
                   ready + (number - first) * self.packet_bytes, self.packet_bytes)
        return 0

    cdef int write(self, int64_t start, int64_t stop, core.ara_symbols packets,
                   bint is_fresh) except -1:
        cdef core.ara_call call = new_call(self.threads)
        return finish(
            &call, linked.write_packets(&call, &self.sender, start, stop, packets, is_fresh)
        )

    cdef tuple stock_with(self, int64_t number):
        cdef int64_t start = number - (number - self.source_count) % self.stock_count
        with cython.critical_section(self):
            stock = self.stock
        if stock is not None and stock[0] == start:
            return stock
        cdef int64_t stop = min(start + self.stock_count, self.packet_count)
        cdef bytes packets = new_bytes((stop - start) * self.packet_bytes)
        self.write(start, stop, core.ara_end_to_end(packets, self.packet_bytes), True)
        stock = start, packets
        with cython.critical_section(self):
            self.stock = stock
        return stock

    cdef int64_t count_for(self, budget, count_packets) except -1:
        return count_packets(
            budget, self.source_count, self.packet_count, self.sender.layout.block_count
        )


cdef Sender new_sender(ContiguousBuffer message, packet_bytes, Py_ssize_t threads):
    cdef int64_t longest = core.ARA_HEADER_BYTES + core.ARA_MAX_MESSAGE_BYTES
    cdef int64_t room_bytes = min(packet_bytes, longest) - core.ARA_HEADER_BYTES
    if room_bytes < 1:
        raise ValueError(f"a packet of {packet_bytes} bytes has no room for a symbol")
    cdef int64_t symbol_bytes = core.ara_even_symbol_bytes(message.length, room_bytes)
    cdef core.ara_layout layout = core.ara_make_layout(0, message.length, symbol_bytes)
    cdef Sender sender = Sender.__new__(Sender)
    sender.message, sender.threads = message, threads
    sender.sender.layout, sender.sender.message = layout, message.start
    sender.source_count, sender.packet_count = layout.source_count, layout.packet_count
    sender.packet_bytes = core.ARA_HEADER_BYTES + symbol_bytes
    return sender


def open_sender(data, packet_bytes, Py_ssize_t threads):
    """Return a sender that outlives the call, and so copies data that could change."""
    cdef ContiguousBuffer message = hold_contiguous(data, "data")
    keep_freed_memory(message.length)  # A caller may well collect the packets in a list.
    message.freeze()
    cdef Sender sender = new_sender(message, packet_bytes, threads)
    cdef const core.ara_layout *layout = &sender.sender.layout
    cdef int64_t round_count = core.ara_parts_for(layout.small_k, STOCK_DIVISOR)
    sender.chunk_count = max(1, CHUNK_BYTES // sender.packet_bytes)
    sender.stock_count = max(round_count, sender.chunk_count) * layout.block_count
    sender.write(0, 0, core.ara_end_to_end(NULL, 0), False)  # This finds the id.
    return sender


def encode(data, packet_bytes, budget, count_packets, Py_ssize_t threads):
    """Return the first `count_packets(budget, source_count, packet_count, block_count)` packets."""
    cdef Sender sender = new_sender(hold_contiguous(data, "data"), packet_bytes, threads)
    return sender.packets(0, sender.count_for(budget, count_packets))


def encode_array(data, packet_bytes, budget, count_packets, Py_ssize_t threads, out):
    """Return the same as rows, in `out` unless that is None."""
    cdef Sender sender = new_sender(hold_contiguous(data, "data"), packet_bytes, threads)
    return sender.array(0, sender.count_for(budget, count_packets), out)
