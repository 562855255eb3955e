"""Runs Python in a child process, which can import the tests and the araext that they use."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path

import pytest

import araext

can_cap_memory = pytest.mark.skipif(
    sys.platform != "linux" or hasattr(ctypes.CDLL(None), "__asan_init"),
    reason="needs Linux's limit on address space, under which AddressSanitizer cannot run",
)
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
needs_the_gil = pytest.mark.skipif(
    not getattr(sys, "_is_gil_enabled", lambda: True)(), reason="is about the GIL, which is off"
)


def child_environment():
    folders = [Path(file).parents[1] for file in (araext.__file__, __file__)]
    paths = [*map(str, folders), os.environ.get("PYTHONPATH")]
    settings = {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "MPLBACKEND": "Agg"}
    return os.environ | settings


def run_python(*arguments, env=(), **options):
    return subprocess.run(
        [sys.executable, *arguments],
        env=child_environment() | dict(env),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=300,
        check=False,
        **options,
    )
