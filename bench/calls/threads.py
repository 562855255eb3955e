"""What a second thread gains: as a second caller, and within one call through `threads=`."""

import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial

import numpy as np

import araext

from ..contestants.blocks import RaptorQ
from ..contestants.packets import as_array
from ..contestants.shards import PyeclibShards
from ..harness import Options, Stopwatch, check, main, one_core, race
from ..report import Table, verdict
from ..workload import SIZES, Workload

Call = Callable[[], object]

LOOP_SECONDS = 0.1
HEAD_START_SECONDS = 0.01  # So that both callers begin at the same moment.
OWN_CALLS = ["split", "join", "encode_array", "decode", "add_many"]
PEER_CALLS = {
    "pyeclib encode": PyeclibShards,
    "pyeclib decode": PyeclibShards,
    "raptorq encode": RaptorQ,
    "raptorq decode": RaptorQ,
}


def own_call(name: str, data: bytes, threads: int = 1) -> Call:
    """Shards are 10 + 4 with four lost, and one packet in 12 is lost."""
    if name == "split":
        return partial(araext.split, data, 10, 14, threads=threads)
    if name == "encode_array":
        return partial(araext.encode_array, data, threads=threads)
    if name == "join":
        call = partial(araext.join, araext.split(data, 10, 14)[4:], threads=threads)
    else:
        rows = as_array([packet for at, packet in enumerate(araext.encode(data)) if at % 12])
        call = partial(araext.decode if name == "decode" else add_many, rows, threads=threads)
    check(call() == data, name)
    return call


def add_many(rows: np.ndarray, threads: int) -> bytes:
    receiver = araext.PacketDecoder(threads=threads)
    receiver.add_many(rows)
    return receiver.result()


def peer_call(name: str, data: bytes) -> Call:
    if name.startswith("pyeclib"):
        peer = PyeclibShards(Workload.stripe(10, 4, -(-len(data) // 10), 4))
        call = partial(peer.join, peer.shards[4:])
        check(call() == peer.data, name)
        return peer.split if name.endswith("encode") else call
    import raptorq

    def encode() -> list[bytes]:
        return raptorq.Encoder.with_defaults(data, 1168).get_encoded_packets(len(data) // 9000 + 9)

    def decode() -> bytes | None:
        return next(filter(None, map(raptorq.Decoder.with_defaults(len(data), 1168).decode, kept)))

    kept = [packet for at, packet in enumerate(encode()) if at % 12]
    check(decode() == data, name)
    return encode if name.endswith("encode") else decode


@cache
def call_of(name: str, length: int, caller: int) -> Call:
    """Each caller has data of its own."""
    # Until a process has freed one large block, glibc gives a result's memory back to the system
    # after every call. The processes would then time page faults, and the threads would not.
    bytearray(16 << 20)
    return (own_call if name in OWN_CALLS else peer_call)(name, os.urandom(length))


def loop(name: str, length: int, start: float, caller: int) -> float:
    """Return the GB/s of one caller, from the time `start` on."""
    call, count = call_of(name, length, caller), 0
    with one_core(caller):  # Or Linux may leave both callers on one core for the whole loop.
        time.sleep(max(0, start - time.time()))
        began = time.perf_counter()
        while (seconds := time.perf_counter() - began) < LOOP_SECONDS:
            for _ in range(1 + 500_000 // length):
                call()
                count += 1
    return count * length / seconds / 1e9


def total_speed(callers: Sequence[Executor], name: str, length: int) -> float:
    work = partial(loop, name, length, time.time() + HEAD_START_SECONDS)
    futures = [caller.submit(work, number) for number, caller in enumerate(callers)]
    return sum(future.result() for future in futures)


def two_callers(options: Options) -> Table:
    has_gil = getattr(sys, "_is_gil_enabled", lambda: True)()
    table = Table(
        "two_callers" if has_gil else "two_callers_without_gil",
        "GB/s in all, of callers that each have their own data",
        ["call", "message", "one thread", "two threads", "two processes", "threads / processes"],
    )
    table.columns += ["target", "verdict"]
    cases = [(name, size) for name in OWN_CALLS for size in ("64 KB", "256 KB", "1 MiB")]
    cases += [(name, "256 KB") for name, kind in PEER_CALLS.items() if kind.can_run(Workload(10))]
    spawn = multiprocessing.get_context("spawn")
    threads = [ThreadPoolExecutor(1) for _ in range(2)]
    processes = [ProcessPoolExecutor(1, spawn) for _ in range(2)]
    for name, size in cases[:: 6 if options.quick else 1]:
        rounds = [
            [total_speed(each, name, SIZES[size]) for each in (threads[:1], threads, processes)]
            for _ in range(1 + options.rounds)
        ][1:]  # The first round makes the data.
        ratio = statistics.median(two / apart for _, two, apart in rounds)
        target = None if name in PEER_CALLS else 0.7 if size == "64 KB" else 0.85
        speeds = map(statistics.median, zip(*rounds, strict=True))
        table.add(name, size, *speeds, ratio, target, verdict(ratio >= target) if target else "")
    for executor in threads + processes:
        executor.shutdown()
    return table


def timed(call: Call, watch: Stopwatch) -> None:
    with watch:
        result = call()
    del result  # Freeing it is the caller's work, and no thread of the call can help with that.


def within_a_call(options: Options) -> Table:
    sizes = ["4 KB", "12 MB"] if options.quick else ["4 KB", "1 MiB", "4 MB", "12 MB", "100 MB"]
    table = Table(
        "within_a_call",
        "The speed with threads=2, over that with threads=1\n"
        "The target is 1.3 at 100 MB, and 0.95 at any size.",
        ["call", *sizes, "verdict"],
    )
    for name in OWN_CALLS:
        ratios = {}
        for size in sizes:
            data = os.urandom(SIZES[size])
            jobs = {str(n): partial(timed, own_call(name, data, n)) for n in (1, 2)}
            # A turn has room for just one long call, and the cost of fresh pages varies widely.
            one, two = race(jobs, options.rounds * (5 if size == "100 MB" else 1)).values()
            ratios[size] = one / two
        met = min(ratios.values()) >= 0.95 and ratios.get("100 MB", 1.3) >= 1.3
        table.add(name, *ratios.values(), verdict(met))
    return table


def run(options: Options) -> Iterator[Table]:
    yield two_callers(options)
    yield within_a_call(options)


if __name__ == "__main__":
    main(__doc__, run)
