"""A one-way pipe over UDP that survives loss. Start the receiver first.

python examples/udp_pipe.py receive 9000 | tar x
tar c photos | python examples/udp_pipe.py send 9000

The receiver exits with 0 if all arrived, 1 if there were gaps, and 2 if the end never came.
"""

import argparse
import os
import queue
import socket
import sys
import threading
import time

import araext

FLUSH_SECONDS = 0.2  # The longest that a piece waits for its repair packets.
STALL_SECONDS = 2  # A silence after which no packet is still on its way.
BURST_SECONDS = 0.002  # How far the sender may run ahead of its rate.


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
    while not receiver.done and silence < options.timeout:
        try:
            items = receiver.add(link.recv(65_536))
            silence, last_heard = 0, time.monotonic()
        except (araext.PacketError, TimeoutError):  # Damaged, from another sender, or nothing.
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
    parser.add_argument("--loss", type=float, default=0.2, help="the share of packets to survive")
    parser.add_argument("--rate", type=float, default=10, help="MB/s to send")
    parser.add_argument("--timeout", type=float, default=60, help="seconds of silence to accept")
    arguments = parser.parse_args()
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        sys.exit({"send": send, "receive": receive}[arguments.role](udp, arguments))
