"""Memory that decoding in place takes beyond the caller's buffers.

The C core allocates with malloc, which Python's tools do not see. So a fresh process, with no
freed memory to reuse, decodes once, and the rise of its peak resident size is read from Linux.
"""

import multiprocessing
import re
import tempfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import araext

from ..harness import Options, check, main
from ..report import Table, verdict
from ..workload import Workload

STATUS = Path("/proc/self/status")


def status_bytes(name: str) -> int:
    return 1024 * int(re.findall(rf"{name}:\s*(\d+) kB", STATUS.read_text())[0])


def in_fresh_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(function, *arguments).result()


def decode_once(workload: Workload, folder: Path) -> int:
    """The rise in bytes from building the code and the decoder and recovering one block."""
    tiny = araext.ARACode(20, 30)  # Pages in the library's machine code, which is no allocation.
    araext.ARADecoder(tiny).decode(np.zeros((30, workload.symbol_bytes), np.uint8), range(8))

    erased, ids, repair = (np.load(folder / f"{name}.npy") for name in ("erased", "ids", "repair"))
    message = workload.message()
    checksum = zlib.crc32(message)
    message[erased] = 0

    before = status_bytes("VmRSS")
    code = araext.ARACode(workload.k, workload.k + workload.repair_count)
    araext.ARADecoder(code).recover(message, erased, repair, ids)
    peak = status_bytes("VmHWM")
    check(zlib.crc32(message) == checksum, "araext")
    return peak - before


def extra_bytes(workload: Workload) -> int | None:
    """Peak extra memory of one decode, or None where it cannot be measured."""
    if not STATUS.exists():
        return None
    erased, arrived = workload.draw_loss(np.random.default_rng(0))
    ids = workload.k + arrived
    repair = araext.ARAEncoder(araext.ARACode(workload.k, workload.k)).repair(
        workload.message(), ids
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, array in {"erased": erased, "ids": ids, "repair": repair}.items():
            np.save(Path(folder, name), array)
        return in_fresh_process(decode_once, workload, Path(folder))


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "memory",
        "Peak extra MB of decoding in place, the code included; 10% of the source lost.\n"
        "The target is twice the repair symbols plus 200 bytes per source symbol.",
        ["k", "symbol bytes", "message", "repair", "extra", "target", "verdict"],
    )
    workloads = [Workload(k) for k in (1000, 10_000, 50_000, 250_000)]
    workloads += [Workload(50_000, symbol_bytes=16), Workload(1000, symbol_bytes=65_536)]
    for workload in workloads[:2] if options.quick else workloads:
        repair_bytes = workload.repair_count * workload.symbol_bytes
        target, extra = 2 * repair_bytes + 200 * workload.k, extra_bytes(workload)
        table.add(
            workload.k,
            workload.symbol_bytes,
            workload.message_bytes / 1e6,
            repair_bytes / 1e6,
            None if extra is None else extra / 1e6,
            target / 1e6,
            "needs Linux" if extra is None else verdict(extra < target),
        )
    yield table


if __name__ == "__main__":
    main(__doc__, run)
