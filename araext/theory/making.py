"""The three ways to a design: a row of the table, a solved side, and a search.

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
from .table import ROWS

D = TypeVar("D", bound=Design)


def table_row(
    cls: type[D],
    name: str,
    p: float,
    *,
    b: float | None = None,
    max_degree: int | None = None,
    check_degree: int | None = None,
) -> D:
    """The row `name` of the table, in any letter case, designed for erasure probability `p`.

    `b` is for the self-matched rows; the default is the smallest valid one.
    `max_degree` is the largest bit degree of LDPC-Tornado and SIRA; the default is 32, or
    32 p/(1-p) if that is more. `check_degree` is for LDPC-CR-k; the default is the largest
    that needs no bit degree above twice that, and at least 3.
    """
    row = ROWS[match_name("name", name, ROWS)]
    for option, value in {"b": b, "max_degree": max_degree, "check_degree": check_degree}.items():
        if value is not None and option != row.option:
            takers = ", ".join(other.name for other in ROWS.values() if other.option == option)
            raise ValueError(f"{row.name} takes no {option}, which is for {takers}")
    p = table.check_p(row, p)

    if row.option == "b":
        b = table.check_b(row, p, b)
        pair = table.self_matched(row.family, p, b)
    elif row.option == "max_degree":
        depth = table.default_max_degree(p) if max_degree is None else max_degree
        build = table.sira if row.family.lower else table.tornado
        pair = build(p, check_integer("max_degree", depth, 2, MAX_DEGREE))
    elif row.option == "check_degree":
        pair = table.ldpc_check_regular(p, check_degree)
    else:
        build_regular = table.bit_regular if "-BR-" in row.name else table.check_regular
        pair = build_regular(row.family, p)

    return cls.__new__(cls)._fill(
        f"raise {row.option} or lower p",
        family=row.family,
        bits=pair.bits,
        checks=pair.checks,
        b=b,
        _row=row,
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
    row = ROWS[f"{family}-{'BR' if bits else 'CR'}-3"]
    if not reduced and (bits or checks) == Finite.regular(3) and table.is_valid(row, p):
        return table_row(cls, row.name, p)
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
