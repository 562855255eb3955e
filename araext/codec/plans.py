"""Decodes that are planned once and applied to any number of blocks."""

from __future__ import annotations

from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from .._native import blocks
from .types import Array, Buffer, OutList, Symbols, SymbolsById


class _KeptPlan:
    __slots__ = ("_plan",)

    def __init__(self, plan: Any) -> None:
        self._plan: blocks.Decoding = plan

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
        return self._plan.decode(word, out)


class RecoveryPlan(_KeptPlan):
    """`ARADecoder.recover` for one erasure pattern, from `ARADecoder.plan_recovery`.

    Threads can share it.
    """

    __slots__ = ()

    def recover(self, message: Symbols, repair: Symbols) -> None:
        """Fill the erased rows of `message` in place."""
        self._plan.recover(message, repair)
