"""Send a file over UDP to a second process on loopback, dropping packets at the sender.

python examples/udp_transfer.py SOURCE TARGET [--loss 0.05] [--one-by-one]

Each segment of the file is a message. The sender sends enough packets for the loss, asks whether
the segment is complete, and encodes the next one while the receiver decodes. If it was not, new
repair packets follow. The sender never learns which packets were lost.
"""

import argparse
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
QUESTION = struct.Struct("<Q")  # A serial number. It is shorter than any packet.
ANSWER = struct.Struct("<QQ")  # That number, and how many segments are complete.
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
        for at in range(0, len(rows), step):
            self.link.send(rows[at : at + step])
        self.serial += 1
        self.link.send(QUESTION.pack(self.serial))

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
                serial, count = ANSWER.unpack(self.link.recv(ANSWER.size))
            except TimeoutError:
                self.link.send(QUESTION.pack(self.serial))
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


def receive_file(link: socket.socket, target: Path, batched: bool) -> None:
    """Answers until its process is ended, as the last answer may be lost too."""
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    link.settimeout(PATIENCE_SECONDS)
    batched = batched and try_option(link, UDP_GRO, 1)
    buffer = np.empty(2 * SEGMENT_BYTES + 2 * BATCH_BYTES, np.uint8)  # Packets, end to end.
    number, filled, row_bytes = 0, 0, 1
    with target.open("wb") as file:
        while True:
            room = buffer[filled : filled + 2 * BATCH_BYTES]
            length, packet_bytes, peer = receive_into(link, room, batched)
            if length == QUESTION.size:
                content = content_of(buffer[:filled].reshape(-1, row_bytes), number)
                if content is not None:
                    file.write(content)
                    file.flush()
                    number, filled = number + 1, 0
                link.sendto(ANSWER.pack(*QUESTION.unpack(room[:length]), number), peer)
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
