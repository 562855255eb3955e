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
    """`ARADecoder.decode` for one erasure pattern, from `ARADecoder.plan`.

    It serves symbols of any length, and threads can share it.
    """

    __slots__ = ()

    @overload
    def decode(self, word: Symbols | SymbolsById, out: Buffer | None = None) -> Array: ...
    @overload
    def decode(self, word: Symbols | SymbolsById, out: OutList) -> OutList: ...
    def decode(self, word: Symbols | SymbolsById, out: Symbols | None = None) -> Any:
        """Restore a message from a word that has the erasures of this plan.

        Args:
            word: `n` symbols, or a mapping from id to symbol that has every id which is not erased.
            out: Writable symbols for the result, which share no memory with the input.

        Returns:
            The `k` symbols of the message, in the form that `ARAEncoder.encode` gives.

        Raises:
            DecodeError: The plan has `missing` symbols. All others are written.
            TypeError, ValueError: An argument has the wrong type, shape or range. Nothing is
                written.
        """
        return self._plan.decode(word, out)


class RecoveryPlan(_KeptPlan):
    """`ARADecoder.recover` for one erasure pattern, from `ARADecoder.plan_recovery`.

    It serves symbols of any length, and threads can share it.
    """

    __slots__ = ()

    def recover(self, message: Symbols, repair: Symbols) -> None:
        """Fill the erased rows of a message in place.

        Args:
            message: `k` symbols.
            repair: One repair symbol for each id of the plan.

        Raises:
            DecodeError: The plan has `missing` symbols. All others are written.
            TypeError, ValueError: An argument has the wrong type, shape or range. Nothing is
                written.
        """
        self._plan.recover(message, repair)
