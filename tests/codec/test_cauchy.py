"""The Cauchy code: ISA-L's bytes, any k of n, and at home wherever a code goes."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import araext
from araext import ARADecoder, ARAEncoder, CauchyCode, DecodeError
from araext.codes import storage
from tests.reference.cauchy import cauchy_symbols

from .blocks import SEEDS, Block, assert_partial, outcome, random_mask, random_symbols
from .test_backends import MIXED, NARROW, check_all_calls


def cauchy_block(k, n, symbol_bytes, erased_count, seed=0):
    word = cauchy_symbols(random_symbols(k, symbol_bytes, seed), range(n))
    return Block(CauchyCode(k, n), word, random_mask(n, erased_count, seed))


@pytest.mark.parametrize(
    ("k", "n"), [(1, 3), (2, 4), (3, 10), (4, 6), (6, 9), (8, 12), (10, 14), (17, 20), (26, 27)]
)
def test_every_subset_of_the_usual_stripes(k, n):
    block = cauchy_block(k, n, 37, 0)
    decoder = ARADecoder(block.code)
    for kept in itertools.combinations(range(n), k):
        assert_array_equal(decoder.decode({i: block.word[i] for i in kept}), block.message)
        lost = set(range(n)) - set(kept)
        assert decoder.can_decode(lost)
        assert not decoder.can_decode(lost | {kept[0]})


@given(st.data(), SEEDS)
def test_any_size_and_pattern(data, seed):
    n = data.draw(st.integers(1, 40) | st.sampled_from([255, 256]))
    k = data.draw(st.integers(1, n))
    erased_count = min(n, max(0, n - k + data.draw(st.integers(-2, 2))))
    block = cauchy_block(k, n, 5, erased_count, seed)
    assert_array_equal(ARAEncoder(block.code).encode(block.message), block.word)
    partial, missing = outcome(ARADecoder(block.code).decode, block.received, block.erased)
    assert missing == (list(np.flatnonzero(block.erased[:k])) if erased_count > n - k else [])
    assert_partial(partial, missing, block.message)


@pytest.mark.parametrize("symbol_bytes", [*NARROW, *MIXED, 4097, 70_000])
@pytest.mark.parametrize(("k", "n"), [(3, 10), (10, 16), (40, 45)])
def test_each_backend(backend, k, n, symbol_bytes):
    check_all_calls(cauchy_block(k, n, symbol_bytes, n - k), offset=17, gap_bytes=symbol_bytes % 3)


@pytest.mark.parametrize(("k", "n"), [(4, 6), (10, 14), (3, 10), (24, 32)])
def test_the_bytes_are_those_of_isa_l(k, n):
    interface = pytest.importorskip("pyeclib.ec_iface")
    driver = interface.ECDriver(k=k, m=n - k, ec_type="isa_l_rs_cauchy")
    message = random_symbols(k, 256)
    payloads = [fragment[80:] for fragment in driver.encode(message.tobytes())]
    assert [row.tobytes() for row in ARAEncoder(CauchyCode(k, n)).encode(message)] == payloads


def test_ids_go_past_n_and_may_repeat():
    code, message, ids = CauchyCode(3, 4), random_symbols(3, 8), [255, 255, 100, 255, 3]
    repair = ARAEncoder(code).repair(message, ids)
    assert_array_equal(repair, cauchy_symbols(message, ids))
    restored = np.zeros_like(message)
    with pytest.raises(DecodeError, match="any 3 different symbols"):
        ARADecoder(code).recover(restored, range(3), repair[:4], ids[:4])
    ARADecoder(code).recover(restored, range(3), repair, ids)
    assert_array_equal(restored, message)
    with pytest.raises(ValueError, match="from 3 to 255, got 256"):
        ARAEncoder(code).repair(message, [256])


def test_threads_plans_and_either_method():
    block = cauchy_block(4, 6, 600_001, 2, seed=1)
    assert_array_equal(ARAEncoder(block.code, threads=2).encode(block.message), block.word)
    plan = ARADecoder(block.code, "peeling", 0, threads=2).plan(block.erased)
    assert (len(plan.missing), plan.inactivations) == (0, 0)
    assert_array_equal(plan.decode(block.received), block.message)


def test_pickle_save_and_load(tmp_path):
    code = CauchyCode(10, 14)
    code.save(tmp_path / "code")
    for copy in (
        pickle.loads(pickle.dumps(ARADecoder(code))).code,
        araext.load_code(tmp_path / "code"),
    ):
        assert repr(copy) == "CauchyCode(k=10, n=14)"
        assert copy == code != araext.ARACode(10, 14)


@pytest.mark.parametrize("sizes", [(0, 4), (5, 4), (1, 257), (2**32 - 1, 2**32 - 1), (1, 2, 3)])
def test_a_saved_code_with_impossible_sizes(sizes, tmp_path):
    storage.write(tmp_path / "code", b"CAUCHY\0\0" + np.array(sizes, "<u4").tobytes())
    with pytest.raises(araext.FormatError, match="no valid code"):
        araext.load_code(tmp_path / "code")


def test_simulation_gives_the_binomial_tail():
    (point,) = araext.simulate(CauchyCode(2, 4), [0.5], trials=20_000, failures=20_000, seed=1)
    assert point.word_erasure_rate == pytest.approx(5 / 16, abs=0.015)


@pytest.mark.parametrize(
    ("k", "n", "text"),
    [(10, 257, "256.*257.*ARACode"), (300, 400, "ARACode"), (0, 4, "k must"), (5, 4, "n must")],
)
def test_sizes_that_do_not_exist(k, n, text):
    with pytest.raises(ValueError, match=text):
        CauchyCode(k, n)
