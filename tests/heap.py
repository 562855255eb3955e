"""The memory that the C core holds, which tracemalloc does not see."""

import ctypes
import functools
import gc
import sys
import sysconfig

import pytest

from tests.children import run_python

FIELDS = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"


class Counts(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in FIELDS.split()]


LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None

needs_glibc = pytest.mark.skipif(
    not hasattr(LIBRARY, "mallinfo2")
    or hasattr(LIBRARY, "__asan_init")
    or bool(sysconfig.get_config_var("Py_GIL_DISABLED")),
    reason="needs a Python that uses the malloc of glibc",
)


def measures_heap(test):
    """Run a test in a process of its own, where `heap_bytes` counts nothing but what the test does.

    glibc keeps freed chunks in a cache for each thread, and counts them as in use. How much that
    cache gains during a test depends on the tests before it, so the child runs without one.
    """

    @needs_glibc
    @functools.wraps(test)
    def in_child(**arguments):
        call = f"from {test.__module__} import *; {test.__name__}.__wrapped__(**{arguments!r})"
        child = run_python("-c", call, env={"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"})
        assert child.returncode == 0, child.stderr

    return in_child


def heap_bytes():
    """All that malloc has given out and not got back."""
    gc.collect()
    LIBRARY.mallinfo2.restype = Counts
    counts = LIBRARY.mallinfo2()
    return counts.uordblks + counts.hblkhd
