"""The block decoder."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from .._native import engine
from ..arguments import check_choice, check_integer
from ..codes.base import Code, NumberedCode, check_code
from ..codes.cauchy import CauchyCode
from ..errors import DecodeError
from ..threads import check_threads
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
        if erased is not None:
            if isinstance(word, Mapping):
                raise TypeError(
                    f"word is a {type(word).__name__}, whose ids say what arrived: leave erased out"
                )
            return self.plan(erased).decode(word, out)  # type: ignore[arg-type]
        if isinstance(word, list | tuple):
            return self.decode(word, {i for i, row in enumerate(word) if row is None}, out)  # type: ignore[arg-type]
        if not isinstance(word, Mapping):
            raise TypeError(
                "erased is needed, unless word is a mapping from id to symbol or a list with None "
                f"for each lost symbol; got {type(word).__name__}"
            )
        rows, plan = self._plan_by_id(word)
        if rows is None:  # Not even the length of a symbol is known.
            raise self._failure(plan, None)
        message = plan.apply(rows, out, self._threads)
        if not plan.complete:
            raise self._failure(plan, message)
        return message

    def recover(
        self, message: Symbols, erased: Indices, repair: Symbols, ids: Indices | None = None
    ) -> None:
        """Fill the erased rows of `message` in place, from one row of `repair` per id.

        `erased` is about the `k` rows of the message. `ids` default to those of
        `ARAEncoder.repair`. The other rows of `message` are never written.
        """
        plan = self._plan_recovery(erased, ids)
        partial = plan.recover(message, repair, self._threads)
        if partial is not None:
            raise self._failure(plan, partial)

    def can_decode(self, erased: Indices) -> bool:
        """Return whether `decode` would succeed, without touching a symbol."""
        code = self._code
        flags = engine.read_erased(erased, code._n)
        return engine.plan_decode(
            code._native, flags, self._peeling, self._max_inactivations, verdict_only=True
        ).complete

    def plan(self, erased: Indices) -> DecodePlan:
        """Plan `decode` once, for many words with the same erasures."""
        code = self._code
        flags = engine.read_erased(erased, code._n)
        plan = engine.plan_decode(code._native, flags, self._peeling, self._max_inactivations)
        return DecodePlan(plan, code, self._threads, self._failure)

    def plan_recovery(self, erased: Indices, ids: Indices | None = None) -> RecoveryPlan:
        """Plan `recover` once, for many messages with the same erasures and ids."""
        plan = self._plan_recovery(erased, ids)
        return RecoveryPlan(plan, self._code, self._threads, self._failure)

    def _plan_recovery(self, erased: Indices, ids: Indices | None) -> engine.Plan:
        code = self._code
        packed_ids = code._word_ids if ids is None else code._read_ids(ids)
        flags = engine.read_erased(erased, code._k)
        return engine.plan_recover(
            code._native, flags, packed_ids, self._peeling, self._max_inactivations
        )

    def _plan_by_id(self, word: SymbolsById) -> tuple[engine.Buffers | None, engine.Plan]:
        """Return the symbols of a mapping, if it has any, and the plan that decodes them."""
        code, options = self._code, (self._peeling, self._max_inactivations)
        if isinstance(code, NumberedCode):
            rows, flags, ids = engine.sort_by_id(word, code._k, code._id_limit)
            return rows, engine.plan_gather(code._native, flags, ids, *options)
        rows, flags, _ = engine.sort_by_id(word, code._n, code._n)
        return rows, engine.plan_decode(code._native, flags, *options)

    def _failure(self, plan: engine.Plan, partial: object) -> DecodeError:
        missing = plan.missing
        return DecodeError(
            f"{len(missing):,} of {self._code._k:,} message symbols are missing: "
            f"{self._advice(plan)}",
            partial,
            missing,
        )

    def _advice(self, plan: engine.Plan) -> str:
        """Return why a plan fails."""
        if isinstance(self._code, CauchyCode):
            return f"any {self._code._k} different symbols would give them all"
        if self._code._is_lossy:
            return "this code gives different messages the same word, even with nothing erased"
        more = "more symbols or " if plan.has_erasures else ""
        if plan.limit_reached:
            return (
                f"decoding needs more than {self._max_inactivations:,} inactivations; {more}"
                "a higher limit (max_inactivations) would help"
            )
        if self._peeling:
            return f'peeling stopped; {more}method="ml" may help'
        if not plan.has_erasures:
            return "nothing is erased, but the word does not determine them"
        return "the received symbols do not determine them; more symbols would help"

    def __repr__(self) -> str:
        return (
            f"ARADecoder({self._code!r}, method={self.method!r}, "
            f"max_inactivations={self._max_inactivations}, threads={self._threads})"
        )

    def __reduce__(self) -> tuple[type[ARADecoder], tuple[Code, Method, int, int]]:
        return type(self), (self._code, self.method, self._max_inactivations, self._threads)


def plan_with_few_ids(
    decoder: ARADecoder, erased: NDArray[np.bool_], ids: NDArray[np.intp]
) -> tuple[RecoveryPlan, NDArray[np.intp]]:
    """Plan a recovery from the first of many `ids`, or from all if those are not enough.

    Some surplus makes a solve cheaper, but more only costs time and memory. Returns the plan and
    the ids that it uses.
    """
    erased_count = int(np.count_nonzero(erased))
    few = ids[: erased_count + erased_count // 8 + 32]
    plan = decoder.plan_recovery(erased, few)
    if len(plan.missing) and len(few) < len(ids):
        return decoder.plan_recovery(erased, ids), ids
    return plan, few
