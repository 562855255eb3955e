"""Decodes that are planned once and applied to any number of blocks."""

import numpy as np
from numpy.typing import NDArray

from .._native.engine import Plan, Symbols
from ..errors import DecodeError
from .stripes import Array, Buffer, run_plan


class _KeptPlan:
    __slots__ = ("_advice", "_plan", "_threads")

    def __init__(self, plan: Plan, threads: int, advice: str) -> None:
        self._plan = plan
        self._threads = threads
        self._advice = advice

    @property
    def missing(self) -> NDArray[np.intp]:
        """The indices of the message symbols that stay unknown; empty if decoding succeeds."""
        return self._plan.missing

    @property
    def inactivations(self) -> int:
        """How many unknowns peeling left to elimination, whose work grows with their square."""
        return self._plan.inactivations

    def _run(self, source: Symbols, repair: Symbols | None, message: Symbols) -> None:
        run_plan(self._plan, source, repair, message, self._threads)
        if not self._plan.complete:
            missing = self.missing
            raise DecodeError(
                f"{len(missing):,} of {message.count:,} message symbols are missing: "
                f"{self._advice}",
                message.array(),
                missing,
            )


class DecodePlan(_KeptPlan):
    """`ARADecoder.decode` for one erasure pattern, from `ARADecoder.plan`. Threads can share it."""

    __slots__ = ()

    def decode(self, word: Buffer, out: Buffer | None = None) -> Array:
        """Return the message, in `out` if it is given."""
        source = Symbols(word, "word", self._plan.input_count)
        message = source.output(out, self._plan.output_count)
        self._run(source, None, message)
        return message.array()


class RecoveryPlan(_KeptPlan):
    """`ARADecoder.recover` for one erasure pattern, from `ARADecoder.plan_recovery`.

    Threads can share it.
    """

    __slots__ = ()

    def recover(self, message: Buffer, repair: Buffer) -> None:
        """Fill the erased rows of `message` in place."""
        source = Symbols(message, "message", self._plan.input_count)
        rows = Symbols(repair, "repair", self._plan.repair_count, source.symbol_bytes)
        source.check_output(rows)
        self._run(source, rows, source)
