"""How often decoding fails when k, k + 1 and k + 2 symbols have arrived."""

from collections.abc import Iterator

import numpy as np

import araext

from ..harness import Options, main
from ..report import Table, verdict
from ..workload import Workload

SURPLUSES = range(3)
# About three times the 256^-(surplus + 1) of a dense random code; more where failures are so
# rare that a run sees only a few.
TARGET_RATES = [1.2e-2, 1e-4, 1e-5]
TRIALS_PER_CODE = 500

# The workload, whether the source is lost in one burst, and the number of trials.
SETTINGS = [
    (Workload(10, source_loss=0.5, repair_loss=0.5), False, 150_000),
    (Workload(100, source_loss=0.1, repair_loss=0.1), False, 150_000),
    (Workload(100, source_loss=1.0, repair_loss=0.5), False, 20_000),
    (Workload(1000, source_loss=0.1, repair_loss=0.1), False, 20_000),
    (Workload(1000, source_loss=0.1, repair_loss=0.1), True, 20_000),
    (Workload(1000, source_loss=0.5, repair_loss=0.5), False, 10_000),
    (Workload(10_000, source_loss=0.1, repair_loss=0.1), False, 3000),
]


def count_failures(workload: Workload, burst: bool, trials: int) -> tuple[list[int], float]:
    """Failures at each surplus, and the mean number of inactivations at none."""
    k, lost_count = workload.k, workload.lost_count
    rng = np.random.default_rng([k, lost_count, burst])
    failures, inactivations = [0 for _ in SURPLUSES], 0
    for trial in range(trials):
        if trial % TRIALS_PER_CODE == 0:
            decoder = araext.ARADecoder(araext.ARACode(k, k, seed=trial // TRIALS_PER_CODE))
        erased, arrived = workload.draw_loss(rng)
        if burst:
            erased = np.roll(np.arange(k) < lost_count, rng.integers(k))
        for surplus in SURPLUSES:
            plan = decoder.plan_recovery(erased, k + arrived[: lost_count + surplus])
            if surplus == 0:
                inactivations += plan.inactivations
            if len(plan.missing) == 0:
                break
            failures[surplus] += 1
    return failures, inactivations / trials


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "failures",
        f"Failed decodes by symbols received; a new code seed every {TRIALS_PER_CODE} trials",
        ["k", "source lost", "repair lost", "trials", "k + 0", "k + 1", "k + 2", "inactivations"],
    )
    total_trials, total_failures = 0, np.zeros(len(SURPLUSES), int)
    for workload, burst, full_trials in SETTINGS:
        trials = full_trials // 50 if options.quick else full_trials
        failures, inactivations = count_failures(workload, burst, trials)
        source_loss = f"{workload.source_loss:.0%}{', burst' if burst else ''}"
        repair_loss = f"{workload.repair_loss:.0%}"
        table.add(workload.k, source_loss, repair_loss, trials, *failures, inactivations)
        total_trials += trials
        total_failures += failures
    yield table

    rates = Table(
        "failure_rates",
        f"Failure rates over all {total_trials:,} trials",
        ["received", "failures", "rate", "dense random code", "target", "verdict"],
    )
    for surplus, count, target in zip(
        SURPLUSES, total_failures.tolist(), TARGET_RATES, strict=True
    ):
        rate = count / total_trials
        ideal = 256.0 ** -(surplus + 1)
        rates.add(f"k + {surplus}", count, rate, ideal, target, verdict(rate <= target))
    yield rates


if __name__ == "__main__":
    main(__doc__, run)
