"""The calls that programs make, on one thread, beside those of the third release."""

from collections.abc import Iterator

from ..commits import both_commits
from ..comparison import Comparison
from ..contestants.blocks import Araext, Cauchy
from ..contestants.packets import ArrayMessages, BatchedMessages, Messages
from ..contestants.shards import AraextShards
from ..harness import THIRD_RELEASE, Options, main
from ..report import Table
from ..workload import SIZES, Workload
from .streams import Pieces

NO_SLOWER = (0.97, 0.97)


def message(size: str) -> Workload:
    return Workload(1, SIZES[size])


# The case, its contestant and workload, and the least ratios for encoding and decoding.
CASES = [
    ("arrays, 64 KB", ArrayMessages, message("64 KB"), (1.4, 1.3)),
    ("arrays, 1 MiB", ArrayMessages, message("1 MiB"), (1.5, 1.35)),
    ("arrays, 12 MB", ArrayMessages, message("12 MB"), (1.3, 1.25)),
    ("lists, 100 B", Messages, message("100 B"), NO_SLOWER),
    ("lists, 4 KB", Messages, message("4 KB"), NO_SLOWER),
    ("lists, 1 MiB", Messages, message("1 MiB"), (1.3, 1.3)),
    ("lists, 12 MB", Messages, message("12 MB"), NO_SLOWER),
    ("add_many, 1 MiB, 54 rows at a time", BatchedMessages, message("1 MiB"), (None, 1.3)),
    ("shards, 100 B at 10 + 4", AraextShards, Workload.shards(10, 4, "100 B"), (1.3, 1.3)),
    ("shards, 4 KB at 10 + 4", AraextShards, Workload.shards(10, 4, "4 KB"), (1.3, 1.3)),
    ("shards, 1 MiB at 10 + 4", AraextShards, Workload.shards(10, 4, "1 MiB"), NO_SLOWER),
    ("shards, 100 MB at 10 + 4", AraextShards, Workload.shards(10, 4, "100 MB"), NO_SLOWER),
    ("a stream, piece by piece", Pieces, Workload(4096, 1168), (1.15, 1.15)),
    ("blocks, 4 + 2 of 4 KiB", Cauchy, Workload.stripe(4, 2, 4096, 2), NO_SLOWER),
    ("blocks, k = 10", Araext, Workload(10), NO_SLOWER),
    ("blocks, k = 1,000", Araext, Workload(1000), NO_SLOWER),
    ("blocks, k = 50,000", Araext, Workload(50_000), NO_SLOWER),
]


def run(options: Options) -> Iterator[Table]:
    table = Comparison("release", "Beside the third release, one thread", options)
    for case, kind, workload, least in CASES[: 1 if options.quick else None]:
        table.compare(case, THIRD_RELEASE, both_commits(THIRD_RELEASE, kind, workload), least)
    yield table


if __name__ == "__main__":
    main(__doc__, run)
