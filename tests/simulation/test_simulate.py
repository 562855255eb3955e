import itertools
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse
from pytest import approx

import araext
from araext._native.trials import draw_trial
from araext.simulation.channel import make_channel

from .samples import CODE, ENSEMBLE, REGULAR

HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
CODES = {
    "default": araext.ARACode(150, 300),
    "punctured": ENSEMBLE.puncture(0.55).code(300),
    "regular": REGULAR.code(300),
    **{
        name: araext.ensemble(name, p=0.5).code(300)
        for name in ("ARA-SM", "NSIRA-SM", "SIRA", "ALDPC-SM")
    },
}


def missing_after_decoding(code, method, erased):
    message = np.random.default_rng(0).integers(0, 256, (code.k, 3), dtype=np.uint8)
    word = araext.ARAEncoder(code).encode(message)
    word[erased] = 0xA5
    try:
        assert (araext.ARADecoder(code, method).decode(word, erased) == message).all()
    except araext.DecodeError as error:
        return len(error.missing)
    return 0


@pytest.mark.parametrize("burst", [None, 4])
@pytest.mark.parametrize("method", ["ml", "peeling"])
@pytest.mark.parametrize("name", CODES)
def test_each_verdict_is_that_of_a_real_decode(name, method, burst):
    code, missing = CODES[name], []
    for p, seed in itertools.product((0.02, 0.4, 0.48, 0.7), range(6)):
        erased, _ = draw_trial(make_channel(p, burst).native(), seed, 0, code.n)
        missing.append(missing_after_decoding(code, method, erased))
        [point] = araext.simulate(code, p, 1, method, seed, burst=burst)
        assert (point.failures, point.bit_erasure_rate) == (missing[-1] > 0, missing[-1] / code.k)
    assert min(missing) == 0 < max(missing)


@pytest.mark.parametrize("ensemble", [ENSEMBLE, REGULAR], ids=["ARA", "LDPC"])
def test_each_trial_of_an_ensemble_decodes_a_code_of_its_own(ensemble):
    shape, codes, missing = {"n": 300, "outer": 3, "girth": 4}, [], []
    for trial in range(40):
        erased, seed = draw_trial(make_channel(0.41).native(), 7, trial, 300)
        codes.append(ensemble.code(seed=seed, **shape))
        missing.append(missing_after_decoding(codes[-1], "peeling", erased))
    [point] = araext.simulate(ensemble, 0.41, 40, "peeling", 7, **shape)
    assert len(set(codes)) == 40
    assert 0 < point.failures == np.count_nonzero(missing) < 40
    assert point.bit_erasure_rate == sum(missing) / sum(code.k for code in codes)


@pytest.mark.parametrize("burst", [None, 4])
@pytest.mark.parametrize("method", ["ml", "peeling"])
@pytest.mark.parametrize("name", CODES)
def test_no_erasures_never_fail_and_all_erasures_always_do(name, method, burst):
    clean, lost = araext.simulate(CODES[name], [0, 1], 20, method, burst=burst)
    assert (clean.word_erasure_rate, clean.bit_erasure_rate) == (0, 0)
    assert (lost.word_erasure_rate, lost.bit_erasure_rate) == (1, 1)


def test_the_hamming_code_fails_as_often_as_counting_says():
    """Any four erasures are fatal, and so are the seven triples that are codewords."""
    p = 0.3
    fatal = {3: 7} | {count: math.comb(7, count) for count in range(4, 8)}
    rate = sum(ways * p**count * (1 - p) ** (7 - count) for count, ways in fatal.items())
    [point] = araext.simulate(HAMMING, p, 100_000)
    assert point.word_erasure_rate == approx(rate, abs=4 * math.sqrt(rate / 100_000))


def test_a_matrix_may_be_dense_sparse_or_a_codes_own():
    code = araext.code_from_matrix(HAMMING)
    forms = [np.array(HAMMING), scipy.sparse.csr_array(HAMMING), code.parity_check_matrix()]
    for matrix in forms:
        assert araext.simulate(matrix, 0.4, 500) == araext.simulate(code, 0.4, 500)


def test_the_matrix_of_a_code_with_hidden_bits_loses_the_same_words():
    [by_matrix] = araext.simulate(CODE.parity_check_matrix(), 0.5, 200)
    assert 0 < by_matrix.failures == araext.simulate(CODE, 0.5, 200)[0].failures < 200


