"""Advice for the caller who has given a call on symbols what another call takes."""

from typing import Any

_CALL_FOR = {"message": "encode_bits", "word": "decode_bits"}
_SAMPLE_SIZE = 4096


def advice_on_any_length(name: str) -> str:
    """Return the end of an error about bytes that do not split into the argument's symbols."""
    return "; araext.encode makes packets of bytes of any length" if name == "message" else ""


def advice_on_bits(given: Any, name: str, count: int) -> str:
    """Return the end of an error about `given`, if it looks like bits, and otherwise "".

    `name` is that of the argument, and `count` the number of symbols that it should have.
    """
    if name not in _CALL_FOR or not _looks_like_bits(given, count):
        return ""
    return (
        f"; it looks like bits, and for a GraphCode {_CALL_FOR[name]} takes those in any numeric "
        f"type, as one {name} or a batch with one in each row"
    )


def _looks_like_bits(given: Any, count: int) -> bool:
    while isinstance(given, list | tuple) and given:
        given = given[0]
    if isinstance(given, int | float):
        return given in (-1, 0, 1)
    if not hasattr(given, "flat") or not given.size or given.dtype.kind not in "biuf":
        return False
    # Real symbols are often all zero too, so bytes and floats must also have a fitting shape.
    may_be_symbols = given.dtype == "u1" or given.dtype.kind == "f"
    if may_be_symbols and given.shape[-1:] not in ((), (count,)):
        return False
    return set(given.flat[:_SAMPLE_SIZE].tolist()) <= {-1, 0, 1}
