"""The first call of a process: its time, and the memory that it takes beside its result."""

import ctypes
import json
import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import araext

from ..commits import HERE, build
from ..growth.memory import STATUS, status_bytes
from ..harness import ROOT, THIRD_RELEASE, Options, main
from ..report import Table, verdict

MEASURE = (
    "import sys; sys.path[:0] = sys.argv[3:]; from bench.calls.first import measure; "
    "measure(sys.argv[1], int(sys.argv[2]))"
)
NOISE_BYTES = 200_000  # How far the peak of one call varies from process to process.


def measure(name: str, length: int) -> None:
    data = random.Random(0).randbytes(length)
    if name == "decode":
        given = araext.encode(data)
        arguments = ([packet for number, packet in enumerate(given) if number % 12],)
    elif name in ("join", "rebuild"):
        given = araext.split(data, 10, 14)
        arguments = (given[4:],)
    else:
        arguments = (data, 10, 14) if name == "split" else (data,)
    getattr(ctypes.CDLL(None), "malloc_trim", int)(0)  # Freed memory would hide what is taken.
    # A virtual machine's host may have to map pages too, unless they were in use a moment ago.
    np.ones(3 * length, np.uint8)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before, began = status_bytes("VmRSS"), time.perf_counter()
    result = getattr(araext, name)(*arguments)
    seconds, peak = time.perf_counter() - began, status_bytes("VmHWM") - before
    result_bytes = len(result) if isinstance(result, bytes) else sum(map(len, result))
    print(json.dumps([seconds, peak - result_bytes]))


def medians(folders: list[Path], name: str, length: int, rounds: int) -> list[list[float]]:
    command = [sys.executable, "-c", MEASURE, name, str(length)]
    # Otherwise holes that glibc leaves in its heap move the peak by megabytes, either way.
    env = os.environ | {"MALLOC_MMAP_THRESHOLD_": "65536"}
    runs = [
        [
            json.loads(subprocess.check_output([*command, folder, ROOT], env=env))
            for folder in folders
        ]
        for _ in range(rounds)
    ]
    return [
        list(map(statistics.median, zip(*each, strict=True))) for each in zip(*runs, strict=True)
    ]


def run(options: Options) -> Iterator[Table]:
    folders = [HERE, build(THIRD_RELEASE)]
    if not (STATUS.exists() and all(folders)):
        return
    length = 4_000_000 if options.quick else 100_000_000
    table = Table(
        "first_calls",
        f"The first call of a process on {length / 1e6:g} MB; shards are 10 + 4\n"
        f"The target is the memory of {THIRD_RELEASE}, and the verdict gives the speed over its.",
        ["call", "GB/s", "MB beside the result", "target", "verdict"],
    )
    for name in ("encode", "decode", "split", "join", "rebuild"):
        (seconds, extra), (other, most) = medians(folders, name, length, min(3, options.rounds))
        met = verdict(extra <= most + NOISE_BYTES)
        table.add(
            name,
            length / seconds / 1e9,
            extra / 1e6,
            most / 1e6,
            f"{met}; {other / seconds:.1f} times as fast",
        )
    yield table


if __name__ == "__main__":
    main(__doc__, run)
