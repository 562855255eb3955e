# One window at a receiver.

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t

from araext._native.engine import payloads


cdef enum:
    BOOKKEEPING_BYTES = 128  # At most what Python takes to hold a packet, beyond its length.
    SPARE_PACKETS = 4  # A window must leave room for the surplus that the default code may need.


cdef inline Py_ssize_t length_of_piece(bytes packet) except -1:
    return load(start_of(packet) + AT_LENGTH, 2)


@cython.final
@cython.internal
cdef class Window:
    """What has arrived of a window. The end mark is a window without pieces."""

    cdef int64_t start
    cdef uint8_t serial
    cdef int content  # PIECE, until a packet of another content arrives.
    cdef Py_ssize_t k  # 0 until a repair packet tells it.
    cdef Py_ssize_t packet_bytes  # Of the longest packet.
    cdef list packets  # By symbol id, up to the last piece known to exist; None where absent.
    cdef dict repair  # By symbol id.
    cdef Py_ssize_t piece_count  # Those that arrived or were recovered.
    cdef Py_ssize_t arrival_count  # Packets that told something new.
    cdef Py_ssize_t solved_count  # What that was at the last solve.

    def __cinit__(self, int64_t start, uint8_t serial):
        self.start, self.serial, self.packets, self.repair = start, serial, [], {}

    cdef int64_t stop(self) noexcept:
        """The number after that of the last piece known to exist."""
        return self.start + len(self.packets)

    cdef int64_t held_bytes(self) noexcept:
        """An absent piece counts too, since a solve needs room for it."""
        cdef int64_t count = max(len(self.packets), self.piece_count + len(self.repair))
        return count * (self.packet_bytes + BOOKKEEPING_BYTES)

    cdef bint agrees_with(self, const StreamHeader *header, Py_ssize_t packet_bytes) noexcept:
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

    cdef bint needs(self, const StreamHeader *header) except -1:
        if header.content == PIECE:
            return header.symbol_id >= len(self.packets) or self.packets[header.symbol_id] is None
        if self.content == PIECE:
            return True
        return self.piece_count < self.k and header.symbol_id not in self.repair

    cdef int keep(self, const StreamHeader *header, bytes packet) except -1:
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
        cdef const char *piece = <const char *>start_of(packet) + AT_PIECE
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

    cdef list solve(self, recover):
        """Recover every piece that can be, and return their ids."""
        cdef list rows = of_one_length(self.packets, self.packet_bytes), recovered = []
        cdef Py_ssize_t i
        erased = {i for i in range(self.k) if self.packets[i] is None}
        known = recover(
            self.content == CAUCHY_REPAIR, self.k, payloads(rows, AT_LENGTH, True), erased,
            payloads(self.repair.values(), AT_LENGTH), list(self.repair),
        )
        for i in known:
            if AT_PIECE + length_of_piece(rows[i]) <= self.packet_bytes:  # Unless one was forged.
                self.packets[i] = rows[i]
                recovered.append(i)
        self.piece_count += len(recovered)
        self.solved_count = self.arrival_count
        if self.piece_count == self.k:
            self.repair.clear()
        return recovered


cdef inline Py_ssize_t count_implied(const StreamHeader *header) noexcept:
    """The fewest pieces that the window of this packet has."""
    return header.symbol_id + 1 if header.content == PIECE else header.k
