"""Noticing from its status that a file has changed."""

import errno
import os
import time
from collections.abc import Iterable
from pathlib import Path

CHANGED = "changed while it was being read"

_CLOCK_TICK_SECONDS = 0.02
_COARSE_TICK_SECONDS = 2  # That of FAT, the coarsest.


def changed_error(path: Path | str) -> OSError:
    return OSError(errno.EBUSY, CHANGED, os.fspath(path))


def signature(status: os.stat_result) -> tuple[int, ...]:
    """Return what changes when a file is written to or replaced."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def seconds_to_next_tick(times_ns: Iterable[int]) -> float:
    """Return how long it is until a new write would change each of these timestamps.

    A time in whole seconds is taken to come from a file system that keeps no finer ones.
    """
    now, wait_seconds = time.time(), 0.0
    for time_ns in times_ns:
        tick_seconds = _CLOCK_TICK_SECONDS + (0 if time_ns % 10**9 else _COARSE_TICK_SECONDS)
        if abs(age_seconds := now - time_ns / 1e9) < tick_seconds:
            wait_seconds = max(wait_seconds, tick_seconds - age_seconds)
    return wait_seconds


def wait_for_next_tick(times_ns: Iterable[int]) -> None:
    time.sleep(seconds_to_next_tick(times_ns))
