"""Speeds as ratios to those of another commit, built apart and run in turns with this one.

python -m bench.tuning.against [COMMIT]

The targets are those for the default, the first release. ARAEXT_BACKEND applies to both sides.
"""

import functools
import sys
from collections.abc import Iterator

from ..commits import both_commits
from ..comparison import Comparison
from ..contestants.blocks import Araext
from ..contestants.packets import AraextPackets, LatePackets, packet_workload
from ..harness import FIRST_RELEASE, Options, main
from ..report import Table
from ..workload import Workload

# The case, its workload, and the least ratios for encoding and decoding.
BLOCKS = [
    ("k = 100", Workload(100), (1.5, 2)),
    ("k = 1,000", Workload(1000), (1.6, 1.5)),
    ("k = 10,000", Workload(10_000), (1.3, 1.3)),
    ("k = 50,000", Workload(50_000), (1, 1.1)),
    ("k = 1,000, 64 KiB symbols", Workload(1000, 65_536), (1, 1)),
    ("k = 10,000, no source, one repair id in 2", Workload(10_000, 1280, 1, 0.5), (1.3, 2)),
    ("k = 10,000, 4 KiB symbols", Workload(10_000, 4096), (1, 1)),
    ("k = 10,000, 256-byte symbols", Workload(10_000, 256), (1, 1)),
    ("k = 10,000, 16-byte symbols", Workload(10_000, 16), (1, 1)),
    ("k = 10,000, 1-byte symbols", Workload(10_000, 1), (1, 1)),
]


def run(options: Options, commit: str = FIRST_RELEASE) -> Iterator[Table]:
    title = "Beside another commit; unless stated, 1280-byte symbols and 10% of the source lost"
    table = Comparison("against", title, options)
    for case, workload, least in BLOCKS[: 2 if options.quick else None]:
        table.compare(case, commit, both_commits(commit, Araext, workload), least)

    both = both_commits(commit, AraextPackets, packet_workload(options))
    table.compare("12 MB as packets", commit, both, (1.6, 1.6))
    both = both_commits(commit, LatePackets, Workload(1500 if options.quick else 15_000))
    table.compare("19 MB from late repair packets, 5% lost", commit, both, (None, 2))
    yield table


if __name__ == "__main__":
    named = len(sys.argv) > 1 and not sys.argv[1].startswith("-")
    main(__doc__, functools.partial(run, commit=sys.argv.pop(1) if named else FIRST_RELEASE))
