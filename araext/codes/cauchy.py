"""The Cauchy code, for short blocks."""

import struct

from .._native import engine
from ..base.arguments import check_integer
from . import storage
from .base import NumberedCode

MAX_N = engine.CAUCHY_ID_LIMIT

KIND = b"CAUCHY\0\0"
_BODY = struct.Struct("<8sII")  # Kind, k, n.


class CauchyCode(NumberedCode):
    """A Reed-Solomon code for short blocks: any `k` of its symbols give the message.

    A word has the `k` source symbols, and then repair symbols. Those depend on `k` and their id
    alone, and ids may go past `n`, up to 255. They are the symbols of ISA-L's Cauchy matrix. Each
    costs `k` products, so `ARACode` is faster where many are needed.

    It is not binary: it works on bytes, and turns zeros and ones into repair bytes up to 255. For
    bits, use a `GraphCode`.

    Args:
        k: The length of a message, from 1.
        n: The length of a word, from `k` to 256.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
    """

    def __init__(self, k: int, n: int) -> None:
        k = check_integer("k", k, 1)
        n = check_integer("n", n, k)
        if n > MAX_N:
            raise ValueError(
                f"n must be at most {MAX_N} in a CauchyCode, got {n:,}; "
                "ARACode(k, n) serves longer blocks"
            )
        super().__init__(engine.make_cauchy(k, n))

    def _serialise(self) -> bytes:
        return _BODY.pack(KIND, self._k, self._n)

    def __repr__(self) -> str:
        return f"CauchyCode(k={self._k}, n={self._n})"

    def __reduce__(self) -> tuple[type["CauchyCode"], tuple[int, int]]:
        return type(self), (self._k, self._n)


def deserialise(body: bytes) -> CauchyCode:
    """Return the code of a saved body; ValueError if there is none."""
    return CauchyCode(*storage.unpack_body(_BODY, body))
