"""A kept plan serves every block that has the same erasure pattern."""

import gc

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

from araext import ARACode, ARADecoder, ARAEncoder, DecodeError

from .blocks import Block, assert_partial, blocks, damaged, outcome, random_mask, random_symbols


@given(blocks())
def test_a_plan_knows_what_will_be_missing_before_it_sees_a_symbol(block):
    decoder, expected = ARADecoder(block.code), block.undetermined()
    _, erased, _, ids = block.recovery_arguments()
    plan = decoder.plan(block.erased)
    assert list(plan.missing) == expected
    assert list(decoder.plan_recovery(erased, ids).missing) == expected
    partial, missing = outcome(plan.decode, block.received)
    assert missing == expected
    assert_partial(partial, missing, block.message)


def test_one_plan_serves_blocks_of_any_symbol_length():
    code, erased = ARACode(300, 600), random_mask(600, 297)
    ids = 300 + np.flatnonzero(~erased[300:])
    plan = ARADecoder(code).plan(erased)
    recovery = ARADecoder(code).plan_recovery(erased[:300], ids)
    for seed, symbol_bytes in enumerate([64, 1, 5000, 64, 333]):
        message = random_symbols(300, symbol_bytes, seed)
        word = damaged(ARAEncoder(code).encode(message), erased)
        out = np.empty_like(message)
        assert plan.decode(word, out=out) is out
        assert_array_equal(out, message)
        assert recovery.recover(word[:300], word[ids]) is None
        assert_array_equal(word[:300], message)


def test_a_plan_outlives_its_code_and_its_arguments():
    block = Block.random(100, 150, 16, 45)
    message, erased, repair, ids = block.recovery_arguments()
    whole_mask, source_mask = block.erased.copy(), erased.copy()
    plan = ARADecoder(ARACode(100, 150)).plan(whole_mask)
    recovery = ARADecoder(ARACode(100, 150)).plan_recovery(source_mask, ids)
    whole_mask[:], source_mask[:], ids[:] = False, False, 100
    gc.collect()
    assert_array_equal(plan.decode(block.received), block.message)
    recovery.recover(message, repair)
    assert_array_equal(message, block.message)


def test_a_plan_that_cannot_finish_fails_every_time():
    block = Block.random(100, 150, 16, 55)
    _, erased, repair, ids = block.recovery_arguments()
    plan = ARADecoder(block.code).plan_recovery(erased, ids)
    for _ in range(2):
        with pytest.raises(DecodeError) as caught:
            plan.recover(block.received[:100], repair)
        assert list(caught.value.missing) == block.undetermined()
        assert_partial(caught.value.partial, caught.value.missing, block.message)


def test_nothing_lost_needs_no_inactivation():
    plan = ARADecoder(ARACode(100, 150)).plan([])
    assert (len(plan.missing), plan.inactivations) == (0, 0)


def test_a_plan_refuses_blocks_of_another_shape():
    decoder = ARADecoder(ARACode(10, 15))
    with pytest.raises(ValueError, match=r"15.*14|14.*15"):
        decoder.plan([3]).decode(random_symbols(14, 8))
    with pytest.raises(ValueError, match=r"3.*5|5.*3"):
        decoder.plan_recovery([3], [10, 11, 12]).recover(
            random_symbols(10, 8), random_symbols(5, 8)
        )
