"""The block decoder."""

from __future__ import annotations

import functools
from typing import Any, Literal, TypeAlias, overload

from .._native import blocks
from ..base.arguments import check_choice, check_integer
from ..base.threads import check_threads
from ..codes.base import Code, check_code
from ..codes.cauchy import CauchyCode
from ..errors import DecodeError
from .plans import DecodePlan, RecoveryPlan
from .types import Array, Buffer, Indices, OutList, Symbols, SymbolsById

Method: TypeAlias = Literal["ml"] | Literal["peeling"]

METHODS = ("ml", "peeling")
DEFAULT_MAX_INACTIVATIONS = 16_384


def check_max_inactivations(limit: Any) -> int:
    """Return a `max_inactivations` argument as an int."""
    return check_integer("max_inactivations", limit, 0, 2**32 - 1)


class ARADecoder:
    """Restores messages of `code` from the symbols that were not erased.

    `method="ml"` solves every pattern that can be solved with at most `max_inactivations`
    inactivations; `"peeling"` is the paper's decoder. A call uses up to `threads` threads, and
    threads can share a decoder.

    Symbols come in the forms that `ARAEncoder` takes. `erased` is a boolean mask, or a sequence,
    range or set of indices. Erased rows may hold anything, and in a list be None. The others
    must be right: damage in them is not detected. A call that fails raises `DecodeError`.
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
        """Return the `k` symbols of the message, in `out` if it is given.

        `word` has `n` symbols, of which `erased` names the lost ones. Without `erased`, it is a
        mapping from id to symbol of those that arrived, or a list with None for the others.
        """
        return self._decoder.decode(word, erased, out)

    def recover(
        self,
        message: Symbols,
        erased: Indices,
        repair: Symbols,
        ids: Indices | None = None,
        *,
        only: Indices | None = None,
    ) -> None:
        """Fill the erased rows of `message` in place, from one row of `repair` per id.

        `erased` is about the `k` rows of the message. `ids` default to those of
        `ARAEncoder.repair`. The other rows of `message` are never written. With `only`, just the
        erased rows among those are written, and the call fails only if one of them cannot be found.
        """
        self._decoder.recover(message, erased, repair, ids, only)

    def can_decode(self, erased: Indices) -> bool:
        """Return whether `decode` would succeed, without touching a symbol."""
        return self._decoder.verdict(erased)[0]

    def plan(self, erased: Indices) -> DecodePlan:
        """Plan `decode` once, for many words with the same erasures."""
        return DecodePlan(self._decoder.plan(erased))

    def plan_recovery(
        self, erased: Indices, ids: Indices | None = None, *, only: Indices | None = None
    ) -> RecoveryPlan:
        """Plan `recover` once, for many messages with the same erasures and ids."""
        return RecoveryPlan(self._decoder.plan_recovery(erased, ids, only))

    def __repr__(self) -> str:
        return (
            f"ARADecoder({self._code!r}, method={self.method!r}, "
            f"max_inactivations={self._max_inactivations}, threads={self._threads})"
        )

    def __reduce__(self) -> tuple[type[ARADecoder], tuple[Code, Method, int, int]]:
        return type(self), (self._code, self.method, self._max_inactivations, self._threads)


def _failure(
    code: Code, peeling: bool, max_inactivations: int, decoding: blocks.Decoding, partial: object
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