def test_a_point_ends_with_its_last_failure():
    [point] = araext.simulate(CODE, 0.48, 10**9, failures=25)
    assert point.failures == 25
    assert araext.simulate(CODE, 0.48, point.trials) == [point]
    assert araext.simulate(CODE, 0.48, point.trials - 1)[0].failures == 24


def test_a_point_ends_at_its_trials_if_failures_are_rare():
    [point] = araext.simulate(CODE, 0.1, 300, failures=25)
    assert (point.trials, point.failures, point.interrupted) == (300, 0, False)


def test_a_point_depends_on_the_seed_and_not_on_the_other_points():
    points = araext.simulate(CODE, np.array([0.52, 0.5, 0.52]), 200, seed=3)
    assert [point.p for point in points] == [0.52, 0.5, 0.52]
    assert points[0] == points[2]
    assert [points[1]] == araext.simulate(CODE, 0.5, 200, seed=3)
    assert [points[1]] != araext.simulate(CODE, 0.5, 200, seed=4)


def test_failures_at_the_inactivation_limit_are_counted_apart():
    code = CODES["default"]
    [free], [limited] = (araext.simulate(code, 0.4, 50, max_inactivations=m) for m in (1000, 1))
    assert (free.failures, free.limit_failures) == (0, 0)
    assert limited.failures == limited.limit_failures > 0
    assert "at the limit" in repr(limited)


def test_progress_ends_with_the_result():
    seen = []
    points = araext.simulate(CODE, [0.4, 0.5], 100, progress=seen.append)
    assert [point.trials for point in seen[0]] == [0, 0]
    assert seen[-1] == points


def test_points_can_be_pickled_and_flattened():
    [point] = araext.simulate(CODE, 0.5, 100)
    assert pickle.loads(pickle.dumps(point)) == point
    row = point.as_dict()
    assert (row["word_low"], row["word_high"]) == point.interval
    assert row["bit_low"] < row["bit_erasure_rate"] < row["bit_high"]
    assert (row["k"], row["trials"]) == (CODE.k, 100)


def test_a_point_without_trials_knows_nothing():
    point = araext.SimulationPoint(0.5)
    assert math.isnan(point.word_erasure_rate)
    assert point.interval == point.bit_interval == (0, 1)
    assert point.as_dict()["bit_erasure_rate"] is None


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"p": 1.5}, ValueError, "p must .* 1.5"),
        ({"p": math.nan}, ValueError, "p must .* nan"),
        ({"p": "0.5"}, TypeError, "p must .* str"),
        ({"p": []}, ValueError, "got none"),
        ({"p": itertools.repeat(0.5)}, ValueError, "10,000 values, got more"),
        ({"trials": 0}, ValueError, "trials must"),
        ({"trials": 2.5}, TypeError, "trials must"),
        ({"failures": 0}, ValueError, "failures must"),
        ({"method": "bp"}, ValueError, "'bp'"),
        ({"seed": -1}, ValueError, "seed must"),
        ({"workers": 0}, ValueError, "workers must"),
        ({"executor": 4}, TypeError, "executor must .* int"),
        ({"progress": True}, TypeError, "progress must"),
        ({"n": 100}, ValueError, "n is only for an ensemble"),
        ({"code": ENSEMBLE}, ValueError, "needs n"),
        ({"code": "ARA-SM"}, TypeError, "use ensemble"),
        ({"code": [[1, 2]]}, ValueError, "only 0 and 1"),
        ({"burst": 0.5}, ValueError, "burst must"),
        ({"burst": 2, "p": 0.9}, ValueError, "at least 9,"),
        ({"burst_erasures": (0, 1)}, ValueError, "needs burst"),
        ({"burst": 5, "burst_erasures": 0.5}, TypeError, "pair"),
        ({"burst": 5, "burst_erasures": (0.6, 0.9)}, ValueError, "between"),
        ({"burst": 5, "burst_erasures": (0.6, 0.1)}, ValueError, "bad state"),
    ],
)
def test_bad_arguments_are_named(arguments, error, cause):
    with pytest.raises(error, match=cause):
        araext.simulate(**{"code": CODE, "p": 0.5, **arguments})


def test_no_extra_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "matplotlib", "dask", "distributed"]))
import araext
print(araext.simulate(araext.ensemble("ARA-SM", p=0.5), 0.5, 20, n=300))
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output == f"{araext.simulate(ENSEMBLE, 0.5, 20, n=300)}\n"
