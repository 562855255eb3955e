"""The block encoder."""

from functools import cached_property

from .._native import engine
from .._native.engine import Symbols
from ..codes.base import Code, check_code
from .stripes import Array, Buffer, Indices, run_plan
from .threads import check_threads


class ARAEncoder:
    """Turns messages into words or repair symbols of `code`, using up to `threads` threads.

    A message is a uint8 array of shape `(k, symbol_bytes)`, or `(k,)` for symbols of one byte, or a
    bytes-like object that splits into `k` equal symbols. Threads can share an encoder.
    """

    def __init__(self, code: Code, threads: int = 1) -> None:
        self._code = check_code(code)
        self._threads = check_threads(threads)

    @property
    def code(self) -> Code:
        """The code."""
        return self._code

    def encode(self, message: Buffer, out: Buffer | None = None) -> Array:
        """Return the `n` symbols of the word, in `out` if it is given."""
        source = Symbols(message, "message", self._code._k)
        word = source.output(out, self._code._n)
        run_plan(self._word_plan, source, None, word, self._threads)
        return word.array()

    def repair(
        self, message: Buffer, ids: Indices | None = None, out: Buffer | None = None
    ) -> Array:
        """Return one repair symbol per id, in `out` if it is given.

        An id is a position in the word; the default is every position outside the message. A call
        takes one pass over the whole message however few ids it has, so ask for many at once.
        """
        code = self._code
        source = Symbols(message, "message", code._k)
        if ids is None:
            plan = self._repair_plan
        else:
            plan = engine.plan_repair(code._native, code._read_ids(ids, for_output=True))
        repair = source.output(out, plan.output_count)
        run_plan(plan, source, None, repair, self._threads)
        return repair.array()

    @cached_property
    def _word_plan(self) -> engine.Plan:
        return engine.plan_encode(self._code._native)

    @cached_property
    def _repair_plan(self) -> engine.Plan:
        return engine.plan_repair(self._code._native, self._code._word_ids)

    def __repr__(self) -> str:
        return f"ARAEncoder({self._code!r}, threads={self._threads})"

    def __reduce__(self) -> tuple[type["ARAEncoder"], tuple[Code, int]]:
        return type(self), (self._code, self._threads)
