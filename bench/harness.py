"""What the benchmarks share: options, interleaved timing, and the checks on results."""

import argparse
import gc
import itertools
import os
import shlex
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import araext
from araext._native.engine import use_backend

from .report import Table, describe_machine

ROOT = Path(__file__).parents[1]
FIRST_RELEASE, SECOND_RELEASE = "1c3e724", "f3dae7b"
THIRD_RELEASE, FOURTH_RELEASE = "db843bf", "b4cb722"
TURN_SECONDS = 0.03  # Long enough for short calls to run warm, as they would in a real loop.


@dataclass(frozen=True)
class Options:
    quick: bool = False
    save: bool = False
    huge: bool = False

    @property
    def rounds(self) -> int:
        return 1 if self.quick else 7

    @property
    def image_folder(self) -> Path:
        return ROOT / "docs" / "img" if self.save else ROOT / "build" / "bench"


class Stopwatch:
    """Records the duration of each `with` block, with the garbage collector held off."""

    def __init__(self) -> None:
        self.seconds: list[float] = []

    def __enter__(self) -> None:
        gc.disable()
        self._start = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds.append(time.perf_counter() - self._start)
        gc.enable()


# A job prepares its input, times one call `with` the stopwatch, and checks the result.
Job = Callable[[Stopwatch], None]


def take_turn(job: Job, watch: Stopwatch) -> None:
    end = time.perf_counter() + TURN_SECONDS
    job(watch)
    while time.perf_counter() < end:
        job(watch)


def race(jobs: Mapping[str, Job], rounds: int) -> dict[str, float]:
    """Median seconds of each job. They take turns, so that a busy moment slows them all alike."""
    watches = {name: Stopwatch() for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            take_turn(job, watches[name])
    return {name: statistics.median(watch.seconds) for name, watch in watches.items()}


def check(correct: bool, name: str) -> None:
    """Stop the run on a wrong result. Unlike `assert`, this survives `python -O`."""
    if not correct:
        raise RuntimeError(f"{name} gave a wrong result")


def compile_c(name: str, *arguments: str | Path) -> Path:
    """Compile with the engine's optimisation level, and return the path of the result."""
    result = ROOT / "build" / "bench" / name
    result.parent.mkdir(parents=True, exist_ok=True)
    compiler = shlex.split(os.environ.get("CC", "cc"))
    subprocess.run([*compiler, "-std=c11", "-O3", *arguments, "-o", result], check=True)
    return result


@contextmanager
def one_core(number: int = 0) -> Iterator[None]:
    """The cores of a shared machine differ in speed, so both sides of a ratio run on the same."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {sorted(cores)[number % len(cores)]})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextmanager
def forced_backend(name: str) -> Iterator[None]:
    previous = araext.backend()
    use_backend(name)
    try:
        yield
    finally:
        use_backend(previous)


def main(description: str | None, *benchmarks: Callable[[Options], Iterable[Table]]) -> None:
    parser = argparse.ArgumentParser(description=description)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="only see that it runs: small, rough")
    mode.add_argument("--save", action="store_true", help="rewrite the tables and plots in docs/")
    parser.add_argument("--huge", action="store_true", help="add a 5 GiB file; needs 11 GiB")
    options = Options(**vars(parser.parse_args()))

    results = (table for benchmark in benchmarks for table in benchmark(options))
    for table in itertools.chain([describe_machine()], results):
        print(f"\n{table}", flush=True)
        if options.save:
            table.publish(ROOT)
