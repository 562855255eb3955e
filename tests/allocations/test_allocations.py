"""Whichever allocation fails, a call is right or raises MemoryError, and its objects work on."""

import importlib.util
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import araext
from tests.children import can_cap_memory, run_python
from tests.test_limits import CAP


def error_counts(whose, **env):
    result = run_python("-m", "tests.allocations.failing", whose, env=env)
    assert result.returncode == 0, result.stdout[-200:] + result.stderr
    lines = (line.rpartition(": ") for line in result.stdout.splitlines())
    return {name: int(count) for name, _, count in lines}


@pytest.mark.skipif(not importlib.util.find_spec("_testcapi"), reason="needs CPython's test module")
@pytest.mark.skipif(
    sys.version_info[:2] in ((3, 12), (3, 13)),
    reason="this Python crashes by itself after it has failed to make a function",
)
@pytest.mark.skipif(
    (3, 15) <= sys.version_info < (3, 15, 2),
    reason="this Python crashes by itself after list.append has failed",
)
def test_each_allocation_of_python():
    counts = error_counts("python", PYTHONMALLOC="debug")
    assert all(counts[name] for name in ("decode", "join", "add_many to 0", "write", "rebuild"))


@can_cap_memory  # AddressSanitizer has a malloc of its own.
@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or not shutil.which("cc"), reason="needs both"
)
def test_each_allocation_and_thread_of_the_core(tmp_path):
    source, library = Path(__file__).with_name("failing_malloc.c"), tmp_path / "failing.so"
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    counts = error_counts("core", LD_PRELOAD=os.fspath(library))
    assert all(counts[name] for name in ("decode", "join", "add_many to 0", "threads decode"))


JOIN_FOR_EVER = """
import itertools, sys, araext
shard = araext.split(b"data", 2, 3)[0]
before = sys.getrefcount(shard)
cap(16 << 20, 60)
for _ in range(5):
    try:
        araext.join(itertools.repeat(shard))
    except MemoryError:
        pass
    print(sys.getrefcount(shard) - before, end="")
"""


@can_cap_memory
def test_memory_that_really_runs_out_takes_no_reference():
    assert run_python("-c", CAP + JOIN_FOR_EVER).stdout == "00000"


def test_cython_runs_no_python_to_make_a_traceback():
    """See `without_tracebacks` in setup.py."""
    with pytest.raises(TypeError) as caught:
        araext.join([5])
    assert not [entry for entry in caught.traceback if str(entry.path).endswith(".pyx")]
