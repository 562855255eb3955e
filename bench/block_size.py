"""The trade behind the block size of packets: packets to spare against time to decode."""

from collections.abc import Iterator

from araext.frames.budget import check_budget

from .contestants import Araext
from .harness import Options, main, race
from .report import Table
from .workload import Workload

MESSAGE_SYMBOLS, SYMBOL_BYTES, BUDGET_LOSS = 2**18, 1168, 0.2
SIZES = [1024, 4096, 16_384, 65_536]
LOSSES = [(0.1, 0.1), (0.5, 0.5), (1.0, 0.5)]  # Of the source and of the repair symbols.


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "block_size",
        f"Packets beyond the ideal, and MB/s of decoding by loss; {SYMBOL_BYTES}-byte symbols",
        ["k", "beyond the ideal, %", "10% lost", "50%", "all source, half the repair"],
    )
    budget = check_budget(BUDGET_LOSS, None, None)
    for k in SIZES[:1] if options.quick else SIZES:
        count = budget.packets_for(MESSAGE_SYMBOLS, 2 * MESSAGE_SYMBOLS, MESSAGE_SYMBOLS // k)
        speeds = []
        for losses in LOSSES:
            workload = Workload(k, SYMBOL_BYTES, *losses)
            seconds = race({"decode": Araext(workload).decode}, min(options.rounds, 3))["decode"]
            speeds.append(1000 * workload.gigabytes_per_second(seconds))
        table.add(k, 100 * (count * (1 - BUDGET_LOSS) / MESSAGE_SYMBOLS - 1), *speeds)
    yield table


if __name__ == "__main__":
    main(__doc__, run)
