"""Small `add` and `write` calls on one thread and on two, each with an object of its own.

Two threads gain only on free-threaded Python, with PYTHON_GIL=0.
"""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import araext

from ..harness import Options, Stopwatch, check, main, race
from ..report import Table

PIECE = os.urandom(200)


def write(count: int) -> bool:
    sender = araext.StreamEncoder()
    return sum(len(sender.write(PIECE)) for _ in range(count)) > count


def add_to_stream(packets: list[bytes]) -> bool:
    receiver = araext.StreamDecoder()
    return bool(sum(map(len, map(receiver.add, packets)))) and receiver.done


def add_to_message(packets: list[bytes]) -> bool:
    return any(map(araext.PacketDecoder().add, packets))


def job(works: list[Callable[[], bool]], watch: Stopwatch) -> None:
    with ThreadPoolExecutor(len(works)) as pool, watch:
        results = list(pool.map(lambda work: work(), works))
    check(all(results), "a thread")


def run(options: Options) -> Iterator[Table]:
    count = 5000 if options.quick else 50_000

    def stream() -> list[bytes]:
        sender = araext.StreamEncoder(len(PIECE) + 32)
        return [p for at, p in enumerate(sender.write(PIECE * count) + sender.close()) if at % 10]

    def message() -> list[bytes]:
        return [p for at, p in enumerate(araext.encode(PIECE * count, len(PIECE) + 32)) if at % 10]

    makers = {
        "StreamEncoder.write": lambda: partial(write, count),
        "StreamDecoder.add": lambda: partial(add_to_stream, stream()),
        "PacketDecoder.add": lambda: partial(add_to_message, message()),
    }
    has_gil = getattr(sys, "_is_gil_enabled", lambda: True)()
    table = Table(
        "threads_with_gil" if has_gil else "threads_without_gil",
        f"Million pieces of 200 bytes a second, on Python {sys.version.split()[0]} "
        f"{'with' if has_gil else 'without'} the GIL",
        ["call", "one thread", "two threads", "ratio"],
    )
    for name, make in makers.items():
        jobs = {str(n): partial(job, [make() for _ in range(n)]) for n in (1, 2)}
        one, two = (int(n) * count / 1e6 / s for n, s in race(jobs, options.rounds).items())
        table.add(name, one, two, two / one)
    yield table


if __name__ == "__main__":
    main(__doc__, run)
