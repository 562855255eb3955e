"""The block encoder."""

from __future__ import annotations

from typing import Any, overload

from numpy.typing import ArrayLike

from .._native import blocks
from ..base.threads import check_threads
from ..codes.base import Code, check_code
from .types import Array, Buffer, Indices, OutList, Symbols


class ARAEncoder:
    """Turns messages into the words or the repair symbols of a code.

    Symbols are given as a uint8 array of shape `(count, symbol_bytes)`, or `(count,)` for symbols
    of one byte; as a bytes-like object that splits into equal symbols; or as a list of equal
    buffers. Nothing is copied first. Threads can share an encoder.

    For bits, use a `GraphCode` and `encode_bits`. `ARACode` and `CauchyCode` are not binary: they
    turn zeros and ones into bytes up to 255.

    Args:
        code: Any `Code`.
        threads: The most threads that one call uses.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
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
        """Make the whole word of a message.

        Args:
            message: `k` symbols.
            out: Writable symbols for the result, which share no memory with the input.

        Returns:
            The `n` symbols of the word, as a new array or in `out`. A list in `out` is returned as
            it is, and a buffer as a numpy array.

        Raises:
            TypeError, ValueError: An argument has the wrong type, shape or range. Nothing is
                written.
        """
        return self._encoder.encode(message, out)

    def encode_bits(self, messages: ArrayLike) -> Array:
        """Encode one message of bits, or a batch of them, with a `GraphCode`.

        A batch is encoded side by side, which is many times as fast as a loop.

        Args:
            messages: Zeros and ones, of shape `(..., k)`: the last axis is the message, and any
                axes before it are a batch. They may be bool, integers or floats, with any strides.

        Returns:
            The words, as a new uint8 array of shape `(..., n)`.

        Raises:
            TypeError: The code is not a `GraphCode`, or `messages` does not hold such numbers.
            ValueError: The last axis has another length, or a value is neither 0 nor 1. The error
                says where that is.
        """
        return self._encoder.encode_bits(messages)

    @overload
    def repair(
        self, message: Symbols, ids: Indices | None = None, out: Buffer | None = None
    ) -> Array: ...
    @overload
    def repair(self, message: Symbols, ids: Indices | None = None, *, out: OutList) -> OutList: ...
    def repair(
        self, message: Symbols, ids: Indices | None = None, out: Symbols | None = None
    ) -> Any:
        """Make repair symbols, without copying the message.

        A call takes one pass over the whole message however few ids it has, so ask for many at
        once.

        Args:
            message: `k` symbols.
            ids: The positions in the word of the symbols to make. The default is every position
                outside the message.
            out: Writable symbols for the result, which share no memory with the input.

        Returns:
            One symbol for each id, in the form that `encode` gives.

        Raises:
            TypeError, ValueError: An argument has the wrong type, shape or range, or the code is
                not systematic. Nothing is written.
        """
        return self._encoder.repair(message, ids, out)

    def update(
        self, repair: Symbols, rows: Indices, change: Symbols, ids: Indices | None = None
    ) -> None:
        """Make repair symbols follow a change of some rows of their message, in place.

        The rest of the message is not needed. Starting from zeros, with each symbol as its own
        change, this gives what `repair` would. An update is made whole or not at all, but after
        Ctrl-C nothing tells which.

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
