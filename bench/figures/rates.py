"""Ensembles at an exact true rate, which counts what pilots and outer checks take."""

from collections.abc import Callable

import araext

Family = Callable[[float], araext.Ensemble]


def message_length(ensemble: araext.Ensemble, n: int, outer: int) -> int:
    """The k of the ensemble's codes, unless some of their checks depend on others."""
    recipe = ensemble._recipe(n, outer, None)
    return sum(recipe.bit_counts) - outer - (0 if recipe.lower else sum(recipe.check_counts))


def bisect(too_long: Callable[[float], bool], fits: float, exceeds: float) -> float:
    """The value between `fits` and `exceeds` that comes nearest to giving too long a message."""
    for _ in range(20):
        middle = (fits + exceeds) / 2
        fits, exceeds = (fits, middle) if too_long(middle) else (middle, exceeds)
    return fits


def punctured(ensemble: araext.Ensemble, k: int, n: int, outer: int) -> araext.Ensemble:
    """The ensemble, punctured until `n` sent bits carry `k` message bits."""
    if message_length(ensemble, n, outer) >= k:
        return ensemble

    def too_long(rate: float) -> bool:
        return message_length(ensemble.puncture(rate), n, outer) > k

    return ensemble.puncture(bisect(too_long, ensemble.rate, k / n + 0.05))


def designed(family: Family, k: int, n: int, outer: int) -> araext.Ensemble:
    """The member of `family`, by design p, whose codes have `k` message bits in `n`.

    Where the rate moves in steps, puncturing supplies the last few bits.
    """

    def too_long(p: float) -> bool:
        return message_length(family(p), n, outer) > k

    p = bisect(too_long, 1 - k / n + 0.01, 1 - k / n - 0.12)
    return punctured(family(p).for_length(n), k, n, outer)
