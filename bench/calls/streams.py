"""Streams: a long pipe beside `encode` and `decode`, and short windows beside zfec."""

import itertools
import time
from collections.abc import Iterator

import numpy as np

import araext

from ..comparison import Comparison, entrants
from ..contestants.blocks import Contestant, Zfec
from ..growth.memory import STATUS, in_fresh_process, status_bytes
from ..harness import Options, Stopwatch, check, main
from ..report import Table, verdict
from ..workload import Workload

LOSS = 0.1
CHUNK_PIECES = 1024
MESSAGE_CHUNKS = 10  # `encode` and `decode` take messages of 12 MB.


class Datagrams(Contestant):
    """A window of separate writes and adds, with headers and checksums."""

    name = module = "araext"
    max_symbols = 256

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.pieces = [row.tobytes() for row in workload.message()]

    def _sender(self) -> araext.StreamEncoder:
        k, symbol_bytes = self.workload.k, self.workload.symbol_bytes
        return araext.StreamEncoder(
            symbol_bytes + 32, window=k, redundancy=self.workload.repair_count / k
        )

    def encode(self, watch: Stopwatch) -> None:
        sender = self._sender()
        with watch:
            batches = list(map(sender.write, self.pieces))
        check(self._receive(list(itertools.chain(*batches)), Stopwatch()) == self.pieces, self.name)

    def decode(self, watch: Stopwatch) -> None:
        packets = self._sender().write(b"".join(self.pieces))
        check(self._receive(packets, watch) == self.pieces, self.name)

    def _receive(self, packets: list[bytes], watch: Stopwatch) -> list[bytes | araext.Gap]:
        _, kept, arrived = self.draw_indices()
        packets = [packets[i] for i in kept + [self.workload.k + i for i in arrived]]
        receiver = araext.StreamDecoder()
        with watch:
            batches = list(map(receiver.add, packets))
        return list(itertools.chain(*batches))


class Pieces(Contestant):
    """A stream at its defaults, with a `write` for each piece and an `add` for each packet."""

    name = module = "araext"
    max_symbols = 2**40

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.pieces = [row.tobytes() for row in workload.message()]
        self.packets = araext.StreamEncoder().write(b"".join(self.pieces))

    def encode(self, watch: Stopwatch) -> None:
        sender, count = araext.StreamEncoder(), 0
        with watch:
            for piece in self.pieces:
                packets = sender.write(piece)
                count += len(packets)
        check((count, packets[-1][18:]) == (len(self.packets), self.packets[-1][18:]), self.name)

    def decode(self, watch: Stopwatch) -> None:
        """Pieces are dropped as they come, as by a program that passes them on."""
        receiver, arrived, count = araext.StreamDecoder(), survivors(self.packets, self.rng), 0
        with watch:
            for packet in arrived:
                count += len(receiver.add(packet))
        again = list(itertools.chain(*map(araext.StreamDecoder().add, arrived)))
        check((count, again) == (len(self.pieces), self.pieces), self.name)


def survivors(packets: list[bytes], rng: np.random.Generator) -> list[bytes]:
    return list(itertools.compress(packets, (rng.random(len(packets)) >= LOSS).tolist()))


def pipe(total_bytes: int, with_messages: bool) -> dict[str, float]:
    """Send that much through a stream, and in turns with it a tenth as much as messages."""
    rng, clock = np.random.default_rng(0), time.perf_counter
    before = status_bytes("VmRSS")
    sender, receiver = araext.StreamEncoder(loss=LOSS), araext.StreamDecoder()
    chunk = rng.bytes(CHUNK_PIECES * sender.piece_bytes)
    stream, messages, resident = Stopwatch(), Stopwatch(), []
    longest_adds = []
    for turn in range(total_bytes // len(chunk)):
        with stream:
            packets = sender.write(chunk)
        packets, pieces = survivors(packets, rng), []
        if with_messages:
            with stream:
                for packet in packets:
                    pieces += receiver.add(packet)
        else:
            longest = 0.0
            for packet in packets:
                start = clock()
                pieces += receiver.add(packet)
                longest = max(longest, clock() - start)
            longest_adds.append(longest)
            resident.append(status_bytes("VmRSS"))
        check(b"".join(pieces) == chunk, "a stream")
        if with_messages and turn % (10 * MESSAGE_CHUNKS) == 0:
            message = chunk * MESSAGE_CHUNKS
            with messages:
                packets = araext.encode(message, loss=LOSS)
            packets = survivors(packets, rng)
            with messages:
                result = araext.decode(packets)
            check(result == message, "decode")
    if with_messages:
        stream_seconds = sum(map(np.median, (stream.seconds[::2], stream.seconds[1::2])))
        seconds = sum(map(np.median, (messages.seconds[::2], messages.seconds[1::2])))
        return {"stream": len(chunk) / stream_seconds, "messages": len(message) / seconds}
    return {
        "peak": status_bytes("VmHWM") - before,
        "growth": resident[-1] - resident[len(resident) // 10],
        "usual add": np.median(longest_adds),
        "longest add": max(longest_adds),
    }


def run(options: Options) -> Iterator[Table]:
    table = Comparison("datagrams", "Windows of 24 datagrams and 12 repair packets", options)
    for lost_count in (2, 8):
        both = entrants(Workload.stripe(24, 12, 1168, lost_count), Datagrams, Zfec)
        table.compare(f"{lost_count} datagrams lost", "zfec, without framing", both, (3, 3))
    yield table

    if not STATUS.exists():
        return
    total_bytes = 10**8 if options.quick else 10**10
    speed, cost = (in_fresh_process(pipe, total_bytes, timed) for timed in (True, False))
    ratio, peak = speed["stream"] / speed["messages"], cost["peak"] / 1e6
    table = Table(
        "pipe",
        f"{total_bytes / 1e9:g} GB through both ends of a stream, at its defaults and 10% loss",
        ["measure", "value", "target", "verdict"],
    )
    table.add("GB/s, both ends on one thread", speed["stream"] / 1e9, None, "")
    table.add("the same over that of encode and decode", ratio, 0.7, verdict(ratio >= 0.7))
    table.add("peak MB above the interpreter's", peak, 64, verdict(peak < 64))
    table.add("MB of growth after the first tenth", cost["growth"] / 1e6, None, "")
    table.add("ms of the add that solves a window", cost["usual add"] * 1e3, None, "")
    table.add("ms of the longest add", cost["longest add"] * 1e3, None, "")
    yield table


if __name__ == "__main__":
    main(__doc__, run)
