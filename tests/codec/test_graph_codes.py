"""The encoders and decoders on the paper's codes, against the reference and against rank."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import araext
from araext import ARADecoder, ARAEncoder, Ensemble
from tests.codes.samples import (
    FAMILIES,
    FEW,
    ROWS,
    codes,
    generator_of,
    graph_of,
    regular,
    typical,
    typical_code,
)
from tests.reference import solve
from tests.reference.binary import Span, as_vectors

from .blocks import assert_partial, damaged, outcome, random_mask, random_symbols

every_ensemble = pytest.mark.parametrize("name", [*ROWS, *FAMILIES])
ONE_ROW_PER_FAMILY = ["ARA-SM", "NSIRA-SM", "SIRA", "ALDPC-SM", "LDPC-CR-k"]


def times(matrix, symbols):
    return np.array([np.bitwise_xor.reduce(symbols[row != 0], axis=0) for row in matrix])


def undetermined(generator, erased):
    span = Span(as_vectors(generator[~erased]))
    return [i for i in range(generator.shape[1]) if 1 << i not in span]


def patterns(code, seed=0):
    """From no loss through both decoders' thresholds to all lost, and one burst."""
    spare = max(code.n - code.k, 0)
    counts = [
        0,
        *(spare * percent // 100 for percent in (40, 70, 80, 90, 94, 97, 100)),
        spare + 5,
        code.n,
    ]
    yield from (random_mask(code.n, count, seed + i) for i, count in enumerate(counts))
    yield np.roll(np.arange(code.n) < spare // 2, seed % code.n)


def check_both_decoders(code, seed=0):
    """Returns how many patterns neither decoder solved, "ml" alone, and both."""
    generator, graph = generator_of(code), graph_of(code)
    message = random_symbols(code.k, 3, seed)
    word, tally = ARAEncoder(code).encode(message), np.zeros(3, int)
    for erased in patterns(code, seed):
        expected = {
            "ml": undetermined(generator, erased),
            "peeling": graph.missing_after_peeling(erased),
        }
        assert set(expected["ml"]) <= set(expected["peeling"])
        for method, open_symbols in expected.items():
            decoder = ARADecoder(code, method)
            partial, missing = outcome(decoder.decode, damaged(word, erased), erased)
            assert missing == open_symbols
            assert_partial(partial, missing, message)
            assert decoder.can_decode(erased) == (not missing)
        tally[sum(not open_symbols for open_symbols in expected.values())] += 1
    return tally


@every_ensemble
@FEW
@given(data=st.data())
def test_words_are_those_of_the_reference(name, data):
    code = data.draw(codes(name))
    generator = graph_of(code).generator()
    assert_array_equal(generator_of(code), generator)
    bits = random_symbols(code.k, 1)[:, 0] & 1
    assert_array_equal(ARAEncoder(code).encode(bits), generator.astype(int) @ bits % 2)
    if code.message_positions is not None:
        assert_array_equal(generator[code.message_positions], np.eye(code.k))


@every_ensemble
@FEW
@given(data=st.data())
def test_ml_finds_what_is_determined_and_peeling_what_the_paper_does(name, data):
    check_both_decoders(data.draw(codes(name)), data.draw(st.integers(0, 10**6)))


@pytest.mark.parametrize("name", ROWS)
def test_the_patterns_tell_the_decoders_apart(name):
    assert sum(check_both_decoders(typical_code(name), seed) for seed in (0, 100)).all()


@pytest.mark.parametrize("name", ["ARA-SM", "ALDPC-SM"])
def test_every_outer_count(name):
    ensemble = typical(name).for_length(260)
    for outer in range(65):
        code = ensemble.code(260, outer, seed=outer)
        assert_array_equal(generator_of(code), graph_of(code).generator())
        if outer in (0, 1, 8, 9, 32, 33, 64):
            check_both_decoders(code, outer)


@pytest.mark.parametrize("name", ROWS)
@pytest.mark.parametrize("punctured", [False, True])
def test_words_satisfy_the_matrix_with_zero_pilots_and_the_outer_equations(name, punctured):
    ensemble = typical(name).truncate(24, "clip", 0.01)
    code = ensemble.puncture(ensemble.rate * (1.03 if punctured else 1)).code(400, 6, girth=4)
    matrix = code.parity_check_matrix()
    dense, word = matrix.toarray(), ARAEncoder(code).encode(random_symbols(code.k, 4))
    assert_array_equal(matrix.unsent, np.arange(dense.shape[1]) >= code.n)

    hidden, undecided = solve(dense[:, code.n :], times(dense[:, : code.n], word))
    assert not undecided
    whole = np.vstack([word, hidden])
    assert not times(dense, whole).any()
    v = whole[matrix.bit_columns]
    assert len(code.pilots) and not v[code.pilots].any()
    masks = np.array(graph_of(code).outer_mask[:-6])
    assert_array_equal(v[-6:], times([masks >> h & 1 for h in range(6)], v[:-6]))


@pytest.mark.parametrize("family", ["LDPC", "ALDPC"])
@pytest.mark.parametrize("outer", [0, 5])
def test_dependent_checks(family, outer):
    code = Ensemble(family, {2: 0.8, 4: 0.2}, {3: 0.9, 5: 0.1}).code(200, outer)
    assert code.k > code.bit_count - code.check_count - outer
    assert_array_equal(generator_of(code), graph_of(code).generator())
    check_both_decoders(code)


def test_the_outer_code_rescues_peeling_from_the_floor():
    def failures(outer):
        codes = [typical("ARA-SM").code(2048, outer, seed) for seed in range(60)]
        masks = [random_mask(2048, 820, seed) for seed in range(60)]
        pairs = zip(codes, masks, strict=True)
        return sum(not ARADecoder(code, "peeling").can_decode(mask) for code, mask in pairs)

    assert failures(0) >= 10
    assert failures(11) <= 1


@pytest.mark.parametrize("name", ["ARA-SM", "ARA-BR-3", "ARA-CR-3", "SIRA", "LDPC-Tornado"])
@pytest.mark.parametrize("method", ["ml", "peeling"])
def test_repair_and_recover_agree_with_encode_and_decode(name, method):
    code = typical_code(name)
    encoder, decoder = ARAEncoder(code), ARADecoder(code, method)
    message = random_symbols(code.k, 5)
    word = encoder.encode(message)
    others = np.setdiff1d(np.arange(code.n), code.message_positions)
    assert_array_equal(encoder.repair(message), word[others])

    for erased in patterns(code):
        ids = np.random.default_rng(0).permutation(others[~erased[others]])
        assert_array_equal(encoder.repair(message, ids), word[ids])
        lost = erased[code.message_positions]
        rows = damaged(message, lost)
        _, missing = outcome(decoder.recover, rows, lost, word[ids], ids)
        assert missing == outcome(decoder.decode, word, erased)[1]
        assert_partial(rows, missing, message)

    rows = damaged(message, [0, 7])
    decoder.recover(rows, [0, 7], word[others])
    assert_array_equal(rows, message)


@pytest.mark.parametrize(
    "ensemble",
    [
        regular("NSIRA"),
        regular("ALDPC"),
        regular("ARA").puncture(0.6),
        regular("LDPC").puncture(0.6),
    ],
    ids=repr,
)
def test_repair_and_recover_refuse_other_codes(ensemble):
    code = ensemble.code(200)
    message = random_symbols(code.k, 2)
    assert code.message_positions is None
    for ids in (None, [199]):
        with pytest.raises(ValueError, match="need a systematic code"):
            ARAEncoder(code).repair(message, ids)
        with pytest.raises(ValueError, match="need a systematic code"):
            ARADecoder(code).recover(message, [5], message[:1].copy(), ids)


def test_ids_must_be_repair_positions():
    code = typical_code("ARA-SM")
    encoder, message = ARAEncoder(code), random_symbols(code.k, 2)
    with pytest.raises(ValueError, match="outside the message"):
        encoder.repair(message, code.message_positions[3:4])
    with pytest.raises(ValueError, match="got 400"):
        encoder.repair(message, [400])
    with pytest.raises(ValueError, match="399 more than once"):
        encoder.repair(message, [399, 399])


@pytest.mark.parametrize("name", ONE_ROW_PER_FAMILY)
def test_every_backend_draws_encodes_and_decodes_alike(backend, name):
    code = typical(name).code(400, seed=1)
    assert code == typical_code(name)
    generator, erased = graph_of(code).generator(), random_mask(code.n, code.n - code.k - 2)
    for symbol_bytes in (1, 7, 33, 64, 129, 1280):
        message = random_symbols(code.k, symbol_bytes)
        word = ARAEncoder(code).encode(message)
        assert_array_equal(word, times(generator, message))
        partial, missing = outcome(ARADecoder(code).decode, damaged(word, erased), erased)
        assert missing == undetermined(generator, erased)
        assert_partial(partial, missing, message)


@pytest.mark.parametrize("name", ONE_ROW_PER_FAMILY)
def test_a_long_block_near_capacity(name):
    code = typical(name).code(50_000, outer=32)
    # Past its design p, a row's bit nodes of degree 2 close so many cycles that even "ml" fails.
    lost_count = min(code.n - code.k - 600, round(typical(name).p * code.n) - 200)
    message, erased = random_symbols(code.k, 64), random_mask(code.n, lost_count)
    word = ARAEncoder(code, threads=2).encode(message)
    assert_array_equal(ARADecoder(code, threads=2).decode(damaged(word, erased), erased), message)


def check_one_byte_against_two(code, lost_count):
    """Symbols of one byte go to the peeler for one word, which takes 512 edges at a time."""
    message, erased = random_symbols(code.k, 2), random_mask(code.n, lost_count)
    word = ARAEncoder(code).encode(message)[:, 0]
    assert_array_equal(ARAEncoder(code).encode(message[:, 0]), word)
    received = np.where(erased, ~word, word)
    assert_array_equal(ARADecoder(code).decode(received, erased), message[:, 0])


@pytest.mark.parametrize("name", ONE_ROW_PER_FAMILY)
def test_one_byte_symbols_in_a_long_block(name):
    code = typical(name).code(10_000)
    check_one_byte_against_two(code, (code.n - code.k) * 8 // 10)


@pytest.mark.parametrize("edge_count", [2047, 2048, 2049, 4096])
def test_one_byte_symbols_where_the_edges_end(edge_count):
    matrix = np.zeros((50, 300), bool)
    matrix.flat[np.random.default_rng(0).choice(matrix.size, edge_count, replace=False)] = True
    check_one_byte_against_two(araext.code_from_matrix(matrix), 20)


def test_a_limit_on_inactivations_gives_no_wrong_symbol():
    code = typical_code("ARA-SM", 2000)
    message, erased = random_symbols(code.k, 2), random_mask(code.n, code.n - code.k - 15)
    word = damaged(ARAEncoder(code).encode(message), erased)
    assert ARADecoder(code).can_decode(erased)
    with pytest.raises(araext.DecodeError, match="more than 1 inactivations") as caught:
        ARADecoder(code, max_inactivations=1).decode(word, erased)
    assert_partial(caught.value.partial, caught.value.missing, message)
