"""The block decoder."""

from __future__ import annotations

import functools
from typing import Any, Literal, NamedTuple, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import blocks
from ..base.arguments import check_choice, check_integer
from ..base.threads import check_threads
from ..codes.base import Code, check_code
from ..codes.cauchy import CauchyCode
from ..errors import DecodeError, Partial
from .plans import DecodePlan, RecoveryPlan
from .types import Array, Buffer, Indices, OutList, Symbols, SymbolsById

Method: TypeAlias = Literal["ml"] | Literal["peeling"]

METHODS = ("ml", "peeling")
DEFAULT_MAX_INACTIVATIONS = 16_384


def check_max_inactivations(limit: Any) -> int:
    """Return a `max_inactivations` argument as an int."""
    return check_integer("max_inactivations", limit, 0, 2**32 - 1)


class DecodedBits(NamedTuple):
    """What `ARADecoder.decode_bits` has found. Both arrays have the shape `(..., k)`.

    Attributes:
        bits: The messages, as uint8. A bit that stays unknown is 0.
        unknown: True for each bit that stays unknown. So `unknown.any(axis=-1)` marks the words
            that have failed.
    """

    bits: Array
    unknown: NDArray[np.bool_]


class ARADecoder:
    """Restores the messages of a code from the symbols that were not erased.

    Symbols come in the forms that `ARAEncoder` takes. Erasures are a boolean mask, or a sequence,
    range or set of indices. Erased rows may hold anything, and in a list may be None. All other
    rows must be right, since damage in them is not detected. Threads can share a decoder.

    For bits, use a `GraphCode` and `decode_bits`. `ARACode` and `CauchyCode` are not binary: their
    words have bytes up to 255, even for a message of zeros and ones.

    Args:
        code: Any `Code`.
        method: `"ml"` solves every pattern that can be solved. `"peeling"` is the paper's decoder,
            and seldom succeeds on an `ARACode`.
        max_inactivations: The most unknowns that `"ml"` may set aside for elimination before it
            gives up. The work grows with the square of that count.
        threads: The most threads that one call uses.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
    """

    def __init__(
        self,
        code: Code,
        method: Method = "ml",
        max_inactivations: int = DEFAULT_MAX_INACTIVATIONS,
        threads: int = 1,
    ) -> None:
        self._code = check_code(code)
        self._peeling = check_choice("method", method, METHODS) == "peeling"
        self._max_inactivations = check_max_inactivations(max_inactivations)
        self._threads = check_threads(threads)
        options = self._peeling, self._max_inactivations
        failure = functools.partial(_failure, code, *options)
        self._decoder = blocks.Decoder(code._native, code, self._threads, *options, failure)

    @property
    def code(self) -> Code:
        """The code."""
        return self._code

    @property
    def method(self) -> Method:
        """`"ml"` or `"peeling"`."""
        return "peeling" if self._peeling else "ml"

    @overload
    def decode(
        self, word: Symbols | SymbolsById, erased: Indices | None = None, out: Buffer | None = None
    ) -> Array: ...
    @overload
    def decode(
        self, word: Symbols | SymbolsById, erased: Indices | None = None, *, out: OutList
    ) -> OutList: ...
    def decode(
        self, word: Symbols | SymbolsById, erased: Indices | None = None, out: Symbols | None = None
    ) -> Any:
        """Restore a message from a word with erasures.

        Args:
            word: `n` symbols. Without `erased`, it is a mapping from id to symbol of those that
                arrived, or a list with None for the others.
            erased: Which of the `n` symbols are lost.
            out: Writable symbols for the result, which share no memory with the input.

        Returns:
            The `k` symbols of the message, in the form that `ARAEncoder.encode` gives.

        Raises:
            DecodeError: Some symbols stay unknown. All others are written, and are in its
                `partial`.
            TypeError, ValueError: An argument has the wrong type, shape or range. Nothing is
                written.
        """
        return self._decoder.decode(word, erased, out)

    def decode_bits(self, words: ArrayLike, erased: ArrayLike | None = None) -> DecodedBits:
        """Decode one word of bits, or a batch of them, with a `GraphCode`.

        It finds exactly the bits that `decode` finds, word for word. A word that fails raises no
        error. A batch is decoded side by side, which is many times as fast as a loop.

        Args:
            words: Zeros and ones, of shape `(..., n)`: the last axis is the word, and any axes
                before it are a batch. They may be bool, integers or floats, with any strides. An
                erased place may hold any number. All others must be right: a flipped bit is not
                detected, and the result for its word then means nothing.
            erased: A boolean mask that broadcasts to `words`, so each word can have its own.
                Without it, -1 marks an erasure.

        Returns:
            A `DecodedBits` of two new arrays, with the messages and the bits that stay unknown.

        Raises:
            TypeError: The code is not a `GraphCode`, `words` does not hold such numbers, or
                `erased` is not boolean.
            ValueError: A shape does not fit, or a value that is not erased is neither 0 nor 1. The
                error says where that is.
        """
        return DecodedBits(*self._decoder.decode_bits(words, erased))

    def recover(
        self,
        message: Symbols,
        erased: Indices,
        repair: Symbols,
        ids: Indices | None = None,
        *,
        only: Indices | None = None,
    ) -> None:
        """Fill the erased rows of a message in place. Its other rows are never written.

        Args:
            message: `k` symbols. In a list, only the erased ones need to be writable.
            erased: Which of those `k` are lost.
            repair: The repair symbols that have arrived, one for each id.
            ids: Their ids. The default is that of `ARAEncoder.repair`.
            only: Write just these of the erased rows, and fail only if one of them cannot be found.

        Raises:
            DecodeError: Some rows stay unknown, and are listed in its `missing`. All others are
                written.
            TypeError, ValueError: An argument has the wrong type, shape or range, or the code is
                not systematic. Nothing is written.
        """
        self._decoder.recover(message, erased, repair, ids, only)

    def can_decode(self, erased: Indices) -> bool:
        """Find out whether `decode` would succeed, without touching a symbol.

        Args:
            erased: Which of the `n` symbols are lost.

        Returns:
            True if it would.

        Raises:
            TypeError, ValueError: `erased` is neither a mask of length `n` nor indices below that.
        """
        return self._decoder.verdict(erased)[0]

    def plan(self, erased: Indices) -> DecodePlan:
        """Plan `decode` once, for many words with the same erasures.

        Args:
            erased: Which of the `n` symbols are lost.

        Returns:
            A `DecodePlan`, even if decoding will fail. Its `missing` says so.

        Raises:
            TypeError, ValueError: `erased` is neither a mask of length `n` nor indices below that.
        """
        return DecodePlan(self._decoder.plan(erased))

    def plan_recovery(
        self, erased: Indices, ids: Indices | None = None, *, only: Indices | None = None
    ) -> RecoveryPlan:
        """Plan `recover` once, for many messages with the same erasures and ids.

        Args:
            erased, ids, only: As for `recover`.

        Returns:
            A `RecoveryPlan`, even if recovery will fail. Its `missing` says so.

        Raises:
            TypeError, ValueError: An argument is wrong, or the code is not systematic.
        """
        return RecoveryPlan(self._decoder.plan_recovery(erased, ids, only))

    def __repr__(self) -> str:
        return (
            f"ARADecoder({self._code!r}, method={self.method!r}, "
            f"max_inactivations={self._max_inactivations}, threads={self._threads})"
        )

    def __reduce__(self) -> tuple[type[ARADecoder], tuple[Code, Method, int, int]]:
        return type(self), (self._code, self.method, self._max_inactivations, self._threads)


def _failure(
    code: Code, peeling: bool, max_inactivations: int, decoding: blocks.Decoding, partial: Partial
) -> DecodeError:
    more = "more symbols or " if decoding.has_erasures else ""
    if isinstance(code, CauchyCode):
        advice = f"any {code.k} different symbols would give them all"
    elif code._is_lossy:
        advice = "this code gives different messages the same word, even with nothing erased"
    elif decoding.limit_reached:
        advice = (
            f"decoding needs more than {max_inactivations:,} inactivations; {more}"
            "a higher limit (max_inactivations) would help"
        )
    elif peeling:
        advice = f'peeling stopped; {more}method="ml" may help'
    elif not decoding.has_erasures:
        advice = "nothing is erased, but the word does not determine them"
    else:
        advice = "the received symbols do not determine them; more symbols would help"
    missing = decoding.missing
    return DecodeError(
        f"{len(missing):,} of {code.k:,} message symbols are missing: {advice}", partial, missing
    )
