"""The project's speed targets. Each is a ratio of two speeds measured side by side."""

from collections.abc import Iterator

import araext

from ..comparison import Comparison, entrants
from ..contestants.blocks import Araext, Leopard, RaptorQ
from ..contestants.packets import AraextPackets, packet_workload
from ..harness import Options, forced_backend, main
from ..report import Table
from ..workload import Workload

# The case, its workload, and the least ratios to reed-solomon-leopard for encoding and decoding.
AGAINST_LEOPARD = [
    ("k = 100", Workload(100), (1.5, 8)),
    ("k = 1,000", Workload(1000), (4, 8)),
    ("k = 10,000", Workload(10_000), (4, 8)),
    ("k = 50,000", Workload(50_000), (4, 8)),
    ("k = 10,000, 30% of all lost", Workload(10_000, source_loss=0.3, repair_loss=0.3), (3, 5)),
]


def run(options: Options) -> Iterator[Table]:
    table = Comparison(
        "long_blocks",
        "Long blocks; unless stated, one thread, 1280-byte symbols and 10% of the source lost",
        options,
    )
    for case, workload, least in AGAINST_LEOPARD:
        if not options.quick or workload.k <= 10_000:
            table.compare(case, Leopard.name, entrants(workload, Araext, Leopard), least)

    if "avx2" in araext.backends()[1:]:
        with forced_backend("avx2"):
            both = entrants(Workload(10_000), Araext, Leopard)
            table.compare("k = 10,000, AVX2 forced", Leopard.name, both, (3, 5))

    workload = packet_workload(options)
    case = f"{workload.message_bytes / 1e6:.3g} MB as packets"
    table.compare(case, RaptorQ.name, entrants(workload, AraextPackets, RaptorQ), (6, 6))

    k = 1024 if options.quick else 16_384
    case, wide = f"k = {k:,}, 64 KiB symbols", Araext(Workload(k, symbol_bytes=65_536))
    table.compare(case, "1280-byte symbols", [wide, Araext(Workload(k))], (0.7, 0.7))
    both = [Araext(wide.workload, threads=2), wide]
    table.compare(f"{case}, two threads", "one thread", both, (1.6, 1.5))
    yield table


if __name__ == "__main__":
    main(__doc__, run)
