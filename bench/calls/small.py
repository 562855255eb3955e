"""Fixed costs: the smallest calls, and importing the package."""

import importlib.util
import os
import site
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator

import numpy as np

import araext

from ..harness import ROOT, Job, Options, Stopwatch, check, main, race
from ..report import Table, verdict
from ..workload import Workload

BATCH = 200  # Calls per reading of the clock, which itself costs a good part of a microsecond.
TARGET_MICROSECONDS = {"repair": 2, "recover": 4, "recover with a kept plan": 4}
TIME_IMPORT = (
    "import time; start = time.perf_counter(); import {}; print(time.perf_counter() - start)"
)


def batched(call: Callable[[], object], output: np.ndarray, rows: np.ndarray | slice) -> Job:
    """A job of BATCH calls, which must restore those rows of the output."""
    expected = output.copy()

    def job(watch: Stopwatch) -> None:
        output[rows] = 0
        with watch:
            for _ in range(BATCH):
                call()
        check(np.array_equal(output, expected), "a small call")

    return job


def call_seconds(workload: Workload, rounds: int) -> dict[str, float]:
    code = araext.ARACode(workload.k, workload.k + workload.repair_count)
    encoder, decoder = araext.ARAEncoder(code), araext.ARADecoder(code)
    message = workload.message()
    repair = encoder.repair(message)
    erased, _ = workload.draw_loss(np.random.default_rng(0))
    plan = decoder.plan_recovery(erased)
    jobs = {
        "repair": batched(lambda: encoder.repair(message, out=repair), repair, slice(None)),
        "recover": batched(lambda: decoder.recover(message, erased, repair), message, erased),
        "recover with a kept plan": batched(lambda: plan.recover(message, repair), message, erased),
    }
    return {name: seconds / BATCH for name, seconds in race(jobs, rounds).items()}


def import_seconds(module: str, rounds: int) -> float:
    """With bytecode cached, as it is in an installed package. The first run fills the cache."""
    folders = os.pathsep.join([str(ROOT), *site.getsitepackages()])
    command = [
        sys.executable,
        "-S",
        "-c",
        TIME_IMPORT.format(module),
    ]  # No .pth file imports ahead.
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        runs = [
            subprocess.check_output(command, env=env | {"PYTHONPATH": folders})
            for _ in range(1 + rounds)
        ]
    return statistics.median(map(float, runs[1:]))


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "calls",
        "Fixed costs; calls have k = 10, 64-byte symbols, 3 repair symbols and 1 symbol lost",
        ["what", "time", "target", "unit", "verdict"],
    )

    def add(name: str, time: float, target: float, unit: str) -> None:
        table.add(name, time, target, unit, verdict(time < target))

    for name, seconds in call_seconds(Workload(10, symbol_bytes=64), options.rounds).items():
        add(name, seconds * 1e6, TARGET_MICROSECONDS[name], "us")
    if importlib.util.find_spec("zfec"):
        ours, zfec = (import_seconds(name, options.rounds) * 1e3 for name in ("araext", "zfec"))
        add("import araext, against twice zfec's time", ours, 2 * zfec, "ms")
    yield table


if __name__ == "__main__":
    main(__doc__, run)
