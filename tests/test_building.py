"""What the Makefile and setup.py do on a machine that they cannot build on."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
needs_make = pytest.mark.skipif(
    not (shutil.which("make") and (ROOT / "Makefile").exists()), reason="needs make and a Makefile"
)


@pytest.fixture
def project(tmp_path):
    (folder := tmp_path / "project" / "araext" / "_native").mkdir(parents=True)
    for name in "Makefile", "pyproject.toml", "setup.py":
        shutil.copy(ROOT / name, folder.parents[1])
    return folder.parents[1]


def make(project, python):
    command = ["make", "--directory", project, f"PYTHON={python}", "demo"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture
def old_python(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.version_info = (3, 9, 6)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return sys.executable


@needs_make
def test_an_old_python_is_refused_and_leaves_nothing(project, old_python):
    before, result = set(project.iterdir()), make(project, old_python)
    assert result.returncode
    assert "needs Python 3.11 or later" in result.stderr
    assert "make PYTHON=" in result.stderr
    assert set(project.iterdir()) == before


@needs_make
def test_an_environment_of_an_old_python_is_named_and_kept(project, old_python):
    (project / ".venv/bin").mkdir(parents=True)
    (project / ".venv/bin/python").symlink_to(old_python)
    assert "move or delete .venv" in make(project, "true").stderr
    assert (project / ".venv/bin/python").exists()


@needs_make
def test_an_environment_that_cannot_be_made_leaves_nothing(project, tmp_path):
    """As on Debian without python3-venv, where that fails halfway."""
    python = tmp_path / "python"
    python.write_text('#!/bin/sh\n[ "$1" = -c ] || { mkdir -p .venv/bin; exit 1; }\n')
    python.chmod(0o755)
    assert make(project, python).returncode
    assert not (project / ".venv").exists()


@pytest.mark.skipif(not (ROOT / "setup.py").exists(), reason="needs setup.py")
@pytest.mark.parametrize("name", ["__Pyx_AddTraceback", "__Pyx_Renamed"])
def test_the_build_fails_unless_it_can_patch_what_cython_wrote(project, monkeypatch, name):
    build, setuptools = map(pytest.importorskip, ["Cython.Build", "setuptools"])
    (project / "araext/_native/module.pxd").touch()
    (source := project / "module.c").write_text(f"static void {name}(int line) {{\n    work();\n}}")
    modules = [setuptools.Extension("module", [source.name])]
    monkeypatch.setattr(build, "cythonize", lambda *_, **__: modules)
    monkeypatch.setattr(setuptools, "setup", lambda **_: None)
    monkeypatch.chdir(project)
    if name == "__Pyx_Renamed":
        with pytest.raises(SystemExit, match="cannot find __Pyx_AddTraceback"):
            runpy.run_path("setup.py")
        return
    for _ in range(2):  # A second build finds its own patch.
        runpy.run_path("setup.py")
        assert source.read_text().count("return;") == 1
