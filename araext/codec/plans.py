"""Decodes that are planned once and applied to any number of blocks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from .._native import engine
from ..codes.base import Code
from ..errors import DecodeError
from .types import Array, Buffer, OutList, Symbols, SymbolsById

# Makes the error of a plan that fails, given its partial result.
Failure: TypeAlias = Callable[[engine.Plan, object], DecodeError]


class _KeptPlan:
    __slots__ = ("_code", "_failure", "_plan", "_threads")

    def __init__(self, plan: engine.Plan, code: Code, threads: int, failure: Failure) -> None:
        self._plan = plan
        self._code = code
        self._threads = threads
        self._failure = failure

    @property
    def missing(self) -> NDArray[np.intp]:
        """The indices of the message symbols that stay unknown; empty if decoding succeeds."""
        return self._plan.missing

    @property
    def inactivations(self) -> int:
        """How many unknowns peeling leaves to elimination, whose work grows with their square."""
        return self._plan.inactivations


class DecodePlan(_KeptPlan):
    """`ARADecoder.decode` for one erasure pattern, from `ARADecoder.plan`. Threads can share it."""

    __slots__ = ()

    @overload
    def decode(self, word: Symbols | SymbolsById, out: Buffer | None = None) -> Array: ...
    @overload
    def decode(self, word: Symbols | SymbolsById, out: OutList) -> OutList: ...
    def decode(self, word: Symbols | SymbolsById, out: Symbols | None = None) -> Any:
        """Return the message, in `out` if it is given. A mapping needs every id not erased."""
        if type(word) is not np.ndarray and isinstance(word, Mapping):
            word = engine.sort_by_id(word, self._code._n, self._code._n)[0] or []
        message = self._plan.apply(word, out, self._threads)
        if not self._plan.complete:
            raise self._failure(self._plan, message)
        return message


class RecoveryPlan(_KeptPlan):
    """`ARADecoder.recover` for one erasure pattern, from `ARADecoder.plan_recovery`.

    Threads can share it.
    """

    __slots__ = ()

    def recover(self, message: Symbols, repair: Symbols) -> None:
        """Fill the erased rows of `message` in place."""
        partial = self._plan.recover(message, repair, self._threads)
        if partial is not None:
            raise self._failure(self._plan, partial)
