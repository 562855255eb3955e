"""Whole commands on one file: `araext protect`, `verify` and `repair` beside par2cmdline-turbo.

The files go to the temporary folder (TMPDIR), which needs 2 GiB. With --huge, memory is measured
on a 5 GiB file as well, and it needs 11 GiB.
"""

import importlib.util
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import xxhash

from ..commits import HERE, build
from ..harness import FOURTH_RELEASE, ROOT, Job, Options, Stopwatch, check, main, one_core, race
from ..report import Table, verdict

MIB = 1 << 20
PEER = "par2cmdline-turbo"
ARAEXT = [sys.executable, "-m", "araext"]
LEAST_RATIOS = {"protect": 4, "verify": None, "repair": None, "repair --in-place": 4}
LEAST_START_RATIO = 1.6
MOST_MEMORY_MIB = 512

# An installed package starts from bytecode, so let a checkout keep it too.
ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}

# A child's peak starts from its parent's, so a small process stands in between.
PRINT_PEAK = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


class Sample:
    """A file of random bytes, alone in its folder, on disk and in the page cache."""

    def __init__(self, folder: str, size_mib: int) -> None:
        self.path, self.size_bytes = Path(folder, "file").absolute(), size_mib * MIB
        if shutil.disk_usage(folder).free < 2.2 * self.size_bytes:
            raise SystemExit(f"{folder}: too little space for a file of {size_mib} MiB")
        rng = np.random.default_rng(0)
        with self.path.open("wb") as file:
            for _ in range(size_mib):
                file.write(rng.bytes(MIB))
            os.fsync(file.fileno())
        self._digest = self._read_digest()

    def _read_digest(self) -> bytes:
        digest = xxhash.xxh3_128()
        with self.path.open("rb") as file:
            while piece := file.read(MIB):
                digest.update(piece)
        return digest.digest()

    def is_intact(self) -> bool:
        return self._read_digest() == self._digest

    def damage(self) -> None:
        """Zero 5% in one stretch. It starts at 85%, which in 5 GiB is beyond 2^32."""
        with self.path.open("r+b", buffering=0) as file:
            file.seek(self.size_bytes * 17 // 20)
            file.write(bytes(self.size_bytes // 20))
            os.fsync(file.fileno())

    def copy_to_disk(self, watch: Stopwatch) -> None:
        """What this disk asks of any repair that has its result on disk before it replaces."""
        with watch, self.path.open("rb") as file, self.path.with_name("copy").open("wb") as copy:
            shutil.copyfileobj(file, copy, MIB)
            os.fsync(copy.fileno())
        self.remove("copy")

    def beside(self, pattern: str) -> list[Path]:
        return list(self.path.parent.glob(pattern))

    def remove(self, pattern: str) -> None:
        for path in self.beside(pattern):
            path.unlink()
        os.sync()  # What one command leaves unwritten must not slow the next.


@dataclass
class Tool:
    name: str
    command: list[str]
    protect_arguments: list[str]
    sidecars: str
    in_place_arguments: list[str]

    def call(self, sample: Sample, *arguments: str) -> None:
        command = [*self.command, *arguments, str(sample.path)]
        code = subprocess.call(command, stdout=subprocess.DEVNULL, cwd=ROOT, env=ENVIRONMENT)
        check(code == 0, self.name)

    def protect(self, sample: Sample, watch: Stopwatch) -> None:
        sample.remove(self.sidecars)
        with watch:
            self.call(sample, *self.protect_arguments)

    def verify(self, sample: Sample, watch: Stopwatch) -> None:
        with watch:
            self.call(sample, "verify")

    def repair(self, sample: Sample, watch: Stopwatch, *arguments: str) -> None:
        sample.damage()
        with watch:
            self.call(sample, "repair", *arguments)
        check(sample.is_intact(), self.name)
        sample.remove("file.1*")

    def repair_in_place(self, sample: Sample, watch: Stopwatch) -> None:
        self.repair(sample, watch, *self.in_place_arguments)


def find_tools() -> list[Tool]:
    tools = [Tool("araext", ARAEXT, ["protect", "-r10"], "*.ara", ["--in-place"])]
    if (spec := importlib.util.find_spec("par2")) and spec.submodule_search_locations:
        # The program itself: its launcher would add the start of Python to its times.
        folder = Path(*spec.submodule_search_locations, "binaries")
        if program := shutil.which("par2", path=folder):
            tools.append(Tool(PEER, [program], ["create", "-r10"], "*.par2", []))
    return tools


def speed(options: Options) -> Iterator[Table]:
    size_mib, tools = 8 if options.quick else 400, find_tools()
    times = Table(
        "files",
        f"Seconds per command on a cached {size_mib} MiB file, at 10%; 5% zeroed for the repair",
        ["command", "araext", PEER, "ratio", "target", "verdict"],
    )
    sizes = Table(
        "sidecars", "Bytes beside that file", ["tool", "bytes", "% of file", "target", "verdict"]
    )
    with tempfile.TemporaryDirectory() as folder:
        sample = Sample(folder, size_mib)
        for command, target in LEAST_RATIOS.items():
            jobs: dict[str, Job] = {
                tool.name: partial(
                    getattr(tool, command.replace(" --", "_").replace("-", "_")), sample
                )
                for tool in tools
            }
            if command == "repair --in-place":
                jobs["disk"] = sample.copy_to_disk
            seconds = race(jobs, options.rounds)
            ratio = seconds[PEER] / seconds["araext"] if PEER in seconds else None
            outcome = verdict(ratio >= target) if ratio and target else None
            times.add(command, seconds["araext"], seconds.get(PEER), ratio, target, outcome)
        times.add("(copy and fsync)", seconds["disk"], None, None, None, None)
        for tool in tools:
            total = sum(path.stat().st_size for path in sample.beside(tool.sidecars))
            most = sample.size_bytes * 11 // 100 + 65_536
            target = (most, verdict(total <= most)) if tool.name == "araext" else (None, None)
            sizes.add(tool.name, total, 100 * total / sample.size_bytes, *target)
    yield times
    yield sizes


def start(options: Options, release: Path) -> Table:
    table = Table(
        "start",
        f"Seconds per command on a file of three bytes, on one core, beside {FOURTH_RELEASE}",
        ["command", "seconds", f"at {FOURTH_RELEASE}", "ratio", "target", "verdict"],
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "file").write_bytes(b"abc")
        for command in ["protect", "--force"], ["verify"]:
            watches = {HERE: Stopwatch(), release: Stopwatch()}
            for number in range(3 * options.rounds):
                for source, watch in watches.items():
                    env = ENVIRONMENT | {"PYTHONPATH": str(source)}
                    with one_core(number), watch:
                        subprocess.check_output([*ARAEXT, *command, "file"], cwd=folder, env=env)
            ours, others = (watch.seconds for watch in watches.values())
            ratio = statistics.median(other / own for own, other in zip(ours, others, strict=True))
            medians = map(statistics.median, (ours, others))
            met = verdict(ratio >= LEAST_START_RATIO)
            table.add(command[0], *medians, ratio, LEAST_START_RATIO, met)
    return table


def peak_mib(exit_code: int, *arguments: str | Path) -> float:
    result = subprocess.run(
        [sys.executable, "-S", "-c", PRINT_PEAK, *ARAEXT, *arguments],
        stdout=subprocess.PIPE,
        cwd=ROOT,
        check=False,
    )
    check(result.returncode == exit_code, "araext")
    return int(result.stdout) * (1 if sys.platform == "darwin" else 1024) / MIB


def memory(options: Options) -> Iterator[Table]:
    table = Table(
        "files_memory",
        "Peak resident MiB of each command, with 5% of the file zeroed for verify and repair",
        ["file MiB", "threads", "protect", "verify", "repair", "target", "verdict"],
    )
    for size_mib in [8 if options.quick else 500] + [5 * 1024] * options.huge:
        with tempfile.TemporaryDirectory() as folder:
            sample = Sample(folder, size_mib)
            for threads in (2, 64):  # The second reaches the memory budget.
                arguments = (f"--threads={threads}", sample.path)
                peaks = [peak_mib(0, "protect", "--force", *arguments)]
                sample.damage()
                peaks += [
                    peak_mib(1, "verify", *arguments),
                    peak_mib(0, "repair", "-p", *arguments),
                ]
                check(sample.is_intact(), "araext")
                met = max(peaks) < MOST_MEMORY_MIB
                table.add(size_mib, threads, *peaks, MOST_MEMORY_MIB, verdict(met))
    yield table


def run(options: Options) -> Iterator[Table]:
    if release := build(FOURTH_RELEASE):
        yield start(options, release)
    yield from speed(options)
    yield from memory(options)


if __name__ == "__main__":
    main(__doc__, run)
