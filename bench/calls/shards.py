"""Shards and short blocks of one length, from 100 bytes up, beside their peers."""

from collections.abc import Iterator

from ..comparison import Comparison, entrants
from ..contestants.blocks import Cauchy, NativeIsaL
from ..contestants.shards import AraextRebuild, AraextShards, PyeclibRebuild, PyeclibShards
from ..harness import Options, main
from ..report import Table
from ..workload import Workload


def beside_peers(options: Options) -> Table:
    table = Comparison("shards", "Shards and short blocks, one thread", options)
    for size, least in [("100 B", 1), ("4 KB", 1.3), ("64 KB", 2), ("1 MiB", 2)]:
        for k, repair_count in [(4, 2), (10, 4)]:
            both = entrants(Workload.shards(k, repair_count, size), AraextShards, PyeclibShards)
            case = f"split and join, {size} at {k} + {repair_count}"
            table.compare(case, "pyeclib", both, (least, least))
    both = entrants(Workload.shards(10, 4, "4 KB"), AraextRebuild, PyeclibRebuild)
    table.compare("rebuild of one shard, 4 KB at 10 + 4", "pyeclib", both, (None, 1))
    for k, repair_count in [(4, 2), (3, 7)]:
        workload = Workload.stripe(k, repair_count, 65_536, min(k, repair_count))
        case = f"blocks, {k} + {repair_count} of 64 KiB"
        table.compare(case, NativeIsaL.name, entrants(workload, Cauchy, NativeIsaL), (0.9, 0.9))
    return table


def run(options: Options) -> Iterator[Table]:
    yield beside_peers(options)


if __name__ == "__main__":
    main(__doc__, run)
