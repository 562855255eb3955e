"""The distinct packets of one message, and solving its blocks from them."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

from ..coding cimport BLOCK_SYMBOLS, Repair, allocate, recover
from ..engine cimport end_to_end
from ..frames cimport AT_SYMBOL, new_bytes, prefetch_ahead, shorten
from ..threads cimport Work
from .layout cimport Layout, Place


cdef inline const uint8_t *start_of(const Arrival *arrival) except NULL:
    return <uint8_t *><bytes>arrival.packet if arrival.is_bytes else <uint8_t *>arrival.packet


@cython.final
@cython.no_gc
cdef class Arrivals:
    """The distinct packets of one block."""

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.count):
            if self.arrival[i].is_bytes:
                Py_DECREF(<object>self.arrival[i].packet)
        PyMem_Free(self.arrival)
        for i in range(PAGE_COUNT):
            if self.seen[i]:
                PyMem_Free(self.seen[i])

    cdef bint has(self, uint32_t symbol_id) noexcept:
        cdef const uint8_t *page = self.seen[symbol_id // BLOCK_SYMBOLS]
        return page and page[symbol_id % BLOCK_SYMBOLS // 8] >> symbol_id % 8 & 1

    cdef int make_room(self, uint32_t symbol_id, Py_ssize_t expected_count) except -1:
        cdef uint8_t **page = &self.seen[symbol_id // BLOCK_SYMBOLS]
        cdef Py_ssize_t capacity = max(expected_count, self.capacity + self.capacity // 8 + 16)
        cdef void *grown
        if not page[0]:
            page[0] = <uint8_t *>PyMem_Calloc(BLOCK_SYMBOLS // 8, 1)
            if not page[0]:
                raise MemoryError
        if self.count == self.capacity:
            grown = PyMem_Realloc(self.arrival, capacity * sizeof(Arrival))
            if not grown:
                raise MemoryError
            self.arrival, self.capacity = <Arrival *>grown, capacity
        return 0

    cdef void add(self, Arrival arrival, int64_t k) noexcept:
        """Add a new packet, for which there is room."""
        cdef uint8_t *page = self.seen[arrival.id // BLOCK_SYMBOLS]
        page[arrival.id % BLOCK_SYMBOLS // 8] |= 1 << arrival.id % 8
        self.arrival[self.count] = arrival
        self.count += 1
        self.source_count += arrival.id < k


@cython.final
@cython.no_gc
cdef class Inbox:
    """The distinct packets of one message. It takes memory only for those that have arrived."""

    cdef bint is_under_way(self) noexcept:
        """Whether a sixteenth of the message has just arrived, so that it is no stray one."""
        return self.count == self.layout.source_count // 16 + 8 and self.early is None

    cdef int expect(self, Py_ssize_t count) except -1:
        """Tell the inbox that the caller holds so many more packets, which are about to follow.

        If they can fill the message, that is made now, so that each source symbol can be copied
        while it is in cache from its checksum.
        """
        cdef Layout layout = self.layout
        cdef Arrivals arrivals
        cdef Py_ssize_t i
        if count < self.shortfall:
            return 0
        self.early = new_bytes(layout.source_count * layout.symbol_bytes)
        self.early_start = self.early
        count = (self.count + count) // layout.block_count
        self.expected_count = min(count, 2 * BLOCK_SYMBOLS) + 64
        for block, arrivals in self.blocks.items():
            for i in range(arrivals.count):
                if arrivals.arrival[i].id < layout.k(block):
                    self.place(self.early_start, Place(block, arrivals.arrival[i].id),
                               start_of(&arrivals.arrival[i]))
        return 0

    cdef int keep(self, const uint8_t *start, int64_t number, bytes packet, bint copies) except -1:
        """Keep an intact packet of the message, unless it is a duplicate.

        If `packet` is None, it is a row of an array. Unless the inbox `copies` that, the array
        must outlive it.
        """
        self.layout.check_number(number)
        cdef Place place = self.layout.place_of(number)
        if self.last is None or place.block != self.last_block:
            self.open_block(place.block)
        if self.last.has(place.id):
            return 0
        self.last.make_room(place.id, self.expected_count)
        cdef Arrival arrival = Arrival(<void *>start, place.id, packet is not None)
        if arrival.is_bytes:
            Py_INCREF(packet)
            arrival.packet = <void *>packet
        elif copies:
            arrival.packet = self.copy_row(start)
        cdef int64_t k = self.layout.k(place.block)
        self.last.add(arrival, k)
        self.count += 1
        self.shortfall -= self.last.count <= k
        if self.early_start and place.id < k:
            self.place(self.early_start, place, start)
        return 0

    cdef int open_block(self, int64_t block) except -1:
        self.last, self.last_block = self.blocks.get(block), block
        if self.last is None:
            self.last = self.blocks.setdefault(block, Arrivals.__new__(Arrivals))
        return 0

    cdef void place(self, uint8_t *padded, Place place, const uint8_t *packet) noexcept:
        """Copy the symbol of a source packet to the message."""
        cdef int64_t size = self.layout.symbol_bytes
        cdef uint8_t *row = padded + self.layout.offset(place.block) + place.id * size
        memcpy(row, packet + AT_SYMBOL, size)
        prefetch_ahead(row, size)
        prefetch_ahead(packet, AT_SYMBOL + size)

    cdef uint8_t *copy_row(self, const uint8_t *row) except NULL:
        """Slabs grow fast, to have huge pages soon, but end about where the message does."""
        cdef Py_ssize_t count, row_bytes = AT_SYMBOL + self.layout.symbol_bytes
        if not self.spare_count:
            count = min(3 * self.count + 16, self.shortfall + self.count // 64 + 1)
            slab = new_bytes(count * row_bytes)
            self.slabs.append(slab)
            self.spare, self.spare_count = slab, count
        prefetch_ahead(self.spare, row_bytes)
        self.spare += row_bytes
        self.spare_count -= 1
        return <uint8_t *>memcpy(self.spare - row_bytes, row, row_bytes)

    cdef list as_list(self):
        """Return the packets as `bytes`, which need neither the inbox nor a caller's array."""
        cdef Arrivals arrivals
        cdef Py_ssize_t i, row_bytes = AT_SYMBOL + self.layout.symbol_bytes
        return [
            <bytes>arrivals.arrival[i].packet if arrivals.arrival[i].is_bytes
            else (<char *>arrivals.arrival[i].packet)[:row_bytes]
            for arrivals in self.blocks.values()
            for i in range(arrivals.count)
        ]

    cdef bytes assemble(self, dict unsolved, Py_ssize_t threads):
        """Return all that the packets determine of the message, with zeros in the gaps.

        For each block that has packets and gaps, `unsolved` gets a flag per source symbol: 1 if it
        is missing.
        """
        cdef Layout layout = self.layout
        cdef Assembly work = Assembly.__new__(Assembly)
        work.inbox, work.blocks, work.unsolved = self, list(self.blocks), unsolved
        work.threads_per_block = max(1, threads // layout.block_count)
        # With k packets of each block, every row is written, even by a solve that fails. With
        # fewer, the gaps need zeros, and pages that nothing is written to take no memory.
        padded_bytes = layout.source_count * layout.symbol_bytes
        if self.shortfall:
            work.padded = bytes(padded_bytes)
        else:
            work.has_source = self.early is not None
            work.padded = self.early if work.has_source else new_bytes(padded_bytes)
        self.early, self.early_start = None, NULL
        work.do_all(len(work.blocks), threads)
        return shorten(work.padded, layout.message_bytes)


cdef Inbox new_inbox(Layout layout):
    cdef Inbox inbox = Inbox.__new__(Inbox)
    inbox.layout, inbox.shortfall, inbox.blocks, inbox.slabs = layout, layout.source_count, {}, []
    return inbox


@cython.final
@cython.internal
cdef class Assembly(Work):
    """Each part of the work solves a block, straight into the `bytes` that is returned."""

    cdef Inbox inbox
    cdef list blocks
    cdef dict unsolved
    cdef bytes padded
    cdef bint has_source  # The source symbols that arrived are there already.
    cdef Py_ssize_t threads_per_block

    cdef int do_part(self, Py_ssize_t part) except -1:
        cdef Layout layout = self.inbox.layout
        cdef int64_t block = self.blocks[part], k = layout.k(block), size = layout.symbol_bytes
        cdef Arrivals arrivals = self.inbox.blocks[block]
        cdef Py_ssize_t missing_count = k - arrivals.source_count
        cdef Py_ssize_t repair_count = arrivals.count - arrivals.source_count
        cdef bytes erased = PyBytes_FromStringAndSize(NULL, k)
        cdef Repair *repair = <Repair *>allocate(repair_count, sizeof(Repair))
        try:
            self.unpack(block, arrivals, erased, repair)
            if missing_count and repair_count:
                rows = end_to_end(<uint8_t *>self.padded + layout.offset(block), size)
                missing_count = recover(
                    False, k, rows, erased, repair, repair_count, size, self.threads_per_block
                )
        finally:
            PyMem_Free(repair)
        if missing_count:
            self.unsolved[block] = erased
        return 0

    cdef int unpack(self, int64_t block, Arrivals arrivals, uint8_t *erased,
                    Repair *repair) except -1:
        """Put each source symbol in its row, flag the other rows, and list the repair symbols."""
        cdef Py_ssize_t i, k = self.inbox.layout.k(block)
        cdef uint8_t *padded = self.padded
        cdef const Arrival *arrival
        memset(erased, 1, k)
        for i in range(arrivals.count):
            arrival = &arrivals.arrival[i]
            if arrival.id >= k:
                repair[0] = Repair(arrival.id, start_of(arrival) + AT_SYMBOL)
                repair += 1
                continue
            erased[arrival.id] = 0
            if not self.has_source:
                self.inbox.place(padded, Place(block, arrival.id), start_of(arrival))
        return 0
