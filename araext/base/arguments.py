"""The types and checks of arguments, so that every layer words its errors alike."""

import math
import numbers
import operator
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Buffer

    # Before Python 3.12, type checkers do not know that an array is a buffer.
    BytesLike: TypeAlias = Buffer | NDArray[Any]
else:
    BytesLike = bytes | bytearray | memoryview


def as_integer(name: str, value: Any) -> int:
    """Return `value` as an int. It may be a numpy integer, but not a bool."""
    try:
        if isinstance(value, bool):
            raise TypeError
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, got {type(value).__name__}") from None


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{name} must be True or False, got {type(value).__name__}")
    return value


def check_integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return `value` as an int in `low..high`, both inclusive."""
    number = value if type(value) is int else as_integer(name, value)
    if number < low or (high is not None and number > high):
        expected = f"at least {low:,}" if high is None else f"from {low:,} to {high:,}"
        raise ValueError(f"{name} must be {expected}, got {number:,}")
    return number


def check_real(name: str, value: Any, low: float, high: float, ends: str = "[]") -> float:
    """Return `value` as a float in an interval; `ends` is "[]", "[)", "(]" or "()"."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {type(value).__name__}")
    try:
        number = float(value)
    except OverflowError:
        number = -math.inf if value < 0 else math.inf
    above = number >= low if ends[0] == "[" else number > low
    below = number <= high if ends[1] == "]" else number < high
    if not (above and below):  # NaN fails both.
        raise ValueError(f"{name} must be in {ends[0]}{low:g}, {high:g}{ends[1]}, got {number!r}")
    return number


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return `value`, which must be one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
    return value


def check_progress(progress: Any) -> None:
    """Refuse a `progress` argument that is neither None nor a function."""
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be callable, got {type(progress).__name__}")


def check_seed(seed: Any) -> int:
    """Return `seed` as an unsigned 64-bit int."""
    return check_integer("seed", seed, 0, 2**64 - 1)
