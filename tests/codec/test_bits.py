"""Words of bits: against the parity-check matrix, against plans, and against elimination."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import araext
from araext import ARADecoder, ARAEncoder
from tests.codes.samples import (
    FEW,
    codes,
    generator_of,
    graph_of,
    regular,
    typical,
    typical_code,
)
from tests.published import FOLDER, needs_published_matrices
from tests.reference import solve

from .blocks import SEEDS, outcome
from .test_graph_codes import ONE_ROW_PER_FAMILY, every_ensemble, times, undetermined

# On both sides of a byte, of each width of lane, and of the sizes from which lanes are used.
COUNTS = [
    1,
    2,
    7,
    8,
    9,
    15,
    16,
    17,
    47,
    48,
    63,
    64,
    65,
    127,
    128,
    129,
    255,
    256,
    257,
    511,
    512,
    513,
]


def random_bits(count, length, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (count, length), np.uint8)


def words_by_plan(code, messages):
    """Each word is a column of symbols. One more column keeps those wider than a byte."""
    symbols = np.vstack([messages, messages[:1]]).T.copy()
    return ARAEncoder(code).encode(symbols).T[:-1]


def masks(code, count, seed=0, lowest=0.5, highest=1.1):
    """Each word has a loss of its own, which is a share of what the code could bear at most."""
    rng = np.random.default_rng(seed)
    loss = rng.uniform(lowest, highest, (count, 1)) * max(1 - code.rate, 0.05)
    return rng.random((count, code.n)) < loss


def with_junk(words, erased):
    return np.where(erased, np.random.default_rng(1).integers(0, 256, words.shape, np.uint8), words)


def check_against_plans(decoder, messages, erased):
    """Returns which bits stay unknown."""
    words = words_by_plan(decoder.code, messages)
    bits, unknown = decoder.decode_bits(with_junk(words, erased), erased)
    expected = np.zeros(messages.shape, bool)
    for row, mask in zip(expected, erased, strict=True):
        row[decoder.plan(mask).missing] = True
    assert_array_equal(unknown, expected, strict=True)
    assert_array_equal(bits, messages & ~expected, strict=True)
    return unknown


def check_everything(code, count, seed, limit=16_384):
    messages, erased = random_bits(count, code.k, seed), masks(code, count, seed)
    words = ARAEncoder(code).encode_bits(messages)
    assert_array_equal(words, words_by_plan(code, messages), strict=True)
    for method in ("ml", "peeling"):
        check_against_plans(ARADecoder(code, method, limit), messages, erased)


@every_ensemble
@FEW
@given(data=st.data(), count=st.sampled_from(COUNTS), seed=SEEDS)
def test_words_satisfy_the_matrix_and_have_zero_pilots(name, data, count, seed):
    code = data.draw(codes(name))
    messages = random_bits(count, code.k, seed)
    words = ARAEncoder(code).encode_bits(messages)
    assert_array_equal(words, messages.astype(int) @ graph_of(code).generator().T % 2)

    matrix = code.parity_check_matrix()
    dense, sent = matrix.toarray(), np.packbits(words, axis=0).T
    hidden, undecided = solve(dense[:, code.n :], times(dense[:, : code.n], sent))
    whole = np.vstack([sent, hidden])
    if not undecided:  # Heavy puncturing can leave the hidden bits open.
        assert not times(dense, whole).any()
        assert not whole[matrix.bit_columns[code.pilots]].any()


@every_ensemble
@FEW
@given(data=st.data(), count=st.sampled_from(COUNTS), seed=SEEDS)
def test_each_word_gives_what_its_plan_does(name, data, count, seed):
    limit = data.draw(st.sampled_from([16_384, 16_384, 0, 1, 3, 20]))
    check_everything(data.draw(codes(name)), count, seed, limit)


@every_ensemble
@FEW
@given(data=st.data(), count=st.sampled_from([3, 40]), seed=SEEDS)
def test_ml_finds_what_elimination_does_and_peeling_what_the_paper_does(name, data, count, seed):
    code = data.draw(codes(name))
    messages, erased = random_bits(count, code.k, seed), masks(code, count, seed)
    generator, graph = generator_of(code), graph_of(code)
    references = {
        "ml": lambda mask: undetermined(generator, mask),
        "peeling": graph.missing_after_peeling,
    }
    for method, missing_of in references.items():
        unknown = check_against_plans(ARADecoder(code, method), messages, erased)
        for flags, mask in zip(unknown[:12], erased, strict=False):
            assert list(np.flatnonzero(flags)) == missing_of(mask)


@pytest.mark.parametrize("count", COUNTS)
def test_every_backend_at_every_count(backend, count):
    check_everything(typical_code(ONE_ROW_PER_FAMILY[count % 5]), count, count)
    check_everything(typical("ARA-SM").puncture(0.6).code(301), count, count)


@pytest.mark.parametrize("n", [2, 7, 8, 9, 31, 33, 63, 64, 65, 2047, 2049, 4100])
def test_every_backend_at_every_length(backend, n):
    chain = np.eye(n // 2, n, dtype=bool) | np.eye(n // 2, n, n - n // 2, dtype=bool)
    for count in (1, 9, 70):
        check_everything(araext.code_from_matrix(chain), count, n)


@pytest.mark.parametrize("count", [5, 200])
@pytest.mark.parametrize("name", ONE_ROW_PER_FAMILY)
def test_duals(name, count):
    check_everything(typical_code(name).dual(), count, 0)


@needs_published_matrices
@pytest.mark.parametrize("name", ["96.33.964.txt", "wimax_576_0.5.alist", "AR4JA_4096_8192.qc"])
def test_published_matrices(name):
    check_everything(araext.read_matrix(FOLDER / name), 70, 0)


@given(seed=SEEDS, unsent=st.integers(0, 4), count=st.sampled_from([4, 40]))
def test_dense_and_punctured_matrices(seed, unsent, count):
    rng = np.random.default_rng(seed)
    matrix = np.hstack([rng.random((20, 31)) < rng.uniform(0.05, 0.5), np.eye(20, dtype=bool)])
    check_everything(araext.code_from_matrix(matrix, unsent=range(unsent)), count, seed)


@pytest.mark.parametrize("count", [10, 300])
@pytest.mark.parametrize("outer", [0, 2, 11, 64])
@pytest.mark.parametrize("name", ["ARA-SM", "NSIRA-SM", "ALDPC-SM"])
def test_the_few_unknowns_that_peeling_leaves(name, outer, count):
    code = typical(name).for_length(2048).code(2048, outer)
    messages, erased = random_bits(count, code.k), masks(code, count, 0, 0.75, 0.95)
    for method in ("ml", "peeling"):
        failed = check_against_plans(ARADecoder(code, method), messages, erased).any(axis=1)
        assert not failed.all()
        assert outer or count == 10 or failed.any()


def test_the_limit_on_inactivations_falls_where_it_does_for_a_plan():
    """Past 300 inactivations, their number depends on the order of the rows."""
    code = regular("LDPC").code(30_000)
    messages = random_bits(1, code.k)
    for seed in range(4):
        erased = np.random.default_rng(seed).random((1, code.n)) < 0.48
        needed = ARADecoder(code).plan(erased[0]).inactivations
        assert needed > 350
        for limit in (needed - 1, needed):
            unknown = check_against_plans(ARADecoder(code, "ml", limit), messages, erased)
            assert unknown.any() == (limit < needed)


@pytest.mark.parametrize("name", ONE_ROW_PER_FAMILY)
def test_a_long_word(name):
    code = typical(name).code(40_000)
    for count in (2, 40):
        check_everything(code, count, 0, limit=200)


@pytest.mark.parametrize("loss", [0, 1])
@pytest.mark.parametrize("count", [1, 100])
@pytest.mark.parametrize("name", ONE_ROW_PER_FAMILY)
def test_nothing_or_everything_erased(name, count, loss):
    code = typical_code(name)
    erased = np.full((count, code.n), loss, bool)
    unknown = check_against_plans(ARADecoder(code), random_bits(count, code.k), erased)
    assert unknown.all() if loss else not unknown.any()


def test_a_burst_that_takes_the_last_parity_bits():
    code = typical_code("ARA-SM")
    erased = masks(code, 100, 0, 0.2, 0.7) | (np.arange(code.n) >= code.n - np.c_[:100])
    check_against_plans(ARADecoder(code), random_bits(100, code.k), erased)
    for mask in erased[::9]:
        check_against_plans(ARADecoder(code), random_bits(1, code.k), mask[None])


@pytest.mark.parametrize("count", [3, 700, 1500])
def test_threads_give_the_same(count):
    code = typical_code("ARA-SM", 100_000 if count == 3 else 8000)
    messages, erased = random_bits(count, code.k), masks(code, count, 0, 0.6, 0.98)
    words = ARAEncoder(code, threads=3).encode_bits(messages)
    assert_array_equal(words, ARAEncoder(code).encode_bits(messages))
    alone = ARADecoder(code, "peeling").decode_bits(words, erased)
    assert_array_equal(ARADecoder(code, "peeling", threads=3).decode_bits(words, erased), alone)
    assert_array_equal(alone.bits, messages & ~alone.unknown)

    words[-1, -1], erased[-1, -1] = 2, False
    with pytest.raises(ValueError, match=rf"words\[{count - 1}, {code.n - 1}\]"):
        ARADecoder(code, "peeling", threads=3).decode_bits(words, erased)


@every_ensemble
@FEW
@given(data=st.data(), seed=SEEDS, method=st.sampled_from(["ml", "peeling"]))
def test_one_byte_symbols_are_eight_words(name, data, seed, method):
    code = data.draw(codes(name))
    decoder = ARADecoder(code, method, data.draw(st.sampled_from([16_384, 2])))
    wide = np.random.default_rng(seed).integers(0, 256, (code.k, 2), np.uint8)
    wide_word = ARAEncoder(code).encode(wide)
    assert_array_equal(ARAEncoder(code).encode(wide[:, 0].copy()), wide_word[:, 0])
    for erased in masks(code, 6, seed):
        partial, missing = outcome(decoder.decode, wide_word, erased)
        found, not_found = outcome(decoder.decode, with_junk(wide_word[:, 0], erased), erased)
        assert not_found == missing
        assert_array_equal(found, partial[:, 0])


def test_one_byte_symbols_in_every_form():
    code = typical_code("ARA-SM")
    encoder, decoder = ARAEncoder(code), ARADecoder(code)
    wide = np.random.default_rng(0).integers(0, 256, (code.k, 3), np.uint8)
    word, erased = encoder.encode(wide), masks(code, 1, 0, 0.7, 0.7)[0]
    out = np.zeros_like(word)
    encoder.encode(wide[:, 1], out=out[::-1, 2])
    assert_array_equal(out, np.pad(word[::-1, 1:2], [(0, 0), (2, 0)]))

    listed = [None if lost else bytes(row[:1]) for row, lost in zip(word, erased, strict=True)]
    rows = [bytearray(1) for _ in range(code.k)]
    assert b"".join(decoder.decode(listed, out=rows)) == wide[:, 0].tobytes()
    assert_array_equal(decoder.decode(dict(enumerate(listed))), wide[:, :1])
    assert_array_equal(decoder.plan(erased).decode(listed), wide[:, :1])
