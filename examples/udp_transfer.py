"""Send a file over UDP to a second process on loopback, dropping packets at the sender.

python examples/udp_transfer.py SOURCE TARGET [--loss 0.05] [--one-by-one]

Each segment of the file is a message. The sender sends enough packets for the loss, asks whether
the segment is complete, and encodes the next one while the receiver decodes. If it was not, new
repair packets follow. The sender never learns which packets were lost. It sends no more at once
than the receiver's socket can hold, which is as little as 212,992 bytes under Linux's usual limit.
"""

import argparse
import contextlib
import itertools
import multiprocessing
import socket
import struct
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import araext

SEGMENT_BYTES = 1_000_000  # Short enough to stay in cache.
PACKET_BYTES = 1472  # What fits into an Ethernet frame.
NUMBER = struct.Struct("<Q")  # Starts each segment, so that no two are one message.
# A serial number, and whether to decode now. It is shorter than any packet.
QUESTION = struct.Struct("<Q?")
# That number, how many segments are complete, and how many packets the socket can hold.
ANSWER = struct.Struct("<QQQ")
WANTED_BUFFER_BYTES = 4 << 20
BUFFER_BYTES_PER_PACKET = 2560  # The system counts its own bookkeeping too.
RETRY_SECONDS, PATIENCE_SECONDS = 0.2, 30

# With these options Linux takes and gives up to 64 KB of packets in one call, end to end.
UDP_SEGMENT, UDP_GRO = 103, 104
BATCH_BYTES, BATCH_PACKETS = 65_000, 64


def try_option(link: socket.socket, option: int, value: int) -> bool:
    if sys.platform != "linux":
        return False
    try:
        link.setsockopt(socket.IPPROTO_UDP, option, value)
    except OSError:  # The kernel is older than 5.0.
        return False
    return True


def encoded_segments(source: Path, loss: float) -> Iterator[tuple[memoryview, np.ndarray]]:
    """Yield each segment with its packets. Two buffers take turns, as fresh memory is slow."""
    buffers = [memoryview(bytearray(NUMBER.size + SEGMENT_BYTES)) for _ in range(2)]
    with source.open("rb") as file:
        for number, buffer in enumerate(itertools.cycle(buffers)):
            NUMBER.pack_into(buffer, 0, number)
            segment = buffer[: NUMBER.size + file.readinto(buffer[NUMBER.size :])]
            yield segment, araext.encode_array(segment, PACKET_BYTES, loss=loss, failure=0.01)
            if len(segment) < len(buffer):
                return


class Sender:
    def __init__(self, link: socket.socket, loss: float, batched: bool) -> None:
        link.settimeout(RETRY_SECONDS)
        self.link, self.loss, self.batched = link, loss, batched
        self.rng, self.serial = np.random.default_rng(), 0
        self.room = 1  # The packets that the receiver can hold, once it has answered.
        self.ask(decodes=False)

    def send_file(self, source: Path) -> None:
        segments = encoded_segments(source, self.loss)
        number, upcoming = 0, next(segments)
        while upcoming:
            segment, rows = upcoming
            self.send_and_ask(rows)
            upcoming, sent_count = next(segments, None), len(rows)
            while self.complete_count() == number:
                more = araext.PacketEncoder(segment, PACKET_BYTES).array(
                    sent_count, len(rows) // 16 + 1
                )
                self.send_and_ask(more)
                sent_count += len(more)
            number += 1

    def send_and_ask(self, rows: np.ndarray) -> None:
        rows, step = self.drop_some(rows), 1
        if self.batched and try_option(self.link, UDP_SEGMENT, rows.shape[1]):
            step = min(BATCH_PACKETS, BATCH_BYTES // rows.shape[1])
        while len(rows):
            burst, rows = rows[: self.room], rows[self.room :]
            for at in range(0, len(burst), step):
                self.link.send(burst[at : at + step])
            if len(rows):  # The answer shows that the receiver has emptied its socket.
                self.ask(decodes=False)
                self.complete_count()
        self.ask(decodes=True)

    def ask(self, decodes: bool) -> None:
        self.serial += 1
        self.question = QUESTION.pack(self.serial, decodes)
        self.link.send(self.question)

    def drop_some(self, rows: np.ndarray) -> np.ndarray:
        """Stands in for a bad link. The last rows move up into the holes, which copies least."""
        kept = self.rng.random(len(rows)) >= self.loss
        count = np.count_nonzero(kept)
        rows[np.flatnonzero(~kept[:count])] = rows[count:][kept[count:]]
        return rows[:count]

    def complete_count(self) -> int:
        """Wait for the answer to the last question, and ask again if that takes long."""
        for _ in range(int(PATIENCE_SECONDS / RETRY_SECONDS)):
            try:
                serial, count, self.room = ANSWER.unpack(self.link.recv(ANSWER.size))
            except TimeoutError:
                self.link.send(self.question)
            else:
                if serial == self.serial:
                    return count
        raise TimeoutError("the receiver does not answer")


def receive_into(link: socket.socket, room: np.ndarray, batched: bool) -> tuple[int, int, tuple]:
    """Return the bytes of the next batch, those of each of its packets, and who sent it."""
    if not batched:
        length, peer = link.recvfrom_into(room)
        return length, length, peer
    length, notes, _, peer = link.recvmsg_into([room], socket.CMSG_SPACE(4))
    return length, int.from_bytes(notes[0][2], sys.byteorder) if notes else length, peer


def enlarge_buffer(link: socket.socket) -> int:
    """Return the size that the system grants. Linux caps it in silence, and others refuse."""
    with contextlib.suppress(OSError):
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, WANTED_BUFFER_BYTES)
    return link.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)


