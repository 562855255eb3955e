"""Every backend gives the reference's bytes, at any length and alignment, and touches no others.

The portable backend is one of those tested, so they all equal it too.
"""

import functools
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import araext
from araext import ARADecoder, ARAEncoder
from tests.children import run_python

from .blocks import Block, assert_partial, outcome, random_mask

WIDTHS = [1, 8, 16, 32, 64, 128, 256, 512]
NARROW = sorted({width + step for width in WIDTHS for step in (-1, 0, 1)} - {0})
MIXED = [3, 95, 191, 255 + 128, 511 + 256, 1023, 1280]
WIDE = [2047, 4096, 4097, 8191, 16_385, 32_768, 65_535, 65_537, 70_000]
GUARD = 0xC3


class Guarded:
    """A copy of some symbols at a chosen distance from a 64-byte boundary, amid guard bytes."""

    def __init__(self, symbols, offset, gap_bytes):
        count, symbol_bytes = symbols.shape
        stride = symbol_bytes + gap_bytes
        self.memory = np.full(count * stride + 1200, GUARD, np.uint8)
        start = 512 + (offset - self.memory.ctypes.data) % 64
        self.rows = self.memory[start:][: count * stride].reshape(count, stride)[:, :symbol_bytes]
        self.rows[:] = symbols

    def assert_holds_only(self, expected):
        assert_array_equal(self.rows, expected)
        self.rows[:] = GUARD
        assert (self.memory == GUARD).all()


@functools.cache
def block_with_no_surplus(symbol_bytes):
    """Two layers, and no spare equation: decoding takes every stage, the GF(256) one included."""
    return Block.random(45, 110, symbol_bytes, 65)


def check_all_calls(block, offset, gap_bytes):
    def place(symbols, shift):
        return Guarded(symbols, offset * shift, gap_bytes)

    encoder, decoder, k = ARAEncoder(block.code), ARADecoder(block.code), block.code.k

    message, word, repair = place(block.message, 1), place(~block.word, 3), place(block.word[k:], 5)
    repair.rows[:] ^= 0xFF
    encoder.encode(message.rows, out=word.rows)
    encoder.repair(message.rows, out=repair.rows)
    message.assert_holds_only(block.message)
    word.assert_holds_only(block.word)
    repair.assert_holds_only(block.word[k:])

    word, message = place(block.received, 1), place(~block.message, 3)
    decoder.decode(word.rows, block.erased, out=message.rows)
    word.assert_holds_only(block.received)
    message.assert_holds_only(block.message)

    source_rows, erased, repair_rows, ids = block.recovery_arguments()
    message, repair = place(source_rows, 1), place(repair_rows, 3)
    decoder.recover(message.rows, erased, repair.rows, ids)
    message.assert_holds_only(block.message)
    repair.assert_holds_only(repair_rows)


@pytest.mark.parametrize("symbol_bytes", NARROW + MIXED)
def test_lengths_around_each_vector_and_tile_width(backend, symbol_bytes):
    for offset, gap_bytes in [(0, 0), (1, 0), (31, 5), (63, 64)]:
        check_all_calls(block_with_no_surplus(symbol_bytes), offset, gap_bytes)


@pytest.mark.parametrize("symbol_bytes", WIDE)
def test_wide_symbols(backend, symbol_bytes):
    check_all_calls(block_with_no_surplus(symbol_bytes), offset=7, gap_bytes=symbol_bytes % 4)


@pytest.mark.parametrize("symbol_bytes", [1, 65, 700, 1400])  # The last has its rows prefetched.
def test_a_block_with_long_runs_and_many_inactivations(backend, symbol_bytes):
    check_all_calls(Block.random(1100, 4400, symbol_bytes, 3299), offset=1, gap_bytes=1)


@pytest.mark.parametrize("symbol_bytes", [1, 129, 300])
def test_scattered_repair_symbols_alone(backend, symbol_bytes):
    """Most inactivations are then chosen by component, and stripes are at their narrowest."""
    k = 3000
    code = araext.ARACode(k, k)
    message = np.random.default_rng(0).integers(0, 256, (k, symbol_bytes), np.uint8)
    ids = k + np.flatnonzero(random_mask(5 * k, k + 2))
    plan = ARADecoder(code).plan_recovery(range(k), ids)
    assert plan.inactivations > 600
    restored = np.zeros_like(message)
    plan.recover(restored, ARAEncoder(code).repair(message, ids))
    assert np.array_equal(restored, message)


@pytest.mark.parametrize("symbol_bytes", [1, 65, 4097])
def test_a_failed_decode(backend, symbol_bytes):
    block = Block.random(45, 110, symbol_bytes, 66)
    partial, missing = outcome(ARADecoder(block.code).decode, block.received, block.erased)
    assert missing == block.undetermined()
    assert_partial(partial, missing, block.message)


def test_the_backend_in_use_is_reported(backend):
    assert araext.backend() == backend
    assert "portable" in araext.backends()


def run_with_backend(name):
    return run_python("-c", "import araext; print(araext.backend())", env={"ARAEXT_BACKEND": name})


@pytest.mark.parametrize("name", araext.backends())
def test_the_environment_forces_a_backend(name):
    assert run_with_backend(name).stdout.strip() == name


def test_an_empty_variable_counts_as_unset():
    assert run_with_backend("").stdout.strip() in araext.backends()


@pytest.mark.parametrize("name", ["sse9", "avx2" if "neon" in araext.backends() else "neon"])
def test_a_backend_that_cannot_run_is_refused_with_the_choices(name):
    result = run_with_backend(name)
    assert result.returncode == 1
    last_line = result.stderr.splitlines()[-1]
    assert name in last_line
    assert "portable" in last_line


BROKEN = """
import sys, araext
from araext._native import backends, engine

broken = sys.argv[2:]  # tests/c has backends that really are.
engine.gives_known_answer = lambda name: name not in broken
backends._is_right.cache_clear()
backends.choose_backend(sys.argv[1])
print(araext.backend(), *araext.backends(), *araext.backends())
"""


@pytest.mark.skipif(len(araext.backends()) < 2, reason="needs a second backend")
def test_a_backend_that_fails_its_check_gives_way_with_one_warning():
    broken, *rest = araext.backends()
    result = run_python("-W", "always", "-c", BROKEN, "", broken)
    assert result.stdout.split() == [rest[0], *rest, *rest]
    assert result.stderr.count(f"RuntimeWarning: araext's {broken} backend gives wrong") == 1


@pytest.mark.parametrize(("wanted", "error"), [("portable", "ValueError"), ("", "ImportError")])
def test_no_backend_that_fails_its_check_is_ever_used(wanted, error):
    result = run_python("-c", BROKEN, wanted, *araext.backends())
    assert re.match(f"{error}: .*gives wrong results", result.stderr.splitlines()[-1])
