"""From a message to packets, as a list of `bytes` or as the rows of an array."""

cimport cython
from cpython.buffer cimport PyBuffer_IsContiguous, PyBuffer_Release
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_SetItem
from cpython.mem cimport PyMem_Free
from cpython.ref cimport Py_INCREF
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from .. cimport core
from ..buffers cimport (
    Flat,
    as_rows,
    check_writable,
    extent_of,
    flat,
    is_array,
    longest_message,
    new_array,
    overlap,
    take_view,
)
from ..coding cimport allocate, repair_plan
from ..engine cimport Plan, at_addresses, end_to_end, prepare_pages
from ..frames cimport AT_SYMBOL, Hasher, copy_padded, cover, new_bytes, prefetch_ahead
from ..threads cimport Work
from .layout cimport Layout, Place, even_symbol_bytes, hash_message, make_layout


cdef enum:
    # A lazy iterator frames this much at a time: enough to hide the cost of a call, and in cache.
    CHUNK_BYTES = 1 << 16
    # Any number of repair symbols costs a pass over their block. So a few are taken from a batch,
    # which is kept for the next call: a quarter of k, and for small messages at least a chunk.
    BATCHES_PER_LAYER = 4


@cython.final
@cython.internal
@cython.no_gc
cdef class Output:
    """Room for the packets of one call, from number `start` on: a list, or rows of an array."""

    cdef object result, pinned
    cdef Py_buffer view  # Of the array.
    cdef Layout layout
    cdef int64_t start
    cdef Py_ssize_t packet_bytes

    def __dealloc__(self):
        PyBuffer_Release(&self.view)  # Does nothing if no buffer was taken.

    cdef uint8_t *add(self, int64_t number) except NULL:
        """Start a packet. The caller writes its symbol, and then seals it."""
        cdef uint8_t *packet
        if self.view.buf:
            packet = <uint8_t *>self.view.buf + (number - self.start) * self.packet_bytes
        else:
            fresh = new_bytes(self.packet_bytes)
            Py_INCREF(fresh)  # The list takes this reference.
            PyList_SetItem(self.result, number - self.start, fresh)
            packet = fresh
        self.layout.write_header(packet, number)
        return packet

    cdef int use_array(self, out, int64_t count, Flat message) except -1:
        """Write to `out`, or if that is None to a new array."""
        cdef tuple shape = (count, self.packet_bytes)
        self.result = new_array(shape) if out is None else out
        self.pinned = take_view(self.result, &self.view, "out", None)
        if out is None:
            prepare_pages(<uint8_t *>self.view.buf, self.view.len)
            return 0
        check_writable(&self.view, out, "out")
        if self.view.len != shape[0] * shape[1] or (
            self.view.ndim != 1 and (self.view.ndim != 2 or self.view.shape[0] != count)
        ):
            raise ValueError(
                f"out must have shape {shape} or be flat with {shape[0] * shape[1]:,} bytes, for "
                f"{count:,} packets of {self.packet_bytes:,}; got shape {memoryview(out).shape}"
            )
        if not PyBuffer_IsContiguous(&self.view, b"C"):
            raise ValueError("out must be contiguous, with its rows end to end")
        if count and overlap(extent_of(&self.view), message.extent):
            raise ValueError("out must not overlap data; they share memory")
        if not (is_array(out) and self.view.ndim == 2):
            self.result = as_rows(out, count, self.packet_bytes)
        return 0


