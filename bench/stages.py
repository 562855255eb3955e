"""Each stage on each backend beside a plain copy of the message, to locate a slowdown."""

from collections.abc import Iterator

import numpy as np

import araext

from .contestants import Araext
from .harness import Job, Options, Stopwatch, check, forced_backend, main, race
from .report import Table
from .workload import Workload


def stage_jobs(workload: Workload) -> dict[str, Job]:
    codec, k = Araext(workload), workload.k
    copy, one_byte_symbols = codec.message.copy(), codec.message[:, 0].copy()

    def memcpy(watch: Stopwatch) -> None:
        with watch:
            np.copyto(copy, codec.message)

    def build(watch: Stopwatch) -> None:
        """A code is drawn on first use, so use it, on symbols too short to count for much."""
        with watch:
            code = araext.ARACode(k, k + workload.repair_count)
            repair = araext.ARAEncoder(code).repair(one_byte_symbols)
        check(np.array_equal(repair, codec.repair[:, 0]), "a new code")

    def plan(watch: Stopwatch) -> None:
        erased, arrived = workload.draw_loss(codec.rng)
        ids = k + arrived
        with watch:
            kept = codec.decoder.plan_recovery(erased, ids)
        check(len(kept.missing) == 0, "planning")

    def apply(watch: Stopwatch) -> None:
        erased, arrived = workload.draw_loss(codec.rng)
        kept, repair = codec.decoder.plan_recovery(erased, k + arrived), codec.repair[arrived]
        codec.message[erased] = 0
        with watch:
            kept.recover(codec.message, repair)
        check(np.array_equal(codec.message[erased], copy[erased]), "a kept plan")

    return {"memcpy": memcpy, "build": build, "scatter": codec.encode, "plan": plan, "apply": apply}


def run(options: Options) -> Iterator[Table]:
    stages = ["build", "scatter", "plan", "apply"]
    table = Table(
        "stages",
        "Time of each stage in copies of the message; 1280-byte symbols, 10% of the source lost.\n"
        "Scatter is an encode. Applying a plan scatters and substitutes: substitute is the excess.",
        ["k", "backend", "memcpy GB/s", *stages, "substitute"],
    )
    for k in [1000] if options.quick else [100, 1000, 10_000, 50_000]:
        workload = Workload(k)
        for backend in araext.backends():
            with forced_backend(backend):
                seconds = race(stage_jobs(workload), options.rounds)
            copies = {stage: seconds[stage] / seconds["memcpy"] for stage in stages}
            memcpy_speed = workload.gigabytes_per_second(seconds["memcpy"])
            table.add(
                k, backend, memcpy_speed, *copies.values(), copies["apply"] - copies["scatter"]
            )
    yield table


if __name__ == "__main__":
    main(__doc__, run)