def receive_file(link: socket.socket, target: Path, batched: bool) -> None:
    """Answers until its process is ended, as the last answer may be lost too."""
    capacity = max(1, enlarge_buffer(link) // BUFFER_BYTES_PER_PACKET)
    link.settimeout(PATIENCE_SECONDS)
    batched = batched and try_option(link, UDP_GRO, 1)
    buffer = np.empty(2 * SEGMENT_BYTES + 2 * BATCH_BYTES, np.uint8)  # Packets, end to end.
    number, filled, row_bytes = 0, 0, 1
    with target.open("wb") as file:
        while True:
            room = buffer[filled : filled + 2 * BATCH_BYTES]
            length, packet_bytes, peer = receive_into(link, room, batched)
            if length == QUESTION.size:
                serial, decodes = QUESTION.unpack(room[:length])
                rows = buffer[:filled].reshape(-1, row_bytes)
                content = content_of(rows, number) if decodes else None
                if content is not None:
                    file.write(content)
                    file.flush()
                    number, filled = number + 1, 0
                link.sendto(ANSWER.pack(serial, number, capacity), peer)
            elif length and (packet_bytes == row_bytes or not filled):
                row_bytes = packet_bytes
                filled += length - length % row_bytes
                if filled > 2 * SEGMENT_BYTES:  # So many were of no use: start afresh.
                    filled = 0
            else:
                filled = 0  # The rows so far were late ones, of another length.


def content_of(rows: np.ndarray, number: int) -> memoryview | None:
    """Return what the segment with this number holds, if the rows give it."""
    try:
        segment = araext.decode(rows)
    except araext.DecodeError:
        return None
    return memoryview(segment)[NUMBER.size :] if segment.startswith(NUMBER.pack(number)) else None


def transfer(source: Path, target: Path, loss: float, batched: bool) -> float:
    """Return the seconds from the first packet to the last answer."""
    with (
        socket.socket(type=socket.SOCK_DGRAM) as inbound,
        socket.socket(type=socket.SOCK_DGRAM) as outbound,
    ):
        inbound.bind(("127.0.0.1", 0))
        outbound.connect(inbound.getsockname())
        receiver = multiprocessing.Process(target=receive_file, args=(inbound, target, batched))
        receiver.start()
        inbound.close()  # So that the sender hears of it if the receiver dies.
        try:
            sender = Sender(outbound, loss, batched)
            sender.complete_count()  # Waits until the receiver listens.
            began = time.perf_counter()
            sender.send_file(source)
            return time.perf_counter() - began
        finally:
            receiver.terminate()


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(__doc__)
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--loss", type=float, default=0.05, help="the share of packets to drop")
    parser.add_argument("--one-by-one", action="store_true", help="as on other systems than Linux")
    options = parser.parse_args()
    length = options.source.stat().st_size
    if not 0 <= options.loss <= 0.9:
        parser.error("--loss must be from 0 to 0.9")
    if options.target.exists() and options.target.samefile(options.source):
        parser.error("SOURCE and TARGET are the same file")
    options.target.write_bytes(b"")  # Here, so that a bad name is not the receiver's to report.
    seconds = transfer(options.source, options.target, options.loss, not options.one_by_one)
    print(f"received {length:,} bytes at {length / seconds / 1e9:.2f} GB/s")
