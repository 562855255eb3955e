"""The programs in examples/ run as their docstrings say."""

import importlib.util
import itertools
import random
import runpy
from pathlib import Path

import numpy as np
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
    assert run_example("shards.py", tmp_path / "shards") == "intact: True\n"
    shards = runpy.run_path(EXAMPLES / "shards.py")
    decoder = araext.ARADecoder(shards["CODE"])
    for lost in itertools.combinations(range(12), 3):
        assert decoder.can_decode(np.isin(np.arange(1200) // 100, lost))

    damaged = tmp_path / "shards" / "shard1.npz"
    damaged.write_bytes(damaged.read_bytes()[:9000] + b"rot" + damaged.read_bytes()[9003:])
    with pytest.raises(araext.DecodeError):
        shards["load"](tmp_path / "shards")


@pytest.mark.skipif(not importlib.util.find_spec("matplotlib"), reason="needs matplotlib")
def test_erasure_curve(tmp_path):
    assert "threshold 0.500" in run_example("erasure_curve.py", tmp_path / "curve.png")
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
