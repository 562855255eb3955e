"""The memory that the C core holds, which tracemalloc does not see."""

import ctypes
import gc
import sys
import sysconfig

import pytest

FIELDS = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"


class Counts(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in FIELDS.split()]


LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None

can_measure_heap = pytest.mark.skipif(
    not hasattr(LIBRARY, "mallinfo2")
    or hasattr(LIBRARY, "__asan_init")
    or bool(sysconfig.get_config_var("Py_GIL_DISABLED")),
    reason="needs a Python that uses the malloc of glibc",
)


def heap_bytes():
    """All that malloc has given out and not got back."""
    gc.collect()
    LIBRARY.mallinfo2.restype = Counts
    counts = LIBRARY.mallinfo2()
    return counts.uordblks + counts.hblkhd
