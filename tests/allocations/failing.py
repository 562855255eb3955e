"""Fails each allocation of a call in turn. Run as a program, since a fault may crash the process.

python -m tests.allocations.failing python|core
"""

import ctypes
import faulthandler
import gc
import itertools
import sys
from pathlib import Path

from araext._native import engine

from .scenarios import SCENARIOS

QUIET_TURNS = 30  # Python does not say whether an allocation was failed, so go on for a while.


class PythonAllocations:
    def __init__(self):
        import _testcapi

        self.hooks, self.quiet_count = _testcapi, 0

    def run(self, call, number):
        """Return the result, or else MemoryError, and whether later allocations are left."""
        fail, restore = self.hooks.set_nomemory, self.hooks.remove_mem_hooks
        try:
            fail(number, number + 1)
            result = call()
            restore()
        except MemoryError:
            restore()
            result = MemoryError
        self.quiet_count = 0 if result is MemoryError or not number else self.quiet_count + 1
        return result, self.quiet_count < QUIET_TURNS


class CoreAllocations:
    def __init__(self):
        library = ctypes.CDLL(None)
        lines = Path("/proc/self/maps").read_text().splitlines()
        (code,) = [line.split()[0] for line in lines if engine.__file__ in line and "r-xp" in line]
        for name, address in zip(("code_start", "code_stop"), code.split("-"), strict=True):
            ctypes.c_size_t.in_dll(library, name).value = int(address, 16)
        self.countdown = ctypes.c_long.in_dll(library, "countdown")

    def run(self, call, number):
        self.countdown.value = number
        try:
            result = call()
        except MemoryError:
            result = MemoryError
        has_failed, self.countdown.value = self.countdown.value < 0, -1
        assert has_failed or result is not MemoryError
        return result, has_failed


def reference_counts(arguments):
    gc.collect()
    return [sys.getrefcount(argument) for argument in arguments]


def fail_each(scenario, allocations):
    """Return how many calls raised MemoryError."""
    error_count, counts = 0, reference_counts(scenario.arguments)
    for number in itertools.count():
        call, check = scenario.prepare()
        result, are_more_left = allocations.run(call, number)
        error_count += result is MemoryError
        check(call() if result is MemoryError else result)
        del call, check, result
        if not are_more_left:
            assert (now := reference_counts(scenario.arguments)) == counts, (counts, now)
            return error_count


if __name__ == "__main__":
    faulthandler.enable()
    allocations = {"python": PythonAllocations, "core": CoreAllocations}[sys.argv[1]]()
    for name, make in SCENARIOS.items():
        print(name, end=": ", flush=True)
        print(fail_each(make(), allocations))
