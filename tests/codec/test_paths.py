"""Every path of the default code gives the same bytes, verdicts and partial results."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from araext import ARACode, ARADecoder, ARAEncoder
from araext._native import engine

from .blocks import Block, blocks, forced, outcome, random_mask
from .test_backends import check_all_calls


def everything_decoded(block, path, method="ml", limit=16_384):
    decoder = ARADecoder(forced(block.code, path), method, limit)
    message, erased, repair, ids = block.recovery_arguments()
    decoded, missing = outcome(decoder.decode, block.received, block.erased)
    _, unrecovered = outcome(decoder.recover, message, erased, repair, ids)
    verdict = decoder.can_decode(block.erased)
    inactivations = decoder.plan(block.erased).inactivations
    return decoded.tobytes(), missing, message.tobytes(), unrecovered, verdict, inactivations


def assert_paths_agree(block, *options):
    expected = everything_decoded(block, "sparse", *options)
    for path in engine.PATHS:
        assert everything_decoded(block, path, *options) == expected, path


@pytest.mark.parametrize("path", engine.PATHS)
@given(block=blocks(), ids=st.lists(st.integers(150, 2000), max_size=12))
def test_each_path_encodes_as_the_reference_does(path, block, ids):
    encoder = ARAEncoder(forced(block.code, path))
    assert_array_equal(encoder.encode(block.message), block.word)
    sparse = ARAEncoder(forced(block.code, "sparse"))
    assert_array_equal(encoder.repair(block.message, ids), sparse.repair(block.message, ids))


@given(blocks(), st.sampled_from(["ml", "peeling"]), st.integers(0, 8) | st.just(16_384))
def test_paths_agree_on_bytes_verdict_and_missing(block, method, limit):
    assert_paths_agree(block, method, limit)


def test_paths_agree_on_every_four_losses_of_fourteen():
    block = Block.random(10, 14, 3, 0)
    assert not ARADecoder(block.code).can_decode([2, 3, 4, 9])
    for lost in itertools.combinations(range(14), 4):
        block.erased = np.isin(np.arange(14), lost)
        assert_paths_agree(block)


@pytest.mark.parametrize("path", engine.PATHS)
def test_repeated_ids_do_not_hide_the_useful_ones(path):
    block = Block.random(20, 30, 9, 0)
    message, ids = block.message.copy(), [20] * 6 + [21, 22, 23]
    message[:3] = 0
    ARADecoder(forced(block.code, path)).recover(message, range(3), block.word[ids], ids)
    assert_array_equal(message, block.message)


@pytest.mark.parametrize("path", engine.PATHS)
@pytest.mark.parametrize(("k", "n"), [(7, 14), (32, 38), (33, 40), (700, 709)])
@pytest.mark.parametrize("symbol_bytes", [1, 9, 33, 64, 127, 200, 4099])
def test_each_path_on_each_backend(backend, path, k, n, symbol_bytes):
    block = Block.random(k, n, symbol_bytes, 0)
    block.code = forced(ARACode(k, n), path)
    block.erased[:k] = random_mask(k, n - k - 1)
    check_all_calls(block, offset=5, gap_bytes=3)
