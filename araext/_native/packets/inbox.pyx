"""The distinct packets of one message, and solving its blocks from them."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from .. cimport core
from ..coding cimport BLOCK_SYMBOLS, Repair, allocate, recover
from ..engine cimport BRIEF_BYTES, Work, ask_for_huge_pages, end_to_end, release_gil, take_gil
from ..frames cimport AT_NUMBER, AT_SYMBOL, load, new_bytes, shorten
from .layout cimport Layout, Place


@cython.final
@cython.no_gc
cdef class Arrivals:
    """The distinct packets of one block. Its inbox keeps them alive."""

    def __dealloc__(self):
        cdef int page
        PyMem_Free(self.packet)
        for page in range(PAGE_COUNT):
            if self.seen[page]:
                PyMem_Free(self.seen[page])

    cdef bint has(self, int64_t symbol_id) noexcept:
        cdef const uint8_t *page = self.seen[symbol_id // BLOCK_SYMBOLS]
        return page and page[symbol_id % BLOCK_SYMBOLS // 8] >> symbol_id % 8 & 1

    cdef int make_room(self, int64_t symbol_id) except -1:
        cdef uint8_t **page = &self.seen[symbol_id // BLOCK_SYMBOLS]
        cdef Py_ssize_t capacity = self.capacity + self.capacity // 4 + 16
        cdef void *grown
        if not page[0]:
            page[0] = <uint8_t *>PyMem_Calloc(BLOCK_SYMBOLS // 8, 1)
            if not page[0]:
                raise MemoryError
        if self.count == self.capacity:
            grown = PyMem_Realloc(self.packet, capacity * sizeof(void *))
            if not grown:
                raise MemoryError
            self.packet, self.capacity = <const uint8_t **>grown, capacity
        return 0

    cdef void add(self, const uint8_t *packet, int64_t symbol_id, int64_t k) noexcept:
        """Add a new packet, for which there is room."""
        self.seen[symbol_id // BLOCK_SYMBOLS][symbol_id % BLOCK_SYMBOLS // 8] |= 1 << symbol_id % 8
        self.packet[self.count] = packet
        self.count += 1
        self.source_count += symbol_id < k


@cython.final
@cython.no_gc
cdef class Inbox:
    """The distinct packets of one message. It takes memory only for those that have arrived."""

    cdef Arrivals arrivals_of(self, int64_t block):
        if self.last is None or block != self.last_block:
            self.last, self.last_block = self.blocks.get(block), block
            if self.last is None:
                self.last = self.blocks[block] = Arrivals.__new__(Arrivals)
        return self.last

    cdef int keep(self, const uint8_t *start, int64_t number, bytes packet,
                  Py_ssize_t rows_to_copy) except -1:
        """Keep an intact packet of the message, unless it is a duplicate.

        If `packet` is None, it is a row of an array. That is copied if `rows_to_copy`, which counts
        it and those to follow, is not 0. Otherwise the array must outlive the inbox.
        """
        self.layout.check_number(number)
        cdef Place place = self.layout.place_of(number)
        cdef Arrivals arrivals = self.arrivals_of(place.block)
        cdef int64_t k = self.layout.k(place.block)
        if arrivals.has(place.id):
            return 0
        arrivals.make_room(place.id)
        if packet is not None:
            self.packets.append(packet)
        elif rows_to_copy:
            start = self.copy_row(start, rows_to_copy)
        arrivals.add(start, place.id, k)
        self.count += 1
        self.shortfall -= arrivals.count <= k
        return 0

    cdef const uint8_t *copy_row(self, const uint8_t *row, Py_ssize_t rows_to_copy) except NULL:
        """Slabs double, so that they soon have huge pages, but end about where the message does."""
        cdef Py_ssize_t count, row_bytes = AT_SYMBOL + self.layout.symbol_bytes
        if not self.spare_count:
            count = min(max(self.count, rows_to_copy), self.shortfall + self.count // 64 + 1)
            slab = PyBytes_FromStringAndSize(NULL, count * row_bytes)
            self.slabs.append(slab)
            self.spare, self.spare_count = slab, count
            ask_for_huge_pages(self.spare, count * row_bytes)
        self.spare += row_bytes
        self.spare_count -= 1
        return <const uint8_t *>memcpy(self.spare - row_bytes, row, row_bytes)

    cdef list as_list(self):
        """Return the packets as `bytes`, which need neither the inbox nor a caller's array."""
        cdef Arrivals arrivals
        cdef Py_ssize_t i
        if len(self.packets) == self.count:
            return list(self.packets)
        return [
            arrivals.packet[i][:AT_SYMBOL + self.layout.symbol_bytes]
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
        work.padded = bytes(padded_bytes) if self.shortfall else new_bytes(padded_bytes)
        work.do_all(len(work.blocks), threads)
        return shorten(work.padded, layout.message_bytes)


cdef Inbox new_inbox(Layout layout):
    cdef Inbox inbox = Inbox.__new__(Inbox)
    inbox.layout, inbox.shortfall = layout, layout.source_count
    inbox.blocks, inbox.packets, inbox.slabs = {}, [], []
    return inbox


@cython.final
@cython.internal
cdef class Assembly(Work):
    """Each part of the work solves a block, straight into the `bytes` that is returned."""

    cdef Inbox inbox
    cdef list blocks
    cdef dict unsolved
    cdef bytes padded
    cdef Py_ssize_t threads_per_block

    cdef int do_part(self, Py_ssize_t part) except -1:
        cdef Layout layout = self.inbox.layout
        block = self.blocks[part]
        cdef Arrivals arrivals = self.inbox.blocks[block]
        cdef Py_ssize_t k = layout.k(block), size = layout.symbol_bytes, count
        cdef core.ara_symbols rows = end_to_end(<uint8_t *>self.padded + layout.offset(block), size)
        cdef bytes erased = PyBytes_FromStringAndSize(NULL, k)
        cdef Repair *repair = <Repair *>allocate(
            arrivals.count - arrivals.source_count, sizeof(Repair)
        )
        try:
            count = unpack(layout, arrivals, k, rows.start, erased, repair)
            if self.inbox.shortfall and not count:  # The gaps hold zeros already.
                is_whole = 1 not in erased
            else:
                is_whole = not recover(
                    False, k, rows, erased, repair, count, size, self.threads_per_block
                )
        finally:
            PyMem_Free(repair)
        if not is_whole:
            self.unsolved[block] = erased
        return 0


cdef Py_ssize_t unpack(Layout layout, Arrivals arrivals, Py_ssize_t k, uint8_t *rows,
                       uint8_t *erased, Repair *repair) noexcept:
    """Copy each source symbol to its row and flag the other rows. List and count the rest.

    Another thread may have changed a row of an array since its check, so no id is trusted.
    """
    cdef Py_ssize_t i, count = 0, size = layout.symbol_bytes
    cdef int64_t number, symbol_id
    cdef const uint8_t *packet
    cdef void *released = release_gil(arrivals.source_count * size > BRIEF_BYTES)
    memset(erased, 1, k)
    for i in range(arrivals.count):
        packet = arrivals.packet[i]
        number = load(packet + AT_NUMBER, 6)
        symbol_id = layout.place_of(number).id
        if symbol_id < k:
            memcpy(rows + symbol_id * size, packet + AT_SYMBOL, size)
            erased[symbol_id] = 0
        elif number < layout.packet_count and count < arrivals.count - arrivals.source_count:
            repair[count] = Repair(symbol_id, packet + AT_SYMBOL)
            count += 1
    take_gil(released)
    return count
