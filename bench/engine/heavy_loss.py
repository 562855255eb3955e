"""Decoding beside raptorq when few source symbols arrive, or none."""

from collections.abc import Iterator

from ..contestants.blocks import Araext, RaptorQ, speeds
from ..harness import Options, main
from ..report import Table
from ..workload import Workload

# The shares of source and of repair symbols that are lost.
LOSSES = [(0.5, 0.5), (0.7, 0.7), (0.8, 0.8), (0.9, 0.9), (1, 0.5)]


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "heavy_loss",
        "GB/s of decoding under heavy loss; 1280-byte symbols, k + 2 received",
        ["k", "source lost", "repair lost", "araext", "raptorq", "ratio"],
    )
    for k in [1000] if options.quick else [1000, 10_000, 50_000]:
        for losses in LOSSES if k <= 10_000 else LOSSES[:3]:  # The rest pass max_inactivations.
            workload = Workload(k, 1280, *losses)
            both = {kind.name: kind(workload) for kind in (Araext, RaptorQ)}
            ours, theirs = speeds(both, min(options.rounds, 3), ["decode"])["decode"].values()
            table.add(k, *(f"{share:.0%}" for share in losses), ours, theirs, ours / theirs)
    yield table


if __name__ == "__main__":
    main(__doc__, run)
