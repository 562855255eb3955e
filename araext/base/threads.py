"""How many threads a call may use."""

import os
from typing import Any

from .arguments import check_integer

MAX_THREADS = 1024


def usable_cores() -> int:
    """Return the number of cores that this process is allowed to run on."""
    if hasattr(os, "process_cpu_count"):  # It also follows PYTHON_CPU_COUNT.
        return os.process_cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def check_threads(threads: Any) -> int:
    """Return a `threads` argument as an int."""
    if type(threads) is int and 0 < threads <= MAX_THREADS:  # The briefest calls check this too.
        return threads
    return check_integer("threads", threads, 1, MAX_THREADS)
