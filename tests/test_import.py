"""Importing the package."""

import shutil
from pathlib import Path

import araext

from .children import run_python


def test_source_that_is_not_compiled_says_so(tmp_path):
    compiled = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(araext.__file__).parent, tmp_path / "araext", ignore=compiled)
    result = run_python("-c", "import araext", cwd=tmp_path)
    assert result.returncode == 1
    assert "run Python from another folder" in result.stderr
