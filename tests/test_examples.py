"""The programs in examples/ run as their docstrings say."""

import importlib.util
import random
from pathlib import Path

import pytest

import araext

from .children import run_python

EXAMPLES = Path(__file__).parents[1] / "examples"


def run_example(name, *arguments):
    result = run_python(EXAMPLES / name, *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("length", [0, 1_000_000])
def test_udp_transfer(length, tmp_path):
    data = random.Random(0).randbytes(length)
    (tmp_path / "source").write_bytes(data)
    run_example("udp_transfer.py", tmp_path / "source", tmp_path / "target")
    assert (tmp_path / "target").read_bytes() == data


@pytest.mark.parametrize("name", ["shards.py", "udp_transfer.py"])
def test_without_arguments_an_example_shows_its_usage(name):
    result = run_python(EXAMPLES / name)
    assert result.returncode == 1
    assert f"python examples/{name}" in result.stderr


def test_shards(tmp_path):
    source, folder = EXAMPLES / "shards.py", tmp_path / "shards"
    assert run_example("shards.py", source, folder) == "intact: True\nrebuilt: 0 4 7 12\n"
    stored = [(folder / f"{index}.shard").read_bytes() for index in range(14)]
    assert stored == araext.split(source.read_bytes(), 10, 14)


@pytest.mark.skipif(not importlib.util.find_spec("matplotlib"), reason="needs matplotlib")
def test_erasure_curve(tmp_path):
    assert "threshold 0.500" in run_example("erasure_curve.py", tmp_path / "curve.png")
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
