"""Messages, erasure patterns and Hypothesis strategies that the codec's tests share."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from araext import ARACode, DecodeError
from araext._native import engine
from tests.reference import DefaultCode, solve

SEEDS = st.integers(0, 2**64 - 1)


def random_symbols(count, symbol_bytes, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (count, symbol_bytes), np.uint8)


def random_mask(length, count, seed=0):
    return np.random.default_rng(seed).permutation(length) < count


def damaged(symbols, erased):
    """A copy in which every byte of the erased rows is wrong."""
    copy = symbols.copy()
    copy[erased] ^= random_symbols(*copy[erased].shape, seed=99) | 1
    return copy


def forced(code, path):
    """The same default code, which takes this path wherever it can."""
    copy = ARACode(code.k, code.n, code.seed)
    copy._native = engine.draw_rateless(code.k, code.n - code.k, code.seed, path)
    return copy


def outcome(decode, *arguments):
    """The message as far as the call knows it, and the list of missing indices."""
    try:
        return decode(*arguments), []
    except DecodeError as error:
        assert len(error.missing) > 0
        return error.partial, list(error.missing)


def assert_partial(partial, missing, message):
    """Missing symbols are zero, and every other is right."""
    expected = message.copy()
    expected[list(missing)] = 0
    np.testing.assert_array_equal(partial, expected)


@dataclass
class Block:
    """A word made by the reference encoder, and which of its symbols were lost."""

    code: ARACode
    word: np.ndarray
    erased: np.ndarray

    @classmethod
    def random(cls, k, n, symbol_bytes, erased_count, seed=0):
        word = DefaultCode(k, seed).symbols(random_symbols(k, symbol_bytes, seed), range(n))
        return cls(ARACode(k, n, seed), word, random_mask(n, erased_count, seed))

    @property
    def message(self):
        return self.word[: self.code.k]

    @property
    def received(self):
        return damaged(self.word, self.erased)

    def recovery_arguments(self):
        """The message, erased, repair and ids that `recover` takes."""
        k = self.code.k
        ids = k + np.flatnonzero(~self.erased[k:])
        return self.received[:k], self.erased[:k], self.word[ids], ids

    def undetermined(self):
        """The source symbols that Gaussian elimination leaves open."""
        ids = np.flatnonzero(~self.erased)
        return solve(DefaultCode(self.code.k, self.code.seed).generator(ids), self.word[ids])[1]


@st.composite
def blocks(draw):
    """Blocks of up to four layers, most of them within a few symbols of the decoding threshold."""
    k = draw(st.integers(1, 20) | st.integers(21, 150))
    n = k + draw(st.integers(0, 3 * k + 20))
    surplus = draw(st.integers(-3, 3) | st.integers(-k, n - k))
    erased_count = min(max(n - k - surplus, 0), n)
    block = Block.random(k, n, draw(st.integers(1, 70)), erased_count, draw(SEEDS))
    if draw(st.booleans()):
        block.erased = np.roll(np.arange(n) < erased_count, draw(st.integers(0, n)))
    return block
