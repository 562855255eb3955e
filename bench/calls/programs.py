"""The speed that a program gets: a fresh process for each figure, and lengths that vary."""

import contextlib
import importlib.util
import math
import pickle
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..commits import HERE, build
from ..harness import FOURTH_RELEASE, ROOT, Options, check, main, one_core
from ..program import Arrays, Packets, Pyeclib, RaptorQ, Shards, Task, record
from ..report import Table, verdict
from ..workload import SIZES

RUN = "import sys; sys.path[:0] = sys.argv[1:]; from bench.program import main; main()"
TOTAL_BYTES, MOST_MESSAGES = 120_000_000, 1000
LEAST_SHARE_OF_WARM = 0.85

# The columns of the README's table: a codec, and whether its process is warm.
HEADLINE = {
    "encode, decode": (Packets, False),
    "as arrays": (Arrays, False),
    "raptorq": (RaptorQ, False),
    "raptorq, warm": (RaptorQ, True),
    "split, join": (Shards, False),
    "pyeclib": (Pyeclib, False),
    "pyeclib, warm": (Pyeclib, True),
}

# The call, its codec and direction, the longest message, and the least ratio.
MIXES = [
    ("encode_array", Arrays, False, 1_000_000, 2),
    ("encode", Packets, False, 1_000_000, 1.6),
    ("decode", Packets, True, 1_000_000, 1.1),
    ("encode_array", Arrays, False, 100_000, 1.4),
    ("encode", Packets, False, 100_000, 1.3),
    ("decode", Packets, True, 100_000, 1.1),
]


def around(size: str) -> list[int]:
    """Lengths spread evenly from a half to one and a half times a size, in random order."""
    count = min(MOST_MESSAGES, TOTAL_BYTES // SIZES[size])
    return _shuffled([SIZES[size] * (0.5 + (i + 0.5) / count) for i in range(count)])


def log_uniform(least: int, most: int) -> list[int]:
    shares = [(i + 0.5) / MOST_MESSAGES for i in range(MOST_MESSAGES)]
    return _shuffled([least * (most / least) ** share for share in shares])


def _shuffled(lengths: list[float]) -> list[int]:
    return random.Random(0).sample([math.ceil(length) for length in lengths], len(lengths))


@contextlib.contextmanager
def recorded(kind: type[Packets], lengths: list[int], options: Options) -> Iterator[Task]:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "messages"))
        messages = record(kind, lengths[: 10 if options.quick else None], path)
        yield Task(kind, path, messages, 0.01 if options.quick else 0.2)


def speed_of(task: Task, folder: Path = HERE) -> float:
    """GB/s in a new process, which imports araext from `folder`."""
    command = [sys.executable, "-c", RUN, folder, ROOT]
    answer = subprocess.check_output(command, input=pickle.dumps(task)).decode()
    speed, imported = answer.strip().split(" ", 1)
    check(task.kind.module != "araext" or Path(imported).is_relative_to(folder), "the import")
    return float(speed)


def take_turns(sides: Sequence[tuple[Task, Path]], options: Options) -> list[list[float]]:
    """Return the speeds of each side, round by round. The sides of a round share a core."""
    speeds: list[list[float]] = [[] for _ in sides]
    for number in range(options.rounds):
        with one_core(number):
            for own, side in zip(speeds, sides, strict=True):
                own.append(speed_of(*side))
    return speeds


def add_ratio(table: Table, case: Sequence[str], both: list[list[float]], least: float) -> None:
    ratio = statistics.median(ours / other for ours, other in zip(*both, strict=True))
    table.add(*case, *map(statistics.median, both), ratio, least, verdict(ratio >= least))


def headline(options: Options) -> Table:
    """The README's table."""
    table = Table("public", "GB/s, out / back", ["message", *HEADLINE])
    columns = {
        name: (kind, is_warm)
        for name, (kind, is_warm) in HEADLINE.items()
        if importlib.util.find_spec(kind.module.partition(".")[0])
    }
    for size in ["4 KB", "64 KB"] if options.quick else ["4 KB", "64 KB", "1 MiB", "12 MB"]:
        with contextlib.ExitStack() as stack:
            sides = []
            for kind, is_warm in columns.values():
                task = stack.enter_context(recorded(kind, around(size), options))
                sides += [
                    (task._replace(is_warm=is_warm, goes_back=goes_back), HERE)
                    for goes_back in (False, True)
                ]
            speeds = iter(map(statistics.median, take_turns(sides, options)))
        cells = {name: f"{next(speeds):.2g} / {next(speeds):.2g}" for name in columns}
        table.add(size, *map(cells.get, HEADLINE))
    return table


def fresh_beside_warm(options: Options) -> Table:
    table = Table(
        "fresh",
        "A fresh process beside a warm one, which has once freed a large block",
        ["call", "message", "GB/s", "warm GB/s", "ratio", "target", "verdict"],
    )
    for size in ["256 KB"] if options.quick else ["256 KB", "1 MiB", "4 MB", "12 MB"]:
        with recorded(Shards, around(size), options) as task:
            for call, fresh in {
                "split, and nothing else": task._replace(reads=False),
                "split of what was just read": task,
                "join of what was just read": task._replace(goes_back=True),
            }.items():
                both = take_turns([(fresh, HERE), (fresh._replace(is_warm=True), HERE)], options)
                add_ratio(table, (call, size), both, LEAST_SHARE_OF_WARM)
    return table


def mixed_lengths(options: Options, release: Path) -> Table:
    table = Table(
        "mixed",
        f"Lengths drawn log-uniformly from 1 KB up, beside {FOURTH_RELEASE}",
        ["call", "up to", "GB/s", f"GB/s at {FOURTH_RELEASE}", "ratio", "target", "verdict"],
    )
    for call, kind, goes_back, most, least_ratio in MIXES[: 1 if options.quick else None]:
        with recorded(kind, log_uniform(1000, most), options) as task:
            sides = [(task._replace(goes_back=goes_back), folder) for folder in (HERE, release)]
            both = take_turns(sides, options)
        add_ratio(table, (call, f"{most // 1000:,} KB"), both, least_ratio)
    return table


def run(options: Options) -> Iterator[Table]:
    yield headline(options)
    yield fresh_beside_warm(options)
    if release := build(FOURTH_RELEASE):
        yield mixed_lengths(options, release)


if __name__ == "__main__":
    main(__doc__, run)
