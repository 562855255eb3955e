"""The block encoder."""

from __future__ import annotations

from functools import cached_property
from typing import Any, overload

from .._native import engine
from ..codes.base import Code, check_code
from ..threads import check_threads
from .types import Array, Buffer, Indices, OutList, Symbols


class ARAEncoder:
    """Turns messages into words or repair symbols of `code`, using up to `threads` threads.

    A message is a uint8 array of shape `(k, symbol_bytes)`, or `(k,)` for symbols of one byte, or a
    bytes-like object that splits into `k` equal symbols, or a list of `k` equal buffers. `out`
    takes the same forms. Nothing is copied first. Threads can share an encoder.
    """

    def __init__(self, code: Code, threads: int = 1) -> None:
        self._code = check_code(code)
        self._threads = check_threads(threads)

    @property
    def code(self) -> Code:
        """The code."""
        return self._code

    @overload
    def encode(self, message: Symbols, out: Buffer | None = None) -> Array: ...
    @overload
    def encode(self, message: Symbols, out: OutList) -> OutList: ...
    def encode(self, message: Symbols, out: Symbols | None = None) -> Any:
        """Return the `n` symbols of the word, in `out` if it is given."""
        return self._word_plan.apply(message, out, self._threads)

    @overload
    def repair(
        self, message: Symbols, ids: Indices | None = None, out: Buffer | None = None
    ) -> Array: ...
    @overload
    def repair(self, message: Symbols, ids: Indices | None = None, *, out: OutList) -> OutList: ...
    def repair(
        self, message: Symbols, ids: Indices | None = None, out: Symbols | None = None
    ) -> Any:
        """Return one repair symbol per id, in `out` if it is given.

        An id is a position in the word; the default is every position outside the message. A call
        takes one pass over the whole message however few ids it has, so ask for many at once.
        """
        if ids is None:
            plan = self._repair_plan
        else:
            code = self._code
            plan = engine.plan_repair(code._native, code._read_ids(ids, for_output=True))
        return plan.apply(message, out, self._threads)

    @cached_property
    def _word_plan(self) -> engine.Plan:
        return engine.plan_encode(self._code._native)

    @cached_property
    def _repair_plan(self) -> engine.Plan:
        return engine.plan_repair(self._code._native, self._code._word_ids)

    def __repr__(self) -> str:
        return f"ARAEncoder({self._code!r}, threads={self._threads})"

    def __reduce__(self) -> tuple[type[ARAEncoder], tuple[Code, int]]:
        return type(self), (self._code, self._threads)
