"""Each stage of the C core on each backend beside a copy of the message, to locate a slowdown."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from ..harness import ROOT, Options, compile_c, main
from ..report import Table
from ..workload import Workload

# In the order in which stages.c prints them, after memcpy.
STAGES = ["build", "encode", "plan", "scatter", "substitute"]


def run(options: Options) -> Iterator[Table]:
    core = ROOT / "src_c"
    program = compile_c("stages", Path(__file__).with_suffix(".c"), f"-I{core}", *core.rglob("*.c"))
    table = Table(
        "stages",
        "Time of each stage, in copies of the message; 1280-byte symbols, 10% of the source lost",
        ["k", "backend", "memcpy GB/s", *STAGES],
    )
    for workload in map(Workload, [1000] if options.quick else [100, 1000, 10_000, 50_000]):
        sizes = workload.k, workload.symbol_bytes, workload.lost_count, workload.surplus
        for line in subprocess.check_output([program, *map(str, sizes)], text=True).splitlines():
            backend, *fields = line.split()
            memcpy, *seconds = map(float, fields)
            copies = [stage / memcpy for stage in seconds]
            table.add(workload.k, backend, workload.gigabytes_per_second(memcpy), *copies)
    yield table


if __name__ == "__main__":
    main(__doc__, run)
