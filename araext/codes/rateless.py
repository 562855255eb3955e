"""The default code."""

import struct

from .._native import engine
from ..base.arguments import check_integer, check_seed
from . import storage
from .base import NumberedCode

MAX_K = engine.MAX_K

KIND = b"RATELESS"
_BODY = struct.Struct("<8sIIQ")  # Kind, k, n, seed.


class ARACode(NumberedCode):
    """The default code: systematic and rateless, for blocks of any length.

    A word has the `k` source symbols, and then the first `n - k` repair symbols. Repair symbols
    depend on `k`, `seed` and their id alone, and ids may go past `n`. Exactly `k` symbols are too
    few about once in 256 times; for short blocks, `CauchyCode` never needs more. Decoding slows
    down as loss rises, and sooner in a longer block.

    It is not binary: it works on bytes, and turns zeros and ones into repair bytes up to 255. For
    bits, use a `GraphCode`.

    Args:
        k: The length of a message, from 1 to 1,048,576.
        n: The length of a word, from `k` to `k + max(16 * k, 65536)`. Ids stay below that limit
            too. The symbols up to `n` are drawn at once, and later ones by each call that names
            them.
        seed: Chooses the code; from 0 to 2**64 - 1.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
    """

    def __init__(self, k: int, n: int, seed: int = 0) -> None:
        k = check_integer("k", k, 1, MAX_K)
        n = check_integer("n", n, k, engine.id_limit(k))
        self._seed = check_seed(seed)
        super().__init__(engine.draw_rateless(k, n - k, self._seed))

    @property
    def seed(self) -> int:
        """The 64-bit seed from which the code is drawn."""
        return self._seed

    def _serialise(self) -> bytes:
        return _BODY.pack(KIND, self._k, self._n, self._seed)

    def __repr__(self) -> str:
        return f"ARACode(k={self._k}, n={self._n}, seed={self._seed})"

    def __reduce__(self) -> tuple[type["ARACode"], tuple[int, int, int]]:
        return type(self), (self._k, self._n, self._seed)


def deserialise(body: bytes) -> ARACode:
    """Return the code of a saved body; ValueError if there is none."""
    return ARACode(*storage.unpack_body(_BODY, body))
