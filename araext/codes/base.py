"""What every code offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from os import PathLike
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .._native import engine
from . import storage

Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """Return `array`, which can no longer be written."""
    array.flags.writeable = False
    return array


class Code(ABC):
    """The base of every code: a linear code of `k` message symbols in a word of `n`.

    A code never changes, and can be pickled. Two codes are equal if their fingerprints are.
    """

    def __init__(self, native: engine.Code) -> None:
        self._k = native.k
        self._n = native.n
        self._native = native

    @property
    def k(self) -> int:
        """The length of a message, in symbols."""
        return self._k

    @property
    def n(self) -> int:
        """The length of a word, in symbols."""
        return self._n

    @property
    def rate(self) -> float:
        """`k / n`."""
        return self._k / self._n

    @property
    @abstractmethod
    def message_positions(self) -> NDArray[np.intp] | None:
        """Where each message symbol stands in a word; None if the code is not systematic."""

    @cached_property
    def fingerprint(self) -> str:
        """32 hexadecimal digits that identify the code, on every platform and in every release."""
        return storage.checksum(self._serialise()).hex()

    def save(self, path: str | PathLike[str]) -> None:
        """Write the code to a file that `load_code` reads.

        Args:
            path: The file. One that exists is replaced whole, or not at all.

        Raises:
            OSError: The file cannot be written.
        """
        storage.write(path, self._serialise())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @property
    def _is_lossy(self) -> bool:
        """Whether different messages are known to have the same word."""
        return False

    @abstractmethod
    def _serialise(self) -> bytes:
        """Return the body of a saved code."""


class NumberedCode(Code):
    """A code that numbers its symbols: first the message, then repair symbols, on past `n`."""

    @cached_property
    def _positions(self) -> NDArray[np.intp]:
        return read_only(np.arange(self._k, dtype=np.intp))

    @property
    def message_positions(self) -> NDArray[np.intp]:
        """Where each message symbol stands in a word: the first `k` positions."""
        return self._positions


def check_code(code: object) -> Code:
    """Return a `code` argument."""
    if not isinstance(code, Code):
        raise TypeError(f"code must be an araext code, such as ARACode, got {type(code).__name__}")
    return code
