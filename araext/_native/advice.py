"""Advice for the caller who has given a call on symbols what another call takes."""

from itertools import islice
from typing import Any

_SAMPLE_SIZE = 4096


def advice_on_any_length(name: str) -> str:
    """Return the end of an error about bytes that do not split into the argument's symbols."""
    advice = "; for bytes of any length, use the packets of araext.encode and araext.decode"
    return advice if name == "message" else ""


def advice_on_bits(given: Any, name: str, count: int) -> str:
    """Return the end of an error about `given`, if it looks like bits, and otherwise "".

    `name` is that of the argument, and `count` the number of symbols that it should have.
    """
    if name not in ("message", "word") or not _looks_like_bits(given, count):
        return ""
    return (
        "; it looks like bits, which encode_bits and decode_bits take for a GraphCode: in any "
        f"numeric type, and as one {name} or a batch with one in each row"
    )


def _looks_like_bits(given: Any, count: int) -> bool:
    if isinstance(given, list | tuple) and given and hasattr(given[0], "__len__"):
        given = given[0]  # The first of a batch.
    if isinstance(given, list | tuple):
        sample = given[:_SAMPLE_SIZE]
    elif hasattr(given, "flat") and given.dtype.kind in "biuf":
        sample = list(islice(given.flat, _SAMPLE_SIZE))
        # Real symbols can hold only zeros, and as bytes or floats only ones too.
        may_be_symbols = given.dtype == "u1" or given.dtype.kind == "f" or not any(sample)
        if may_be_symbols and given.shape[-1:] != (count,):
            return False
    else:
        return False
    return bool(sample) and all(map(_is_bit_or_erasure, sample))


def _is_bit_or_erasure(item: Any) -> bool:
    return not hasattr(item, "__len__") and (item in (0, 1) or item == -1)
