"""The default code."""

import struct
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._native import engine
from ..arguments import check_integer, check_seed
from .base import Code, read_only

MAX_K = engine.MAX_K

KIND = b"RATELESS"
_BODY = struct.Struct("<8sIIQ")  # Kind, k, n, seed.


class ARACode(Code):
    """The default code: systematic, rateless and good at any loss. docs/code.md defines it.

    `k` is from 1 to 1,048,576 source symbols. A word has `n` symbols: the source, then the first
    `n - k` repair symbols. Repair symbols depend on `k`, `seed` and their id alone, and ids may go
    past `n`, up to `k + max(16 * k, 65536)`.
    """

    def __init__(self, k: int, n: int, seed: int = 0) -> None:
        k = check_integer("k", k, 1, MAX_K)
        self._id_limit = engine.id_limit(k)
        n = check_integer("n", n, k, self._id_limit)
        self._seed = check_seed(seed)
        super().__init__(engine.draw_rateless(k, n - k, self._seed))

    @property
    def seed(self) -> int:
        """The 64-bit seed from which the code is drawn."""
        return self._seed

    @cached_property
    def _positions(self) -> NDArray[np.intp]:
        return read_only(np.arange(self._k, dtype=np.intp))

    @property
    def message_positions(self) -> NDArray[np.intp]:
        """Where each message symbol stands in a word: the first `k` positions."""
        return self._positions

    def _read_ids(self, ids: object, for_output: bool = False) -> bytes:
        return engine.read_ids(ids, self._k, self._id_limit)

    def _serialise(self) -> bytes:
        return _BODY.pack(KIND, self._k, self._n, self._seed)

    def __repr__(self) -> str:
        return f"ARACode(k={self._k}, n={self._n}, seed={self._seed})"

    def __reduce__(self) -> tuple[type["ARACode"], tuple[int, int, int]]:
        return type(self), (self._k, self._n, self._seed)


def deserialise(body: bytes) -> ARACode:
    """Return the code of a saved body; ValueError if there is none."""
    if len(body) != _BODY.size:
        raise ValueError(f"its body must have {_BODY.size} bytes, got {len(body)}")
    return ARACode(*_BODY.unpack(body)[1:])
