"""Shard files beside those of the fourth release: whole, in small ranges, and in slow stores."""

from collections.abc import Iterator

from ..commits import both_commits
from ..contestants.shard_files import ShardFiles, StoredObject
from ..harness import FOURTH_RELEASE, Options, main, race
from ..report import Table, verdict

LARGE, SMALL = 2**28, 8 * 2**20
NO_SLOWER, MOST_REMOTE_SECONDS = 0.97, 0.2

# The case, its operation and object, and the least ratio, or None for the limit on seconds.
CASES = [
    ("4 KB of paths, 10 + 4", "decode", StoredObject(10, 14, LARGE, 4096), 4),
    ("4 KB of paths, 4 + 2", "decode", StoredObject(4, 6, LARGE, 4096), 4),
    ("split 256 MiB, 10 + 4", "encode", StoredObject(10, 14, LARGE), NO_SLOWER),
    ("join 256 MiB, 10 + 4", "decode", StoredObject(10, 14, LARGE), NO_SLOWER),
    ("split 100 KB, 4 + 2", "encode", StoredObject(4, 6, 100_000), NO_SLOWER),
    ("join 100 KB, 4 + 2", "decode", StoredObject(4, 6, 100_000), NO_SLOWER),
    ("4 KB of stores, 4 + 2", "decode", StoredObject(4, 6, SMALL, 4096, 0.05), None),
    ("join 8 MiB of stores, 4 + 2", "decode", StoredObject(4, 6, SMALL, None, 0.05), 3),
]


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "shard_files",
        f"Shard files on one core, beside {FOURTH_RELEASE}; each read of a store waits for 50 ms",
        ["case", "ms", f"ms at {FOURTH_RELEASE}", "ratio", "target", "verdict"],
    )
    for case, operation, stored, least in CASES[4:6] if options.quick else CASES:
        if not (both := both_commits(FOURTH_RELEASE, ShardFiles, stored)):
            table.add(case, None, None, None, None, "cannot run here")
            continue
        jobs = {str(at): getattr(contestant, operation) for at, contestant in enumerate(both)}
        now, then = race(jobs, options.rounds * (1 if stored.read_seconds else 3)).values()
        is_met = then / now >= least if least else now < MOST_REMOTE_SECONDS
        target = f"{least}" if least else f"{1000 * MOST_REMOTE_SECONDS:g} ms"
        table.add(case, 1000 * now, 1000 * then, then / now, target, verdict(is_met))
    yield table


if __name__ == "__main__":
    main(__doc__, run)