@cython.final
@cython.internal
cdef class RepairSymbols(Work):
    """The symbols of the repair packets `start` up to `stop`. Each part of the work is a block."""

    cdef Layout layout
    cdef Flat message
    cdef int64_t start, stop
    cdef Py_ssize_t threads_per_block
    cdef core.ara_symbols symbols  # Where each goes, from that of packet `start` on.

    cdef int do_part(self, Py_ssize_t block) except -1:
        cdef Layout layout = self.layout
        cdef int64_t first = self.start // layout.block_count, end = self.stop // layout.block_count
        first += layout.number_of(block, first) < self.start
        end += layout.number_of(block, end) < self.stop
        if first >= end:
            return 0
        cdef Plan plan = repair_plan(False, layout.k(block), first, end - first)
        cdef uint8_t **output = <uint8_t **>allocate(end - first, sizeof(void *))
        cdef int64_t i
        try:
            for i in range(end - first):
                output[i] = core.ara_symbol_at(
                    &self.symbols, layout.number_of(block, first + i) - self.start
                )
            return self.run(plan, block, at_addresses(output))
        finally:
            PyMem_Free(output)

    cdef int run(self, Plan plan, Py_ssize_t block, core.ara_symbols output) except -1:
        """Read a block where it lies in the message. Only a symbol that needs padding is copied."""
        cdef Py_ssize_t i, k = plan.input_count, size = self.layout.symbol_bytes
        cdef const uint8_t *start = self.message.start + self.layout.offset(block)
        cdef int64_t last_bytes = self.message.length - self.layout.offset(block + 1) + size
        cdef core.ara_symbols source = end_to_end(start, size)
        if last_bytes >= size:
            return plan.run(source, source, output, size, self.threads_per_block)
        cdef bytes last = new_bytes(size)
        copy_padded(last, size, start + (k - 1) * size, last_bytes)
        cdef uint8_t **address = <uint8_t **>allocate(k, sizeof(void *))
        for i in range(k - 1):
            address[i] = <uint8_t *>start + i * size
        address[k - 1] = last
        try:
            return plan.run(at_addresses(address), source, output, size, self.threads_per_block)
        finally:
            PyMem_Free(address)


