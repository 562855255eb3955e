"""The decoder against Gaussian elimination: it knows all that can be known, and nothing wrong."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

from araext import ARACode, ARADecoder, ARAEncoder, DecodeError, Error

from .blocks import (
    SEEDS,
    Block,
    assert_partial,
    blocks,
    damaged,
    outcome,
    random_mask,
    random_symbols,
)

METHODS = ["ml", "peeling"]


def recovered(decoder, message, *arguments):
    assert decoder.recover(message, *arguments) is None
    return message


def assert_maximum_likelihood(block):
    decoder, expected = ARADecoder(block.code), block.undetermined()
    assert decoder.can_decode(block.erased) == (not expected)
    for partial, missing in (
        outcome(decoder.decode, block.received, block.erased),
        outcome(recovered, decoder, *block.recovery_arguments()),
    ):
        assert missing == expected
        assert_partial(partial, missing, block.message)


@given(blocks())
def test_ml_knows_exactly_the_symbols_that_elimination_determines(block):
    assert_maximum_likelihood(block)


@pytest.mark.parametrize("surplus", [-40, -16, -1, 0])
@pytest.mark.parametrize(("k", "n"), [(513, 600), (600, 1300)])
def test_ml_with_runs_longer_than_one_symbol(k, n, surplus):
    assert_maximum_likelihood(Block.random(k, n, 3, n - k - surplus, seed=100 + surplus))


@pytest.mark.parametrize(("k", "n"), [(2, 30), (5, 12), (20, 30), (60, 150)])
def test_patterns_that_fail_although_k_symbols_arrived(k, n):
    """One pattern in 250 does, which is too few for the property above to meet."""
    block = Block.random(k, n, 5, 0)
    decoder = ARADecoder(block.code)
    patterns = (random_mask(n, n - k, seed) for seed in range(2500))
    failing = [erased for erased in patterns if not decoder.can_decode(erased)]
    assert 0 < len(failing) < 50
    for erased in failing:
        assert_maximum_likelihood(Block(block.code, block.word, erased))


def test_failures_that_still_determine_some_lost_symbols():
    """With two lost symbols and one equation, a weight of zero gives the other symbol away."""
    block = Block.random(40, 80, 5, 0)
    weights = ARAEncoder(block.code).repair(np.eye(40, dtype=np.uint8))
    zeros = np.argwhere(weights == 0)
    assert len(zeros) > 0
    for repair_index, absent in zeros:
        present = np.flatnonzero(weights[repair_index])[0]
        block.erased = np.arange(80) >= 40
        block.erased[[absent, present, 40 + repair_index]] = True, True, False
        assert block.undetermined() == [absent]
        assert_maximum_likelihood(block)


def test_every_pattern_of_a_tiny_code():
    block = Block.random(3, 8, 2, 0)
    for pattern in range(2**8):
        block.erased = np.unpackbits(np.uint8(pattern)).astype(bool)
        assert_maximum_likelihood(block)


@given(blocks())
def test_peeling_is_never_wrong_and_never_knows_more_than_elimination(block):
    decoder = ARADecoder(block.code, method="peeling")
    partial, missing = outcome(decoder.decode, block.received, block.erased)
    assert set(block.undetermined()) <= set(missing) <= set(np.flatnonzero(block.erased))
    assert_partial(partial, missing, block.message)
    assert decoder.can_decode(block.erased) == (not missing)


def test_peeling_decodes_with_a_generous_surplus():
    block = Block.random(1000, 1500, 8, 100)
    decoder = ARADecoder(block.code, method="peeling")
    assert_array_equal(decoder.decode(block.received, block.erased), block.message)


@given(blocks(), SEEDS)
def test_order_and_duplicates_do_not_matter(block, seed):
    rng = np.random.default_rng(seed)

    def shuffled(values):
        return rng.permutation(np.repeat(values, rng.integers(1, 4, len(values))))

    decoder, expected = ARADecoder(block.code), block.undetermined()
    message, erased, _, ids = block.recovery_arguments()
    ids = shuffled(ids)
    lost = shuffled(np.flatnonzero(erased)).tolist()
    if (len(lost) == len(erased) or len(lost) > 2) and max(lost) <= 1:
        lost = erased  # As indices, these would be refused as ambiguous.
    partial, missing = outcome(recovered, decoder, message, lost, block.word[ids], ids)
    assert missing == expected
    assert_partial(partial, missing, block.message)


@pytest.mark.parametrize("method", METHODS)
@given(block=blocks())
def test_what_was_received_is_never_changed(method, block):
    decoder, word = ARADecoder(block.code, method), block.received
    outcome(decoder.decode, word, block.erased)
    assert_array_equal(word, block.received)

    message, erased, repair, ids = block.recovery_arguments()
    outcome(decoder.recover, message, erased, repair, ids)
    assert_array_equal(message[~erased], block.message[~erased])
    assert_array_equal(repair, block.word[ids])


@pytest.mark.parametrize(
    ("k", "lost_count", "id_span"),
    [
        (1, 1, 65_536),
        (50, 50, 65_536),
        (3000, 3000, 6000),
        (3000, 1500, 48_000),
        (10_000, 1000, 1003),
        (10_000, 5000, 10_000),
        (70_000, 7000, 8000),
        (1_048_576, 3000, 3003),
    ],
)
def test_large_blocks_and_ids_far_past_n(k, lost_count, id_span):
    code, message, erased = ARACode(k, k), random_symbols(k, 3), random_mask(k, lost_count)
    ids = k + np.flatnonzero(random_mask(id_span, lost_count + 3, seed=1))
    repair = ARAEncoder(code).repair(message, ids)
    result = recovered(ARADecoder(code), damaged(message, erased), erased, repair, ids)
    assert_array_equal(result, message)


def test_recover_takes_the_repair_symbols_of_the_word_by_default():
    block = Block.random(30, 40, 6, 0)
    lost = [29, 0, 7]
    message = damaged(block.message, lost)
    ARADecoder(block.code).recover(message, lost, block.word[30:])
    assert_array_equal(message, block.message)


def test_failure_is_an_araext_error_that_counts_the_missing_symbols():
    block = Block.random(50, 60, 4, 0)
    with pytest.raises(DecodeError, match="37") as caught:
        ARADecoder(block.code).decode(block.word, [*range(37), *range(50, 60)])
    assert isinstance(caught.value, Error)
    assert list(caught.value.missing) == list(range(37))


class TestInactivationLimit:
    @pytest.fixture
    def block(self):
        block = Block.random(1500, 3000, 4, 1495)
        assert ARADecoder(block.code).plan(block.erased).inactivations > 20
        return block

    def test_a_decode_past_it_says_what_would_help(self, block):
        decoder = ARADecoder(block.code, max_inactivations=10)
        assert not decoder.can_decode(block.erased)
        with pytest.raises(DecodeError, match=r"more .*symbols.*max_inactivations") as caught:
            decoder.decode(block.received, block.erased)
        assert_partial(caught.value.partial, caught.value.missing, block.message)
        assert set(caught.value.missing) <= set(np.flatnonzero(block.erased))

    def test_it_is_exact(self, block):
        needed = ARADecoder(block.code).plan(block.erased).inactivations
        assert ARADecoder(block.code, max_inactivations=needed).can_decode(block.erased)
        assert not ARADecoder(block.code, max_inactivations=needed - 1).can_decode(block.erased)

    def test_more_symbols_do_help(self, block):
        erased = block.erased & random_mask(3000, 600, seed=1)
        decoder = ARADecoder(block.code, max_inactivations=10)
        assert_array_equal(decoder.decode(damaged(block.word, erased), erased), block.message)

    def test_the_default_stops_a_decode_that_would_take_minutes(self):
        k = 200_000
        ids = k + np.flatnonzero(random_mask(2 * k, k + 2))
        with pytest.raises(DecodeError, match="16,384"):
            ARADecoder(ARACode(k, k)).recover(
                np.zeros(k, np.uint8), np.ones(k, bool), np.zeros(len(ids), np.uint8), ids
            )
