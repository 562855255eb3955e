"""One window at a receiver."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int64_t, uint8_t

from ..coding cimport Repair, allocate, recover, retry_count
from ..engine cimport at_addresses
from ..frames cimport load
from .header cimport (
    AT_LENGTH,
    AT_PIECE,
    CAUCHY_REPAIR,
    DEFAULT_REPAIR,
    END_MARK,
    PIECE,
    Header,
    count_implied,
    list_symbols,
    of_one_length,
)


cdef inline Py_ssize_t length_of_piece(bytes packet) except -1:
    return load(<uint8_t *>packet + AT_LENGTH, 2)


@cython.final
cdef class Window:
    """What has arrived of a window. The end mark is a window without pieces."""

    def __cinit__(self, int64_t start, uint8_t serial):
        self.start, self.serial, self.packets, self.repair = start, serial, [], {}

    cdef int64_t stop(self) noexcept:
        """The number after that of the last piece known to exist."""
        return self.start + len(self.packets)

    cdef int64_t held_bytes(self) noexcept:
        """An absent piece counts too, since a solve needs room for it."""
        cdef int64_t count = max(len(self.packets), self.piece_count + len(self.repair))
        return count * (self.packet_bytes + BOOKKEEPING_BYTES)

    cdef bint agrees_with(self, const Header *header, Py_ssize_t packet_bytes) noexcept:
        """Whether one sender can have made this packet and those that are held."""
        if header.serial != self.serial:
            return False
        if self.content == PIECE:
            if header.content == END_MARK:
                return not self.packets
            return header.content == PIECE or (
                header.k >= len(self.packets) and packet_bytes >= self.packet_bytes
            )
        if header.content == PIECE:
            return header.symbol_id < self.k and packet_bytes <= self.packet_bytes
        return (header.content == self.content and header.k == self.k
                and packet_bytes == self.packet_bytes)

    cdef bint needs(self, const Header *header) except -1:
        if header.content == PIECE:
            return header.symbol_id >= len(self.packets) or self.packets[header.symbol_id] is None
        if self.content == PIECE:
            return True
        return self.piece_count < self.k and header.symbol_id not in self.repair

    cdef int keep(self, const Header *header, bytes packet) except -1:
        """Keep a packet that the window agrees with and needs."""
        while len(self.packets) < count_implied(header):
            self.packets.append(None)
        self.packet_bytes = max(self.packet_bytes, len(packet))
        self.arrival_count += 1
        if header.content == PIECE:
            self.packets[header.symbol_id] = packet
            self.piece_count += 1
            return 0
        self.content, self.k = header.content, header.k
        if self.piece_count < self.k:
            self.repair[header.symbol_id] = packet
        return 0

    cdef bytes piece(self, Py_ssize_t symbol_id):
        cdef bytes packet = self.packets[symbol_id]
        cdef const char *piece = <const char *>packet + AT_PIECE
        return PyBytes_FromStringAndSize(piece, length_of_piece(packet))

    cdef bint is_worth_solving(self) noexcept:
        return self.piece_count < self.k and self.arrival_count >= (
            retry_count(self.solved_count, self.k) if self.solved_count >= self.k else self.k
        )

    cdef bint may_give_more(self) noexcept:
        """Whether a last solve might recover some pieces, though not all.

        The Cauchy code gives all or none. Half a window must have arrived, so that a header alone
        causes no work.
        """
        return (self.content == DEFAULT_REPAIR and self.piece_count < self.k
                and self.arrival_count > self.solved_count and 2 * self.arrival_count >= self.k)

    cdef list solve(self):
        """Recover every piece that can be, and return their ids."""
        cdef list rows = of_one_length(self.packets, self.packet_bytes), recovered = []
        cdef bytes flags = PyBytes_FromStringAndSize(NULL, self.k)
        cdef uint8_t *erased = flags
        cdef Py_ssize_t i
        for i in range(self.k):
            erased[i] = self.packets[i] is None
        self.fill(rows, erased)
        for i in range(self.k):
            if erased[i] or self.packets[i] is not None:
                continue
            if AT_PIECE + length_of_piece(rows[i]) <= self.packet_bytes:  # Unless one was forged.
                self.packets[i] = rows[i]
                recovered.append(i)
        self.piece_count += len(recovered)
        self.solved_count = self.arrival_count
        if self.piece_count == self.k:
            self.repair.clear()
        return recovered

    cdef int fill(self, list rows, uint8_t *erased) except -1:
        """Write the symbols of the erased rows, and clear the flags of those that are now known."""
        cdef uint8_t **symbol = list_symbols(rows)
        cdef Repair *repair = NULL
        cdef Py_ssize_t count = 0
        try:
            repair = <Repair *>allocate(len(self.repair), sizeof(Repair))
            for symbol_id, packet in self.repair.items():
                repair[count] = Repair(symbol_id, <uint8_t *><bytes>packet + AT_LENGTH)
                count += 1
            recover(self.content == CAUCHY_REPAIR, self.k, at_addresses(symbol), erased, repair,
                    count, self.packet_bytes - AT_LENGTH, 1)
        finally:
            PyMem_Free(repair)
            PyMem_Free(symbol)
        return 0
