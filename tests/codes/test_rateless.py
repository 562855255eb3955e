"""ARACode: its parameters, its limits and the bytes that it must give for ever."""

import pickle

import numpy as np
import pytest

from araext import ARACode, ARAEncoder
from tests.reference.vectors import VECTORS, digest, golden_input, read_golden, vector_message

MAX_K = 1_048_576


@pytest.mark.parametrize("k", VECTORS)
def test_vectors(backend, k):
    ids = [k + index for index in VECTORS[k]]
    rows = ARAEncoder(ARACode(k, k + 1)).repair(vector_message(k), ids)
    assert [row.tobytes().hex() for row in rows] == list(VECTORS[k].values())


@pytest.mark.parametrize("case", read_golden(), ids=lambda case: f"{case['k']}-{case['seed']}")
def test_golden_digests(case):
    encoder = ARAEncoder(ARACode(case["k"], case["k"], case["seed"]))
    assert digest(encoder.repair(*golden_input(case))) == case["sha256"]


def test_parameters():
    code = ARACode(k=1000, n=1250, seed=7)
    assert (code.k, code.n, code.seed, code.rate) == (1000, 1250, 7, 0.8)
    assert list(code.message_positions) == list(range(1000))
    assert "1000" in repr(code)
    assert "1250" in repr(code)


def test_numpy_integers_are_accepted():
    code = ARACode(np.uint8(200), np.int64(300), np.uint64(2**64 - 1))
    assert (code.k, code.n, code.seed) == (200, 300, 2**64 - 1)


def test_pickled_code_gives_the_same_symbols():
    code = ARACode(30, 50, seed=2**64 - 1)
    copy = pickle.loads(pickle.dumps(code))
    message = vector_message(30)
    assert np.array_equal(ARAEncoder(copy).encode(message), ARAEncoder(code).encode(message))


@pytest.mark.parametrize(("k", "repair_limit"), [(1, 65_536), (4096, 65_536), (4097, 65_552)])
def test_length_limit_is_exact(k, repair_limit):
    assert ARACode(k, k + repair_limit).n == k + repair_limit
    with pytest.raises(ValueError, match=f"{k + repair_limit + 1:,}"):
        ARACode(k, k + repair_limit + 1)


@pytest.mark.parametrize(
    ("k", "n", "seed", "actual"),
    [
        (0, 10, 0, 0),
        (-3, 10, 0, -3),
        (MAX_K + 1, MAX_K + 2, 0, MAX_K + 1),
        (2**32 + 5, 2**32 + 9, 0, 2**32 + 5),
        (2**70, 2**71, 0, 2**70),
        (10, 9, 0, 9),
        (10, 2**32 + 12, 0, 2**32 + 12),
        (10, 12, -1, -1),
        (10, 12, 2**64, 2**64),
    ],
)
def test_values_out_of_range_are_named(k, n, seed, actual):
    with pytest.raises(ValueError, match=f"{actual:,}"):
        ARACode(k, n, seed)


@pytest.mark.parametrize("name", ["k", "n", "seed"])
@pytest.mark.parametrize("value", [10.0, "10", None])
def test_parameters_must_be_integers(name, value):
    with pytest.raises(TypeError, match=rf"\b{name}\b.*{type(value).__name__}"):
        ARACode(**{"k": 10, "n": 12, "seed": 0, name: value})
