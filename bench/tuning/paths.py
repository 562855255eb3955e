"""Each path of the default code, forced, beside the one that it chooses.

This is the measurement behind the costs in src_c/codes/paths.c. ARAEXT_BACKEND picks the backend.
"""

from collections.abc import Iterator

import araext
from araext._native import engine

from ..contestants.blocks import Araext, speeds
from ..harness import Options, main
from ..report import Table
from ..workload import Workload

COUNTS = {
    4: [2, 4, 16, 64],
    10: [4, 10, 16, 32],
    30: [8, 16, 24, 30, 48],
    60: [4, 8, 16, 24, 40],
    100: [4, 8, 12, 16, 24, 40],
    300: [2, 4, 8, 12, 24, 48],
    1000: [1, 2, 4, 8, 24, 48, 64],
    10_000: [1, 2, 4, 8, 32, 64],
}


class Forced(Araext):
    def __init__(self, workload: Workload, path: str) -> None:
        self.path = path
        super().__init__(workload)

    def make_code(self, k: int, n: int) -> araext.Code:
        code = araext.ARACode(k, n)
        code._native = engine.draw_rateless(k, n - k, code.seed, self.path)
        return code


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "paths",
        "GB/s by path, 1280-byte symbols; the count is of repair symbols made, or of symbols lost",
        ["operation", "k", "count", *engine.PATHS, "share of the best"],
    )
    for k, counts in list(COUNTS.items())[: 2 if options.quick else None]:
        for count in counts:
            workloads = {"encode": Workload.stripe(k, count, 1280, 1)}
            if count <= k:
                workloads["decode"] = Workload.stripe(k, count + 2, 1280, count)
            for operation, workload in workloads.items():
                forced = {path: Forced(workload, path) for path in engine.PATHS}
                speed = speeds(forced, min(options.rounds, 2), [operation])[operation]
                share = speed["quickest"] / max(speed.values())
                table.add(operation, k, count, *speed.values(), share)
    table.rows.sort(key=lambda row: row[0] == "decode")
    yield table


if __name__ == "__main__":
    main(__doc__, run)
