"""Work side by side on threads that end with the call, so that a later fork is safe."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .arguments import check_integer

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 1024

# Starting and joining a thread takes about 0.2 ms, in which one thread codes about 1 MiB.
MIN_THREAD_BYTES = 1 << 20


def usable_cores() -> int:
    """Return the number of cores that this process is allowed to run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return getattr(os, "process_cpu_count", os.cpu_count)() or 1


def check_threads(threads: Any) -> int:
    """Return a `threads` argument as an int."""
    if type(threads) is int and threads == 1:  # The default, which the briefest calls also check.
        return 1
    return check_integer("threads", threads, 1, MAX_THREADS)


def threads_for(byte_count: int, threads: int) -> int:
    """Return how many of `threads` are worth starting for work on so many bytes."""
    return max(1, min(threads, byte_count // MIN_THREAD_BYTES))


def run_all(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> list[Result]:
    """Return `function(item)` for each item, in order, using at most `threads` threads."""
    work = list(items)
    if threads == 1 or len(work) < 2:
        return [function(item) for item in work]
    from concurrent.futures import ThreadPoolExecutor  # Slow to import, and seldom needed.

    with ThreadPoolExecutor(min(threads, len(work)), thread_name_prefix="araext") as pool:
        return list(pool.map(function, work))
