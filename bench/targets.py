"""The project's speed targets. Each is a ratio of two speeds measured side by side."""

from collections.abc import Iterator

import araext

from .contestants import Araext, Contestant, Leopard, RaptorQ, speeds
from .harness import Options, forced_backend, main
from .packets import AraextPackets, packet_workload
from .report import Table, verdict
from .workload import Workload

# The case, its workload, and the least ratios to reed-solomon-leopard for encoding and decoding.
AGAINST_LEOPARD = [
    ("k = 100", Workload(100), (1.5, 8)),
    ("k = 1,000", Workload(1000), (4, 8)),
    ("k = 10,000", Workload(10_000), (4, 8)),
    ("k = 50,000", Workload(50_000), (4, 8)),
    ("k = 10,000, 30% of all lost", Workload(10_000, source_loss=0.3, repair_loss=0.3), (3, 5)),
]


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "targets",
        "Speed targets; unless stated, one thread, 1280-byte symbols and 10% of the source lost",
        ["case", "against", "operation", "GB/s", "other GB/s", "ratio", "target", "verdict"],
    )

    def compare(
        case: str, against: str, ours: Contestant, other: Contestant, least: tuple[float, float]
    ) -> None:
        result = speeds({"ours": ours, "other": other}, options.rounds)
        for (operation, speed), target in zip(result.items(), least, strict=True):
            ratio = speed["ours"] / speed["other"]
            table.add(
                case, against, operation, *speed.values(), ratio, target, verdict(ratio >= target)
            )

    def skip(case: str, against: str) -> None:
        table.add(case, against, "both", None, None, None, None, "cannot run here")

    for case, workload, least in AGAINST_LEOPARD:
        if not Leopard.can_run(workload):
            skip(case, Leopard.name)
        elif not options.quick or workload.k <= 10_000:
            compare(case, Leopard.name, Araext(workload), Leopard(workload), least)

    case, workload = "k = 10,000, AVX2 forced", Workload(10_000)
    if "avx2" in araext.backends() and Leopard.can_run(workload):
        with forced_backend("avx2"):
            compare(case, Leopard.name, Araext(workload), Leopard(workload), (3, 5))
    else:
        skip(case, Leopard.name)

    workload = packet_workload(options)
    case = f"{workload.message_bytes / 1e6:.3g} MB as packets"
    if RaptorQ.can_run(workload):
        compare(case, RaptorQ.name, AraextPackets(workload), RaptorQ(workload), (6, 6))
    else:
        skip(case, RaptorQ.name)

    k = 1024 if options.quick else 16_384
    case, wide = f"k = {k:,}, 64 KiB symbols", Araext(Workload(k, symbol_bytes=65_536))
    compare(case, "1280-byte symbols", wide, Araext(Workload(k)), (0.7, 0.7))
    compare(
        f"{case}, two threads", "one thread", Araext(wide.workload, threads=2), wide, (1.6, 1.5)
    )
    yield table


if __name__ == "__main__":
    main(__doc__, run)
