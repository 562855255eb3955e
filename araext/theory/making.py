"""The three ways to a design: a name from the paper, a solved side, and a search.

Each takes the class to make, since `codes` adds drawing to `Design` in a subclass.
"""

from __future__ import annotations

import contextlib
from typing import TypeVar

from ..base.arguments import check_integer
from . import optimization, solving, table
from .design import Design, check_family
from .distributions import MAX_DEGREE, Distribution, Finite
from .families import Family, match_name
from .table import NAMED_ENSEMBLES

D = TypeVar("D", bound=Design)


def named_design(
    cls: type[D],
    name: str,
    p: float,
    *,
    b: float | None = None,
    max_degree: int | None = None,
    check_degree: int | None = None,
) -> D:
    """Design a named ensemble for erasure probability `p`. See `araext.ensemble`."""
    named = NAMED_ENSEMBLES[match_name("name", name, NAMED_ENSEMBLES)]
    for option, value in {"b": b, "max_degree": max_degree, "check_degree": check_degree}.items():
        if value is not None and option != named.option:
            takers = ", ".join(
                other.name for other in NAMED_ENSEMBLES.values() if other.option == option
            )
            raise ValueError(f"{named.name} takes no {option}, which is for {takers}")
    p = table.check_p(named, p)

    if named.option == "b":
        b = table.check_b(named, p, b)
        pair = table.self_matched(named.family, p, b)
    elif named.option == "max_degree":
        depth = table.default_max_degree(p) if max_degree is None else max_degree
        build = table.sira if named.family.lower else table.tornado
        pair = build(p, check_integer("max_degree", depth, 2, MAX_DEGREE))
    elif named.option == "check_degree":
        pair = table.ldpc_check_regular(p, check_degree)
    else:
        build_regular = table.bit_regular if "-BR-" in named.name else table.check_regular
        pair = build_regular(named.family, p)

    return cls.__new__(cls)._fill(
        f"raise {named.option} or lower p",
        family=named.family,
        bits=pair.bits,
        checks=pair.checks,
        b=b,
        _row=named,
        _p_and_capacity=(p, 1 - p),
    )


def solve_design(
    cls: type[D],
    family: str | Family,
    p: float,
    bits: Distribution | None,
    checks: Distribution | None,
    reduced: bool,
) -> D:
    """The design that reaches capacity at `p` with one side given, or with reduced sides given."""
    family, p = check_family(family), table.check_design_p(p)
    if family.sends_bits and not family.upper:
        raise ValueError(f"family must be ARA, NSIRA or ALDPC to be solved for, got {family}")
    if not (bits or checks) or (bits and checks and not reduced):
        raise ValueError(
            "give the degrees of one side, and the other is solved for; or of both with "
            "reduced=True"
        )
    named = NAMED_ENSEMBLES[f"{family}-{'BR' if bits else 'CR'}-3"]
    if not reduced and (bits or checks) == Finite.regular(3) and table.is_valid(named, p):
        return named_design(cls, named.name, p)
    pair = (solving.unreduce_pair if reduced else solving.solve_other_side)(family, p, bits, checks)
    return cls.__new__(cls)._fill(
        "choose another p",
        family=family,
        bits=pair.bits,
        checks=pair.checks,
        _p_and_capacity=(p, 1 - p),
    )


def optimize_design(
    cls: type[D],
    family: str | Family,
    p: float,
    max_degree: int,
    n: int | None,
    max_check_degree: int | None = None,
) -> D:
    """The design of the highest rate with a threshold of at least `p`, and margins for `n` bits."""
    family, p = check_family(family), table.check_design_p(p)
    max_degree, max_check_degree = check_largest_degrees(max_degree, max_check_degree)
    limits = f"{max_degree}, and {max_check_degree} for checks," if max_check_degree else max_degree
    if shares := optimization.best_shares(family, p, max_degree, max_check_degree or max_degree, n):
        with contextlib.suppress(ValueError):  # No rate is left.
            return cls(family, *shares, p=p)
    raise ValueError(
        f"no {family} ensemble of positive rate with degrees up to {limits} was found that "
        f"reaches p={p!r}{f' at n = {n:,}' if n else ''}; raise max_degree{' or n' * bool(n)}, "
        "or lower p"
    )


def check_largest_degrees(max_degree: int, max_check_degree: int | None) -> tuple[int, int | None]:
    """Check the arguments that bound a search's degrees."""
    max_degree = check_integer("max_degree", max_degree, 2, optimization.MAX_OPTIMIZED_DEGREE)
    if max_check_degree is None:
        return max_degree, None
    limit = optimization.MAX_OPTIMIZED_CHECK_DEGREE
    return max_degree, check_integer("max_check_degree", max_check_degree, 2, limit)
