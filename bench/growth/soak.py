"""A receiver's cost: over 100,000 messages, and for the worst-case packets that a header allows."""

import contextlib
import random
import time
from collections.abc import Iterator

import araext
from tests.packets.worst_case import STREAMS

from ..harness import Options, check, main
from ..report import Table
from .memory import STATUS, in_fresh_process, status_bytes

CHECKPOINTS = 5


def receive_one(rng: random.Random) -> None:
    """A message of any length to 50 kB, with losses, damage and now and then too few packets."""
    data = rng.randbytes(int(50_000 ** rng.random()))
    packets = araext.encode(data, rng.choice([300, 1200]), loss=0.2)
    receiver, loss = araext.PacketDecoder(), rng.choice([0.1, 0.2, 0.2, 0.7])
    for packet in packets:
        with contextlib.suppress(araext.PacketError):
            receiver.add(packet if rng.random() >= loss else packet[:-1])
    known, gaps = receiver.partial()
    check(bool(gaps) or known in (data, b""), "a receiver")


def resident_bytes_over(count: int) -> list[int]:
    rng, resident = random.Random(0), []
    for _ in range(CHECKPOINTS):
        for _ in range(count // CHECKPOINTS):
            receive_one(rng)
        resident.append(status_bytes("VmRSS"))
    return resident


def cost_per_byte(name: str) -> tuple[int, float, float]:
    """The bytes of a stream, and the nanoseconds and peak bytes that each costs a receiver."""
    packets = STREAMS[name]()
    receiver = araext.PacketDecoder()
    before, start = status_bytes("VmRSS"), time.process_time()
    for packet in packets:
        receiver.add(packet)
    seconds, peak = time.process_time() - start, status_bytes("VmHWM") - before
    total = sum(map(len, packets))
    return total, 1e9 * seconds / total, peak / total


def run(options: Options) -> Iterator[Table]:
    if not STATUS.exists():
        return
    count = 1000 if options.quick else 100_000
    table = Table("soak", "Memory of a process that sends and receives", ["messages", "MB"])
    for done, resident in enumerate(in_fresh_process(resident_bytes_over, count), 1):
        table.add(done * count // CHECKPOINTS, resident / 1e6)
    yield table

    table = Table(
        "worst_case",
        "What a byte of well-formed packets can cost a receiver",
        ["packets", "bytes", "ns per byte", "peak bytes per byte"],
    )
    for name in STREAMS:
        table.add(name, *in_fresh_process(cost_per_byte, name))
    yield table


if __name__ == "__main__":
    main(__doc__, run)
