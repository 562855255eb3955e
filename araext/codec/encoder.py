"""The block encoder."""

from __future__ import annotations

from typing import Any, overload

from .._native import blocks
from ..base.threads import check_threads
from ..codes.base import Code, check_code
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
        self._encoder = blocks.Encoder(code._native, code, self._threads)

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
        return self._encoder.encode(message, out)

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
        return self._encoder.repair(message, ids, out)

    def update(
        self, repair: Symbols, rows: Indices, change: Symbols, ids: Indices | None = None
    ) -> None:
        """Make repair symbols follow a change of some rows of their message, in place.

        The rest of the message is not needed. Starting from zeros, with each symbol as its own
        change, this gives what `repair` would. An update is made whole or not at all.

        Args:
            repair: The repair symbols, one for each id. They must be writable.
            rows: The indices of the message symbols that have changed, each at most once.
            change: For each of `rows`, its old content XOR its new content.
            ids: The ids of the repair symbols. The default is that of `repair`.

        Raises:
            TypeError, ValueError: An argument has the wrong type, shape or range, or the code is
                not systematic. Nothing is written.
        """
        self._encoder.update(repair, rows, change, ids)

    def __repr__(self) -> str:
        return f"ARAEncoder({self._code!r}, threads={self._threads})"

    def __reduce__(self) -> tuple[type[ARAEncoder], tuple[Code, int]]:
        return type(self), (self._code, self._threads)
