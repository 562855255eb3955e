"""Whichever allocation fails, a call is right or raises MemoryError, and its objects work on."""

import ast
import importlib.util
import os
import platform
import shutil
import subprocess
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


@pytest.mark.parametrize("package", ["codec", "frames", "packets", "shards", "streams"])
def test_nothing_is_used_that_crashes_some_python_when_memory_runs_out(package):
    """Python 3.12 and 3.13 crash after failing to make a function, and 3.15.1 after an append."""
    paths = Path(araext.__file__).with_name(package).glob("*.py")
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    bodies = [part for node in nodes if isinstance(node, ast.FunctionDef) for part in node.body]
    assert bodies
    assert not [
        ast.unparse(node)
        for part in bodies
        for node in ast.walk(part)
        if isinstance(node, ast.Lambda | ast.GeneratorExp | ast.FunctionDef)
        or (isinstance(node, ast.Attribute) and node.attr == "append")
    ]


def test_cython_runs_no_python_to_make_a_traceback():
    """See `without_tracebacks` in setup.py."""
    with pytest.raises(TypeError) as caught:
        araext.join([5])
    assert not [entry for entry in caught.traceback if str(entry.path).endswith(".pyx")]
