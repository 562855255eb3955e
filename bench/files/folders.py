"""Whole commands on folders: a real tree beside par2cmdline-turbo, and very many files."""

import importlib.util
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import araext

from ..harness import ROOT, Options, Stopwatch, check, main, race
from ..report import Table, verdict
from .single import ARAEXT, ENVIRONMENT, MOST_MEMORY_MIB, PEER, find_tools, peak_mib

PAR2_MOST_BLOCKS = 32_768
PROCESS_IO = Path("/proc/self/io")


def copy_packages(tree: Path, names: list[str]) -> list[int]:
    """Copy installed packages without their bytecode, and return the length of each file."""
    for name in names:
        source = importlib.util.find_spec(name).submodule_search_locations[0]
        shutil.copytree(source, tree / name, ignore=shutil.ignore_patterns("__pycache__"))
    return [path.stat().st_size for path in tree.rglob("*") if path.is_file()]


def protect(command: list[str], folder: Path, pattern: str, watch: Stopwatch) -> None:
    for path in folder.glob(pattern):
        path.unlink()
    os.sync()
    with watch:
        code = subprocess.call(command, stdout=subprocess.DEVNULL, cwd=ROOT, env=ENVIRONMENT)
    check(code == 0, command[0])


def real_tree(folder: Path, options: Options) -> Table:
    tree = folder / "tree"
    sizes = copy_packages(tree, ["click"] if options.quick else ["numpy", "scipy"])
    block_bytes = 4096
    while sum(-(-size // block_bytes) for size in sizes) > PAR2_MOST_BLOCKS:
        block_bytes += 512
    commands = {"araext": ([*ARAEXT, "protect", str(tree)], "*.ara")}
    for tool in find_tools()[1:]:
        arguments = ["create", "-R", "-r10", f"-s{block_bytes}", f"{tree}.par2", str(tree)]
        commands[PEER] = [*tool.command, *arguments], "*.par2"
    jobs = {name: partial(protect, call, folder, made) for name, (call, made) in commands.items()}
    seconds = race(jobs, min(options.rounds, 3))
    table = Table(
        "folder",
        f"`protect` at 10% on installed packages: {len(sizes):,} files of "
        f"{sum(sizes) / 1e6:.0f} MB; par2 with blocks of {block_bytes:,} bytes",
        ["tool", "seconds", "over araext's", "sidecar, %", "target", "verdict"],
    )
    for name, (_, pattern) in commands.items():
        share = 100 * sum(path.stat().st_size for path in folder.glob(pattern)) / sum(sizes)
        ratio = seconds[name] / seconds["araext"]
        target = (
            ("under 14%", verdict(share < 14)) if name == "araext" else ("3", verdict(ratio >= 3))
        )
        table.add(name, seconds[name], ratio, share, *target)
    return table


def cost_of_many(folder: Path, count: int) -> dict[str, tuple[float, float]]:
    """Microseconds per file and peak MiB of each command, with one file in 100 deleted."""
    tree, rng = folder / str(count), np.random.default_rng(0)
    paths = [tree / f"{number // 500}" / f"{number}.dat" for number in range(count)]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(rng.bytes(rng.integers(1, 8000)))
    os.sync()
    costs = {}
    for command, exit_code in ("protect", 0), ("verify", 1), ("repair", 0):
        start = time.perf_counter()
        peak = peak_mib(exit_code, command, tree)
        costs[command] = 1e6 * (time.perf_counter() - start) / count, peak
        for path in paths[::100] if command == "protect" else ():
            path.unlink()
    check(all(path.exists() for path in paths[::100]), "araext")
    shutil.rmtree(tree)
    return costs


def read_bytes_and_seconds(call: Callable[[], araext.FileReport]) -> tuple[int, float]:
    def read_so_far() -> int:
        return int(PROCESS_IO.read_text().split()[1])

    os.sync()
    before, began = read_so_far(), time.perf_counter()
    check(call().ok, "araext")
    return read_so_far() - before, time.perf_counter() - began


def updates(folder: Path, options: Options) -> Table:
    tree, count = folder / "archive", 30 if options.quick else 300
    tree.mkdir()
    for number in range(count):
        (tree / f"{number}.jpg").write_bytes(np.random.default_rng(number).bytes(2_000_000))
    note = tree / "note"
    cases = {
        "protect": ({"force": True}, True),
        "update, after one small change": ({"update": True}, True),
        "update, no change": ({"update": True}, False),
        "update --quick, no change": ({"update": True, "quick": True}, False),
    }
    costs = {name: [] for name in cases}
    for turn in range(options.rounds):
        for name, (arguments, changes) in cases.items():
            if changes:
                note.write_text(f"{turn} {name}")
                time.sleep(0.05)  # Or protect would wait for the clock.
            costs[name].append(read_bytes_and_seconds(partial(araext.protect, tree, **arguments)))
    table = Table(
        "updates",
        f"Updates of {count} files of 2 MB",
        ["call", "MB read", "seconds", "over protect", "target", "verdict"],
    )
    for name, runs in costs.items():
        (read_bytes, seconds), fresh = np.median(runs, 0), np.median(costs["protect"], 0)[1]
        ratio = float(seconds / fresh)
        table.add(name, float(read_bytes / 1e6), float(seconds), ratio, 1.3, verdict(ratio <= 1.3))
    return table


def run(options: Options) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as scratch:
        yield real_tree(Path(scratch), options)
        if PROCESS_IO.exists():
            yield updates(Path(scratch), options)
        counts = (200, 2000) if options.quick else (20_000, 200_000)
        few, many = (cost_of_many(Path(scratch), count) for count in counts)
    table = Table(
        "many_files",
        "Microseconds per file of up to 8 KB; 1% are deleted for verify and repair",
        ["command", *(f"{count:,} files" for count in counts), "ratio", "peak MiB", "verdict"],
    )
    for command, (microseconds, peak) in many.items():
        ratio = microseconds / few[command][0]
        met = ratio <= 1.5 and peak < MOST_MEMORY_MIB
        table.add(command, few[command][0], microseconds, ratio, peak, verdict(met))
    yield table


if __name__ == "__main__":
    main(__doc__, run)
