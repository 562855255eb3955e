"""How time and memory per byte grow with the block's length and with the loss."""

from collections.abc import Iterator

from ..contestants.blocks import Araext, speeds
from ..harness import Options, main
from ..report import Cell, Table, verdict
from ..workload import Workload
from .memory import extra_bytes

LENGTHS = [100, 1000, 10_000, 50_000, 200_000, 500_000, 1_048_576]
# Shares of the source and of the repair symbols lost.
LOSSES = [(0.01, 0.01), (0.1, 0.1), (0.2, 0.2), (0.3, 0.3), (0.5, 0.5), (1.0, 0.0), (1.0, 0.5)]
COLUMNS = ["encode ns/byte", "decode ns/byte", "inactivations", "extra memory per byte"]
TENFOLD_TARGET = 2.5  # The most that a byte may cost at k = 500,000, over its cost at 50,000.


def with_one_percent_surplus(k: int) -> Workload:
    return Workload(k, surplus=max(2, k // 100))


def costs(workload: Workload, rounds: int) -> list[Cell]:
    memory_bytes = extra_bytes(workload)
    codec = Araext(workload)
    speed = speeds({codec.name: codec}, rounds)
    erased, arrived = workload.draw_loss(codec.rng)
    return [
        1 / speed["encode"][codec.name],
        1 / speed["decode"][codec.name],
        codec.decoder.plan_recovery(erased, workload.k + arrived).inactivations,
        None if memory_bytes is None else memory_bytes / workload.message_bytes,
    ]


def by_length(options: Options) -> Table:
    table = Table(
        "growth_length",
        "Cost per message byte by length; 1280-byte symbols, 10% of the source lost, 1% surplus",
        ["k", *COLUMNS],
    )
    for k in LENGTHS[:3] if options.quick else LENGTHS:
        table.add(k, *costs(with_one_percent_surplus(k), min(options.rounds, 3)))
    return table


def tenfold(options: Options) -> Table:
    k = 1000 if options.quick else 50_000
    table = Table(
        "growth_ratio",
        f"Time per byte at k = {10 * k:,} over that at k = {k:,}, side by side",
        ["operation", "ratio", "target", "verdict"],
    )
    lengths = {"short": k, "long": 10 * k}
    codecs = {name: Araext(with_one_percent_surplus(length)) for name, length in lengths.items()}
    for operation, speed in speeds(codecs, options.rounds).items():
        ratio = speed["short"] / speed["long"]
        table.add(operation, ratio, TENFOLD_TARGET, verdict(ratio <= TENFOLD_TARGET))
    return table


def by_loss(options: Options) -> Table:
    k = 1000 if options.quick else 10_000
    table = Table(
        "growth_loss",
        f"Cost per message byte by loss; k = {k:,}, 1280-byte symbols, k + 2 received",
        ["source lost", "repair lost", *COLUMNS],
    )
    for source_loss, repair_loss in LOSSES:
        workload = Workload(k, source_loss=source_loss, repair_loss=repair_loss)
        table.add(f"{source_loss:.0%}", f"{repair_loss:.0%}", *costs(workload, options.rounds))
    return table


def run(options: Options) -> Iterator[Table]:
    yield by_length(options)
    yield tenfold(options)
    yield by_loss(options)


if __name__ == "__main__":
    main(__doc__, run)
