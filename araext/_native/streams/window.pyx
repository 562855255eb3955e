"""One window at a receiver."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF, Py_XDECREF
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .. cimport core
from ..engine cimport linked, new_call
from ..heap cimport keep_freed_memory
from ..host cimport allocate, finish, new_bytes
from .header cimport Header, count_implied


cdef inline uint8_t *symbol_of(packet) except NULL:
    """Return the symbol in a packet: two bytes with the length of the piece, and then the piece."""
    return <uint8_t *><bytes>packet + core.ARA_AT_LENGTH


cdef bytes padded(bytes packet, Py_ssize_t packet_bytes):
    """Return the packet of a piece with zeros after it, as its window's code takes it."""
    return packet if len(packet) == packet_bytes else packet.ljust(packet_bytes, b"\0")


@cython.final
cdef class Window:
    """What has arrived of a window. The end mark is a window without pieces."""

    def __cinit__(self, int64_t start, uint8_t serial):
        self.start, self.serial, self.repair = start, serial, {}

    def __dealloc__(self):
        cdef Py_ssize_t i
        # The caller has had a copy of each piece, and may free those at the same time.
        keep_freed_memory(2 * <uint64_t>self.piece_count * self.packet_bytes)
        for i in range(self.length):
            Py_XDECREF(self.packet[i])
        PyMem_Free(self.packet)

    cdef int64_t stop(self) noexcept:
        """The number after that of the last piece known to exist."""
        return self.start + self.length

    cdef int64_t held_count(self) noexcept:
        """The packets that the window holds. It has no repair packets before it knows its `k`."""
        return self.piece_count + (len(self.repair) if self.k else 0)

    cdef int64_t held_bytes(self) noexcept:
        """The memory that the window needs. Absent pieces count too, since a solve makes them."""
        return max(self.length, self.held_count()) * (self.packet_bytes + BOOKKEEPING_BYTES)

    cdef bint agrees_with(self, const Header *header, Py_ssize_t packet_bytes) noexcept:
        """Whether one sender can have made this packet and those that are held."""
        if header.serial != self.serial:
            return False
        if self.content == core.ARA_PIECE:
            if header.content == core.ARA_END_MARK:
                return not self.length
            return header.content == core.ARA_PIECE or (
                header.k >= self.length and packet_bytes >= self.packet_bytes
            )
        if header.content == core.ARA_PIECE:
            return header.symbol_id < self.k and packet_bytes <= self.packet_bytes
        return (header.content == self.content and header.k == self.k
                and packet_bytes == self.packet_bytes)

    cdef bint needs(self, const Header *header) except -1:
        if header.content == core.ARA_PIECE:
            return header.symbol_id >= self.length or not self.packet[header.symbol_id]
        if self.content == core.ARA_PIECE:
            return True
        return self.piece_count < self.k and header.symbol_id not in self.repair

    cdef int keep(self, const Header *header, bytes packet) except -1:
        """Keep a packet that the window agrees with and needs. A failure changes nothing."""
        cdef Py_ssize_t length = count_implied(header)
        self.reserve(length)
        if header.content != core.ARA_PIECE and self.piece_count < header.k:
            self.repair[header.symbol_id] = packet
        while self.length < length:
            self.packet[self.length] = NULL
            self.length += 1
        self.packet_bytes = max(self.packet_bytes, len(packet))
        self.arrival_count += 1
        if header.content == core.ARA_PIECE:
            self.put(header.symbol_id, packet)
        else:
            self.content, self.k = header.content, header.k
        return 0

    cdef int reserve(self, Py_ssize_t length) except -1:
        cdef Py_ssize_t capacity = length + length // 8 + 8
        cdef void *grown
        if length > self.capacity:
            grown = PyMem_Realloc(self.packet, capacity * sizeof(void *))
            if not grown:
                raise MemoryError
            self.packet, self.capacity = <PyObject **>grown, capacity
        return 0

    cdef void put(self, Py_ssize_t symbol_id, bytes packet) noexcept:
        Py_INCREF(packet)
        self.packet[symbol_id] = <PyObject *>packet
        self.piece_count += 1

    cdef bytes piece(self, Py_ssize_t symbol_id):
        cdef const uint8_t *symbol = symbol_of(<object>self.packet[symbol_id])
        return PyBytes_FromStringAndSize(<char *>symbol + 2, core.ara_load(symbol, 2))

    cdef bint was_recovered(self, Py_ssize_t symbol_id) noexcept:
        """`solve` marks a recovered piece, by giving it the content field of a repair packet."""
        cdef const uint8_t *packet = <bytes>self.packet[symbol_id]
        return packet[core.ARA_AT_CONTENT] != core.ARA_PIECE

    cdef bint is_worth_solving(self) noexcept:
        cdef Py_ssize_t needed_count = self.k
        if self.solved_count >= self.k:
            needed_count = core.ara_retry_count(self.solved_count, self.k)
        return self.piece_count < self.k and self.arrival_count >= needed_count

    cdef bint may_give_more(self) noexcept:
        """Whether a last solve might recover some pieces, though not all.

        Only the default code can do that; the Cauchy code gives all pieces or none. At least half
        of the window must have arrived, so that one forged header cannot cause a large solve.
        """
        return (self.content == core.ARA_DEFAULT_REPAIR and self.piece_count < self.k
                and self.arrival_count > self.solved_count and 2 * self.arrival_count >= self.k)

    cdef list solve(self):
        """Recover every piece that can be, and return their ids. A failure changes nothing."""
        cdef list rows = [], recovered = []
        cdef bytes flags = PyBytes_FromStringAndSize(NULL, self.k)
        cdef uint8_t *erased = flags
        cdef Py_ssize_t i, piece_bytes
        for i in range(self.k):
            erased[i] = not self.packet[i]
            if erased[i]:
                rows.append(new_bytes(self.packet_bytes))
            else:
                rows.append(padded(<bytes>self.packet[i], self.packet_bytes))
        self.fill(rows, erased)
        for i in range(self.k):
            if erased[i] or self.packet[i]:
                continue
            piece_bytes = core.ara_load(symbol_of(rows[i]), 2)
            # A length that does not fit can only come from a forged packet. That piece stays lost.
            if core.ARA_HEADER_BYTES + piece_bytes <= self.packet_bytes:
                (<uint8_t *><bytes>rows[i])[core.ARA_AT_CONTENT] = self.content
                recovered.append(i)
        for i in recovered:
            self.put(i, rows[i])
        self.solved_count = self.arrival_count
        if self.piece_count == self.k:
            self.repair.clear()
        return recovered

    cdef int fill(self, list rows, uint8_t *erased) except -1:
        """Write the symbols of the erased rows, and clear the flags of those that are now known."""
        cdef uint8_t **symbol = <uint8_t **>allocate(self.k, sizeof(void *))
        cdef core.ara_arrival *repair = NULL
        cdef core.ara_shape shape = core.ara_shape(self.content == core.ARA_CAUCHY_REPAIR, self.k)
        cdef core.ara_call call = new_call(1)
        cdef Py_ssize_t i, count = 0
        try:
            for i in range(self.k):
                symbol[i] = symbol_of(rows[i])
            repair = <core.ara_arrival *>allocate(len(self.repair), sizeof(core.ara_arrival))
            for symbol_id, packet in self.repair.items():
                repair[count] = core.ara_arrival(symbol_of(packet), symbol_id)
                count += 1
            return finish(&call, linked.recover_symbols(
                &call, shape, core.ara_at_addresses(symbol), erased, repair, count,
                self.packet_bytes - core.ARA_AT_LENGTH,
            ))
        finally:
            PyMem_Free(repair)
            PyMem_Free(symbol)
