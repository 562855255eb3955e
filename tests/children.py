"""Runs Python in a child process, on the araext that the tests have imported."""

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


def run_python(*arguments, **options):
    paths = [str(Path(araext.__file__).parents[1]), os.environ.get("PYTHONPATH")]
    return subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "MPLBACKEND": "Agg"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=300,
        check=False,
        **options,
    )
