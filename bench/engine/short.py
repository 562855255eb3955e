"""Short blocks and shards, beside the Reed-Solomon libraries."""

from collections.abc import Iterator

from ..commits import both_commits
from ..comparison import Comparison, entrants
from ..contestants.blocks import Araext, Cauchy, IsaL, Leopard, NativeIsaL, Zfec
from ..contestants.shards import AraextShards, ZfecShards
from ..harness import FIRST_RELEASE, Options, main
from ..report import Table
from ..workload import Workload

WIDE = 65_536


def run(options: Options) -> Iterator[Table]:
    table = Comparison("short", "Short blocks and shards, one thread", options)
    for k, repair_count in [(4, 2), (10, 4), (3, 7)]:
        workload = Workload.stripe(k, repair_count, WIDE, min(k, repair_count))
        case = f"CauchyCode {k} + {repair_count}, 64 KiB symbols, {workload.lost_count} lost"
        table.compare(case, NativeIsaL.name, entrants(workload, Cauchy, NativeIsaL), (1, 1))

    for kind, code in [(Cauchy, "CauchyCode"), (Araext, "ARACode")]:
        for k in (10, 30):
            field = entrants(Workload(k), kind, Leopard, Zfec, IsaL)
            case = f"{code}, k = {k}, 1280-byte symbols, {k // 10} lost"
            table.compare(case, "the fastest on PyPI", field, (1, 1.5))

    both = entrants(Workload.stripe(10, 4, -(-(2**20) // 10), 4), AraextShards, ZfecShards)
    table.compare("split and join, 1 MiB at 10 + 4", ZfecShards.name, both, (8, 8))
    yield table

    table = Comparison("short_release", "A short block of the default code", options)
    both = both_commits(FIRST_RELEASE, Araext, Workload.stripe(10, 5, WIDE, 2))
    table.compare("ARACode 10 + 5, 64 KiB symbols, 2 lost", FIRST_RELEASE, both, (2.5, 6))
    yield table


if __name__ == "__main__":
    main(__doc__, run)
