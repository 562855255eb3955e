"""The calls that programs make, from 100 bytes up, beside their peers and the second release."""

from collections.abc import Iterator

from ..commits import both_commits
from ..comparison import Comparison, entrants
from ..contestants.blocks import Cauchy, NativeIsaL, RaptorQ, speeds
from ..contestants.packets import ArrayMessages, Messages
from ..contestants.shards import AraextRebuild, AraextShards, PyeclibRebuild, PyeclibShards
from ..harness import SECOND_RELEASE, Options, main
from ..report import Table
from ..workload import Workload
from .streams import Pieces

SIZES = {"100 B": 100, "4 KB": 4096, "64 KB": 65_536, "1 MiB": 2**20}
SIZES |= {"12 MB": 12_000_000, "100 MB": 100_000_000}


def shards(k: int, repair_count: int, size: str) -> Workload:
    return Workload.stripe(k, repair_count, -(-SIZES[size] // k), repair_count)


def beside_peers(options: Options) -> Table:
    table = Comparison("shards", "Shards and short blocks, one thread", options)
    for size, least in [("100 B", 1), ("4 KB", 1.3), ("64 KB", 2), ("1 MiB", 2)]:
        for k, repair_count in [(4, 2), (10, 4)]:
            both = entrants(shards(k, repair_count, size), AraextShards, PyeclibShards)
            case = f"split and join, {size} at {k} + {repair_count}"
            table.compare(case, "pyeclib", both, (least, least))
    both = entrants(shards(10, 4, "4 KB"), AraextRebuild, PyeclibRebuild)
    table.compare("rebuild of one shard, 4 KB at 10 + 4", "pyeclib", both, (None, 1))
    both = entrants(Workload.stripe(4, 2, 65_536, 2), Cauchy, NativeIsaL)
    table.compare("blocks, 4 + 2 of 64 KiB", NativeIsaL.name, both, (0.9, 0.9))
    return table


def beside_release(options: Options) -> Table:
    table = Comparison("public_release", "Beside the second release, one thread", options)

    def compare(case, kind, workload, least, earlier_kind=None) -> None:
        both = both_commits(SECOND_RELEASE, kind, workload, earlier_kind)
        table.compare(case, SECOND_RELEASE, both, least)

    for size, least in [("100 B", (5, 8)), ("4 KB", (3, 5)), ("64 KB", (1.5, 1.8))]:
        compare(f"packets, {size}", Messages, Workload(1, SIZES[size]), least)
    compare("a stream, piece by piece", Pieces, Workload(4096, 1168), (1.4, 1.4))
    compare("blocks, 4 + 2 of 4 KiB", Cauchy, Workload.stripe(4, 2, 4096, 2), (2, 2))
    if not options.quick:
        large = Workload(1, SIZES["12 MB"])
        compare("packets, 12 MB as lists", Messages, large, (1.2, 1.3))
        compare("packets, 12 MB as arrays", ArrayMessages, large, (1.7, 1.6), Messages)
        compare("shards, 100 MB at 10 + 4", AraextShards, shards(10, 4, "100 MB"), (2.5, 1))
    return table


def headline(options: Options) -> Table:
    """The README's table."""
    columns = ["encode, decode", "as arrays", "raptorq", "split, join", "pyeclib"]
    table = Table("public", "GB/s, out / back", ["message", *columns])
    for size in ["4 KB", "64 KB"] if options.quick else ["4 KB", "64 KB", "1 MiB", "12 MB"]:
        message, split = Workload(1, SIZES[size]), shards(10, 4, size)
        packets = Workload(-(-SIZES[size] // 1168), 1168, source_loss=1 / 12)
        field = [(Messages, message), (ArrayMessages, message), (RaptorQ, packets)]
        field += [(AraextShards, split), (PyeclibShards, split)]
        contestants = {
            column: kind(workload)
            for column, (kind, workload) in zip(columns, field, strict=True)
            if kind.can_run(workload)
        }
        both = speeds(contestants, options.rounds).values()
        cells = {name: " / ".join(f"{speed[name]:.2g}" for speed in both) for name in contestants}
        table.add(size, *map(cells.get, columns))
    return table


def run(options: Options) -> Iterator[Table]:
    yield headline(options)
    yield beside_peers(options)
    yield beside_release(options)


if __name__ == "__main__":
    main(__doc__, run)
