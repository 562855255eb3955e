"""The default code."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._native import engine
from ..arguments import check_integer, check_seed
from .base import Code, read_only

MAX_K = engine.MAX_K


def id_limit(k: int) -> int:
    """Return the first symbol id that a default code of `k` source symbols does not have."""
    return k + engine.repair_limit(k)


class ARACode(Code):
    """The default code: systematic, rateless and good at any loss. docs/code.md defines it.

    `k` is from 1 to 1,048,576 source symbols. A word has `n` symbols: the source, then the first
    `n - k` repair symbols. Repair symbols depend on `k`, `seed` and their id alone, and ids may go
    past `n`, up to `k + max(16 * k, 65536)`.
    """

    def __init__(self, k: int, n: int, seed: int = 0) -> None:
        k = check_integer("k", k, 1, MAX_K)
        self._id_limit = id_limit(k)
        n = check_integer("n", n, k, self._id_limit)
        self._seed = check_seed(seed)
        super().__init__(k, n, engine.draw_rateless(k, n - k, self._seed))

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

    def _read_ids(self, ids: object) -> bytes:
        return engine.read_ids(ids, self._k, self._id_limit)

    def __repr__(self) -> str:
        return f"ARACode(k={self._k}, n={self._n}, seed={self._seed})"

    def __reduce__(self) -> tuple[type["ARACode"], tuple[int, int, int]]:
        return ARACode, (self._k, self._n, self._seed)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ARACode) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())
