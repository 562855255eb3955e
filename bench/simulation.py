"""Trials a second of `simulate`, against a plain C peeling loop and on two cores.

The 3000-bit matrix is drawn here. To time another, name its alist file in ARAEXT_BENCH_ALIST.
"""

import ctypes
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import araext
from araext.threads import usable_cores

from .harness import Job, Options, Stopwatch, check, compile_c, main, race
from .report import Table, verdict

BASELINE_TARGET = 1.0
TRIALS_PER_SECOND_TARGET = 5000
TWO_CORE_TARGET = 1.8
N = 8192
BITS_PER_TURN = 12_000_000  # Trials times n: a few tenths of a second.


def build_baseline() -> Callable[..., int]:
    source = Path(__file__).with_name("peeling_baseline.c")
    function = ctypes.CDLL(str(compile_c("baseline.so", "-shared", "-fPIC", source))).count_failures
    arrays = [np.ctypeslib.ndpointer(kind, flags="C") for kind in (np.uint32, np.uint32, np.bool_)]
    function.argtypes = [*[ctypes.c_uint32] * 3, *arrays, ctypes.c_double, *[ctypes.c_uint64] * 2]
    function.restype = ctypes.c_int64
    return function


def baseline_arguments(code: araext.GraphCode) -> tuple:
    matrix = code.parity_check_matrix()
    rows = matrix.rows[np.argsort(matrix.columns, kind="stable")]
    start = np.append(0, np.cumsum(np.bincount(matrix.columns, minlength=matrix.shape[1])))
    is_message = np.isin(np.arange(matrix.shape[1]), code.message_positions)
    return *matrix.shape, code.n, start.astype(np.uint32), rows.astype(np.uint32), is_message


def ira_matrix() -> tuple[str, araext.GraphCode]:
    """600 checks on 2,400 message bits of degree 4 and a staircase of parity bits."""
    if path := os.environ.get("ARAEXT_BENCH_ALIST"):
        return Path(path).name, araext.read_alist(path)
    rng = np.random.default_rng(0)
    band = np.tile(np.eye(150, dtype=bool), 16)
    message = rng.permutation(np.vstack([rng.permutation(band, axis=1) for _ in range(4)]))
    staircase = np.eye(600, dtype=bool) | np.eye(600, k=-1, dtype=bool)
    return "IRA matrix", araext.code_from_matrix(np.hstack([message, staircase]))


def simulated_failures(subject: object, p: float, trials: int, **options: object) -> int:
    options = {"method": "peeling", "workers": 1, **options}
    return araext.simulate(subject, p, trials, **options)[0].failures


def race_counts(
    counters: dict[str, Callable[[], int]], trials: int, rounds: int
) -> tuple[dict[str, float], dict[str, int]]:
    """Each counter's trials a second, and the failures that it counted."""
    failures: dict[str, int] = {}

    def job(name: str) -> Job:
        def timed(watch: Stopwatch) -> None:
            with watch:
                count = counters[name]()
            check(failures.setdefault(name, count) == count, name)

        return timed

    seconds = race({name: job(name) for name in counters}, rounds)
    return {name: trials / seconds[name] for name in counters}, failures


def trial_count(n: int, options: Options) -> int:
    return max(BITS_PER_TURN // n // (20 if options.quick else 1), 1)


def against_baseline(options: Options) -> Table:
    table = Table(
        "simulation_baseline",
        "Peeling trials a second on one core, against a plain C loop on the same erasures",
        ["code", "n", "p", "failed", "araext", "baseline", "ratio", "target", "verdict"],
    )
    ira = ira_matrix()
    regular = araext.Ensemble("LDPC", {3: 1.0}, {6: 1.0}).code(N)
    ara = araext.ensemble("ARA-SM", p=0.5).truncate(32).code(N, outer=0)
    cases = [
        (*ira, 0.14, BASELINE_TARGET),
        (*ira, 0.16, BASELINE_TARGET),
        ("(3,6) LDPC", regular, 0.42, None),
        ("ARA-SM, no outer code", ara, 0.48, None),
    ]
    baseline = build_baseline()
    for name, code, p, target in cases:
        trials = trial_count(code.n, options)
        counters = {
            "araext": partial(simulated_failures, code, p, trials),
            "baseline": partial(baseline, *baseline_arguments(code), p, 0, trials),
        }
        speed, failures = race_counts(counters, trials, options.rounds)
        # Merging an accumulator's nodes cancels parallel edges, which plain peeling stalls on.
        saved = failures["baseline"] - failures["araext"]
        check(saved == 0 if code.family == "LDPC" else saved >= 0, name)
        ratio = speed["araext"] / speed["baseline"]
        outcome = "" if target is None else verdict(ratio >= target)
        failed = failures["araext"] / trials
        table.add(name, code.n, p, failed, *speed.values(), ratio, target, outcome)
    return table


def by_subject(options: Options) -> Iterator[Table]:
    speeds = Table(
        "simulation_speed",
        f"Trials a second at n = {N:,}, rate 1/2 and p = 0.48",
        ["subject", "method", "one core", "two cores", "ratio"],
    )
    ensemble = araext.ensemble("ARA-SM", p=0.5).truncate(32)
    code = ensemble.code(N)
    cases = [
        ("one ARA-SM code", code, {"method": "peeling"}),
        ("one ARA-SM code", code, {"method": "ml"}),
        ("a new ARA-SM graph each trial", ensemble, {"method": "peeling", "n": N}),
        ("the default code", araext.ARACode(N // 2, N), {"method": "ml"}),
    ]
    trials, two_cores = trial_count(N, options), usable_cores() >= 2
    for name, subject, settings in cases:
        count = partial(simulated_failures, subject, 0.48, trials, **settings)
        counters = {"one": count, "two": partial(count, workers=2)}
        speed, failures = race_counts(counters, trials, min(options.rounds, 3))
        check(failures["one"] == failures["two"], name)
        both = (speed["two"], speed["two"] / speed["one"]) if two_cores else (None, None)
        speeds.add(name, settings["method"], speed["one"], *both)
    yield speeds

    targets = Table(
        "simulation_targets",
        f"Targets for peeling one ARA-SM code at n = {N:,}",
        ["measure", "value", "target", "verdict"],
    )
    _, _, one_core, _, ratio = speeds.rows[0]
    for measure, value, target in [
        ("trials a second on one core", one_core, TRIALS_PER_SECOND_TARGET),
        ("two cores over one", ratio, TWO_CORE_TARGET),
    ]:
        outcome = "cannot run here" if value is None else verdict(value >= target)
        targets.add(measure, value, target, outcome)
    yield targets


def run(options: Options) -> Iterator[Table]:
    yield against_baseline(options)
    yield from by_subject(options)


if __name__ == "__main__":
    main(__doc__, run)
