"""`functools.lru_cache`, with the signature that it hides from type checkers kept."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def cached(count: int) -> Callable[[Function], Function]:
    """Keep the last `count` results of a function. To it, 1, 1.0 and True are different."""
    return cast("Callable[[Function], Function]", functools.lru_cache(count, typed=True))
