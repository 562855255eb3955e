"""examples/udp_transfer.py between two processes on loopback, with 5% of the packets dropped."""

import filecmp
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..harness import ROOT, Options, check, main
from ..report import Table, verdict


def speed(source: Path, target: Path, *flags: str) -> float:
    example = ROOT / "examples" / "udp_transfer.py"
    output = subprocess.check_output([sys.executable, example, source, target, *flags])
    check(not target.is_file() or filecmp.cmp(source, target, shallow=False), example.name)
    return float(output.split()[-2])


def run(options: Options) -> Iterator[Table]:
    length = 10**7 if options.quick else 5 * 10**8
    table = Table(
        "udp",
        f"{length / 1e6:g} MB over UDP on loopback, two processes, 5% of the packets dropped",
        ["packets go", "into", "GB/s", "target", "verdict"],
    )
    with tempfile.TemporaryDirectory() as folder:
        source, copy = Path(folder, "source"), Path(folder, "target")
        source.write_bytes(np.random.default_rng(0).bytes(length))
        for how, into, target, flags, least in [
            ("in batches", "nothing", Path(os.devnull), [], 1),
            ("in batches", "a file", copy, [], None),
            ("one by one", "nothing", Path(os.devnull), ["--one-by-one"], None),
        ]:
            rate = statistics.median(speed(source, target, *flags) for _ in range(3))
            table.add(how, into, rate, least, verdict(rate >= least) if least else "")
    yield table


if __name__ == "__main__":
    main(__doc__, run)
