"""A pipe over UDP that survives loss. Start the receiver first.

python examples/udp_pipe.py receive 9000 | tar x
tar c photos | python examples/udp_pipe.py send 9000

The receiver reports its loss, and the sender follows it. On a one-way link it stays at --loss.
The receiver exits with 0 if all arrived, 1 if there were gaps, and 2 if the end never came.
"""

import argparse
import contextlib
import os
import queue
import select
import socket
import struct
import sys
import threading
import time

import araext

FLUSH_SECONDS = 0.2  # The longest that a piece waits for its repair packets.
STALL_SECONDS = 2  # A silence after which no packet is still on its way.
BURST_SECONDS = 0.002  # How far the sender may run ahead of its rate.
SAMPLE_PIECES = 200  # Fewer say too little about the link.
REPORT = struct.Struct("!Qd")  # The id of the stream, and its loss since the last report.


def send(link: socket.socket, options: argparse.Namespace) -> int:
    sender = araext.StreamEncoder(packet_bytes=1200, loss=options.loss)
    chunks: queue.Queue[bytes | OSError] = queue.Queue(4)
    threading.Thread(target=read_input, args=(chunks, 64 * sender.piece_bytes), daemon=True).start()
    due = time.monotonic()

    def transmit(packets: list[bytes]) -> None:
        nonlocal due
        for packet in packets:
            link.sendto(packet, (options.host, options.port))
            now = time.monotonic()
            due = max(due, now - BURST_SECONDS) + len(packet) / (options.rate * 1e6)
            if due > now + BURST_SECONDS:
                time.sleep(due - now)

    next_flush, idle = time.monotonic() + FLUSH_SECONDS, False
    while True:
        if time.monotonic() >= next_flush:
            follow_reports(link, sender)
            transmit(sender.flush())
            next_flush = time.monotonic() + FLUSH_SECONDS
        try:
            chunk = chunks.get(timeout=max(0, next_flush - time.monotonic()))
        except queue.Empty:
            transmit(sender.write(b"") if idle else [])  # Tells the receiver that we are alive.
            idle = True
            continue
        idle = False
        if isinstance(chunk, OSError):
            raise chunk
        if not chunk:
            transmit(sender.close())
            return 0
        transmit(sender.write(chunk))


def follow_reports(link: socket.socket, sender: araext.StreamEncoder) -> None:
    """Expect somewhat more loss than the receiver has seen, since that was only a sample."""
    while select.select([link], [], [], 0)[0]:
        with contextlib.suppress(ConnectionError, struct.error):  # No receiver, or no report.
            stream_id, loss = REPORT.unpack(link.recv(65_536))
            if stream_id == sender.stream_id and 0 <= loss <= 1:
                sender.loss = min(round(1.5 * loss + 0.01, 2), 0.7)


def report(
    link: socket.socket, address: object, receiver: araext.StreamDecoder, last: araext.StreamStats
) -> araext.StreamStats:
    """Report the loss since `last`, if enough has come out. Return the stats last reported."""
    now = receiver.stats
    absent = now.recovered + now.lost - last.recovered - last.lost
    count = absent + now.arrived - last.arrived
    if count < SAMPLE_PIECES:
        return last
    with contextlib.suppress(OSError):  # A one-way link has no route back.
        link.sendto(REPORT.pack(receiver.stream_id, absent / count), address)
    return now


def read_input(chunks: queue.Queue[bytes | OSError], chunk_bytes: int) -> None:
    """Read in a thread, so that the flush timer runs while the input is silent."""
    try:
        while chunk := os.read(sys.stdin.fileno(), chunk_bytes):
            chunks.put(chunk)
        chunks.put(b"")
    except OSError as error:
        chunks.put(error)


def receive(link: socket.socket, options: argparse.Namespace) -> int:
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    link.bind((options.host, options.port))
    print(f"listening on port {link.getsockname()[1]}", file=sys.stderr, flush=True)
    link.settimeout(FLUSH_SECONDS)
    receiver, gap_count, silence, last_heard = araext.StreamDecoder(), 0, 0.0, None
    reported = receiver.stats
    while not receiver.done and silence < options.timeout:
        try:
            packet, address = link.recvfrom(65_536)
            items = receiver.add(packet)
            silence, last_heard = 0, time.monotonic()
            if items:
                reported = report(link, address, receiver, reported)
        except (araext.PacketError, ConnectionError, TimeoutError):  # Nothing of our stream.
            silence = time.monotonic() - last_heard if last_heard else 0
            items = receiver.flush() if silence >= min(STALL_SECONDS, options.timeout) else []
        for item in items:
            if isinstance(item, araext.Gap):
                print(f"lost {item.count} pieces from piece {item.start}", file=sys.stderr)
                gap_count += 1
            else:
                sys.stdout.buffer.write(item)
        sys.stdout.buffer.flush()
    if not receiver.done:
        print("the sender fell silent before the end", file=sys.stderr)
        return 2
    return 1 if gap_count else 0


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(__doc__)
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("role", choices=["send", "receive"])
    parser.add_argument("port", type=int)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--loss", type=float, default=0.2, help="the share to survive at first")
    parser.add_argument("--rate", type=float, default=10, help="MB/s to send")
    parser.add_argument("--timeout", type=float, default=60, help="seconds of silence to accept")
    arguments = parser.parse_args()
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        sys.exit({"send": send, "receive": receive}[arguments.role](udp, arguments))
