"""The harnesses run without a fuzzer: on their seeds and findings, and on mutations of those."""

import importlib
import pickle
import random
from pathlib import Path

import pytest

import araext

from . import HARNESSES, saved_code


def harness(name):
    return importlib.import_module(f"{__package__}.{name}")


@pytest.mark.parametrize("name", HARNESSES)
def test_seeds_and_their_mutations(name, tmp_path_factory):
    rng = random.Random(0)
    findings = sorted(Path(__file__).parent.glob(f"findings/{name}/*"))
    for seed in [*harness(name).seeds(), *map(Path.read_bytes, findings)]:
        for change_count in (0, 1, 1, 1, 2, 4):
            data = bytearray(seed)
            for _ in range(change_count):
                data[rng.randrange(len(data))] = rng.randrange(256)
            harness(name).feed(bytes(data), tmp_path_factory.mktemp(name))


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_loading_a_code_never_runs_pickle(tmp_path):
    trap = pickle.dumps(Trap(tmp_path / "sprung"))
    for body in (trap, b"GRAPH\0\0\0" + trap, b"RATELESS" + trap):
        saved_code.feed(body, tmp_path)
        with pytest.raises(araext.FormatError):
            araext.load_code(tmp_path / "code")
    assert not (tmp_path / "sprung").exists()
