"""Runs a plan on symbols, in stripes side by side if there are threads to spare."""

import mmap
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._native.engine import Plan, Symbols
from .threads import run_all

Array: TypeAlias = NDArray[np.uint8]
Buffer: TypeAlias = Array | bytes | bytearray | memoryview | mmap.mmap
Indices: TypeAlias = NDArray[Any] | Iterable[int]

CACHE_LINE_BYTES = 64
# Starting and joining a thread takes about 0.2 ms, in which one thread codes about 1 MiB.
MIN_THREAD_BYTES = 1 << 20


def run_plan(
    plan: Plan, source: Symbols, repair: Symbols | None, output: Symbols, threads: int
) -> None:
    """Run `plan`, giving each thread the same bytes of every symbol."""
    symbol_bytes = source.symbol_bytes
    if threads > 1:
        lines = symbol_bytes // CACHE_LINE_BYTES
        threads = min(threads, lines, source.count * symbol_bytes // MIN_THREAD_BYTES)
    if threads <= 1:
        plan.run(source, repair, output, 0, symbol_bytes)
        return
    cuts = [lines * i // threads * CACHE_LINE_BYTES for i in range(threads)] + [symbol_bytes]
    run_all(lambda stripe: plan.run(source, repair, output, *stripe), pairwise(cuts), threads)