@cython.final
@cython.internal
cdef class Sender:
    """The packets of one message, which must not change. Threads can share it."""

    cdef Flat message
    cdef readonly Layout layout
    cdef readonly Py_ssize_t chunk_count
    cdef Py_ssize_t threads
    cdef tuple batch  # The last one: its first packet, the packet after its last, and its symbols.

    def copy_message(self):
        return self.message.start[:self.message.length]

    def packets(self, int64_t start, int64_t count):
        """Return a list of `count` packets from number `start` on."""
        return self.make(start, count, False, None)

    def array(self, int64_t start, int64_t count, out):
        """Return the same as rows, in `out` unless that is None."""
        return self.make(start, count, True, out)

    cdef object make(self, int64_t start, int64_t count, bint as_array, out):
        cdef Layout layout = self.layout
        if not (0 <= start <= layout.packet_count and 0 <= count <= layout.packet_count - start):
            raise ValueError(f"the message has no {count} packets from number {start} on")
        cdef Output output = Output.__new__(Output)
        output.layout, output.start = layout, start
        output.packet_bytes = AT_SYMBOL + layout.symbol_bytes
        if as_array:
            output.use_array(out, count, self.message)
        else:
            output.result = [None] * count
        cdef Hasher hasher = Hasher.__new__(Hasher)
        cdef int64_t stop = start + count
        # Repair comes first. It reads the message in random order, best while that is in cache.
        if start >= layout.source_count and count < self.batch_count():
            self.add_from_batches(output, hasher, start, stop)
        elif stop > layout.source_count:
            self.add_repair(output, hasher, max(start, layout.source_count), stop)
        self.add_source(output, hasher, start, min(stop, layout.source_count))
        return output.result

    cdef int add_source(self, Output output, Hasher hasher, int64_t start, int64_t stop) except -1:
        cdef Layout layout = self.layout
        cdef int64_t number, at, size = layout.symbol_bytes
        cdef Place place
        cdef uint8_t *packet
        for number in range(start, stop):
            place, packet = layout.place_of(number), output.add(number)
            at = layout.offset(place.block) + place.id * size
            copy_padded(packet + AT_SYMBOL, size, self.message.start + at,
                        min(size, layout.message_bytes - at))
            prefetch_ahead(packet, output.packet_bytes)
            prefetch_ahead(self.message.start + at, size)
            hasher.seal(packet, output.packet_bytes)
            if number % 16384 == 16383:
                PyErr_CheckSignals()
        return 0

    cdef int add_repair(self, Output output, Hasher hasher, int64_t start, int64_t stop) except -1:
        """Compute the symbols inside their packets."""
        cdef Py_ssize_t i, count = stop - start
        cdef uint8_t **symbol = <uint8_t **>allocate(count, sizeof(void *))
        try:
            for i in range(count):
                symbol[i] = output.add(start + i) + AT_SYMBOL
            self.compute(start, stop, at_addresses(symbol))
            for i in range(count):
                hasher.seal(symbol[i] - AT_SYMBOL, output.packet_bytes)
        finally:
            PyMem_Free(symbol)
        return 0

    cdef int add_from_batches(self, Output output, Hasher hasher, int64_t start,
                              int64_t stop) except -1:
        cdef int64_t number, first = 0, end = 0, size = self.layout.symbol_bytes
        cdef bytes symbols = None
        cdef uint8_t *packet
        for number in range(start, stop):
            if number >= end:
                first, end, symbols = self.batch_with(number)
            packet = output.add(number)
            memcpy(packet + AT_SYMBOL, <uint8_t *>symbols + (number - first) * size, size)
            hasher.seal(packet, output.packet_bytes)
        return 0

    cdef int64_t batch_count(self) noexcept:
        cdef int64_t rounds = max(cover(self.layout.small_k, BATCHES_PER_LAYER), self.chunk_count)
        return rounds * self.layout.block_count

    cdef tuple batch_with(self, int64_t number):
        with cython.critical_section(self):
            batch = self.batch
        if batch is not None and batch[0] <= number < batch[1]:
            return batch
        cdef Layout layout = self.layout
        cdef int64_t start = number - (number - layout.source_count) % self.batch_count()
        cdef int64_t stop = min(start + self.batch_count(), layout.packet_count)
        cdef bytes symbols = new_bytes((stop - start) * layout.symbol_bytes)
        self.compute(start, stop, end_to_end(symbols, layout.symbol_bytes))
        batch = start, stop, symbols
        with cython.critical_section(self):
            self.batch = batch
        return batch

    cdef int compute(self, int64_t start, int64_t stop, core.ara_symbols symbols) except -1:
        cdef RepairSymbols work = RepairSymbols.__new__(RepairSymbols)
        work.layout, work.message = self.layout, self.message
        work.start, work.stop, work.symbols = start, stop, symbols
        work.threads_per_block = max(1, self.threads // self.layout.block_count)
        return work.do_all(self.layout.block_count, self.threads)


cdef Sender new_sender(Flat message, packet_bytes, Py_ssize_t threads):
    cdef int64_t room_bytes = min(packet_bytes, AT_SYMBOL + longest_message()) - AT_SYMBOL
    if room_bytes < 1:
        raise ValueError(f"a packet of {packet_bytes} bytes has no room for a symbol")
    cdef int64_t size = even_symbol_bytes(message.length, room_bytes)
    message_id = hash_message(Hasher.__new__(Hasher), message.start, message.length, size)
    cdef Sender sender = Sender.__new__(Sender)
    sender.message, sender.threads = message, threads
    sender.layout = make_layout(message_id, message.length, size)
    sender.chunk_count = max(1, CHUNK_BYTES // (AT_SYMBOL + size))
    return sender


def open_sender(data, packet_bytes, Py_ssize_t threads):
    """Return a sender that outlives the call, and so copies data that could change."""
    cdef Flat message = flat(data, "data")
    message.freeze()
    return new_sender(message, packet_bytes, threads)


cdef int64_t count_for(Layout layout, budget, count_packets) except -1:
    return count_packets(budget, layout.source_count, layout.packet_count, layout.block_count)


def encode(data, packet_bytes, budget, count_packets, Py_ssize_t threads):
    """Return the first `count_packets(budget, source_count, packet_count, block_count)` packets."""
    cdef Sender sender = new_sender(flat(data, "data"), packet_bytes, threads)
    return sender.make(0, count_for(sender.layout, budget, count_packets), False, None)


def encode_array(data, packet_bytes, budget, count_packets, Py_ssize_t threads, out):
    """Return the same as rows, in `out` unless that is None."""
    cdef Sender sender = new_sender(flat(data, "data"), packet_bytes, threads)
    return sender.make(0, count_for(sender.layout, budget, count_packets), True, out)
