"""Warnings about a code that is what was asked for, but hardly what was meant."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._native.engine import NONE
from ..errors import CodeWarning, warn_caller
from ..theory import NAMED_ENSEMBLES, Design, named_design
from ..theory.table import is_valid
from .graph import GraphCode

D = TypeVar("D", bound=Design)

# Short codes lose some rate to pilots and the outer code. These losses are well beyond the usual.
LEAST_SHARE_OF_RATE = 2 / 3
MOST_TIMES_THE_REDUNDANCY = 3


def warn_of_graph(code: GraphCode, lossy_advice: str, unprotected_advice: str) -> None:
    """Warn if a word does not determine its message, or a sent bit is in no equation."""
    if code._is_lossy:
        _warn(
            f"{code!r} loses data even if nothing is erased, since different messages have the "
            f"same word; {lossy_advice}"
        )
    elif len(positions := _unprotected_positions(code)):
        others = f" and {len(positions) - 1:,} more" if len(positions) > 1 else ""
        _warn(
            f"{code!r} has an unprotected bit at position {positions[0]}{others}: its column is "
            f"empty, so its erasure is never repaired; {unprotected_advice}"
        )


def warn_of_rate(design: D, n: int, rate_of: Callable[[D], float]) -> None:
    """Warn if the codes of length `n`, whose rate `rate_of` gives, fall far short of a design."""
    rate = rate_of(design)
    if _is_near(rate, design.rate):
        return
    advice, rivals = "raise n", []
    for named in NAMED_ENSEMBLES.values():
        if design.p and design.sent_fraction == 1 and is_valid(named, design.p):
            with contextlib.suppress(ValueError):  # It needs a longer code.
                reached = rate_of(named_design(type(design), named.name, design.p))
                if _is_near(reached, design.rate):
                    rivals.append((named.family == design.family, reached, named.name))
    if rivals:
        _, reached, name = max(rivals)
        advice = f"{name} reaches {reached:.3g} at this n and p"
    _warn(
        f"at n = {n:,} this {design.name} ensemble has rate {rate:.3g} instead of "
        f"{design.rate:.3g}, after its truncation and outer code; {advice}"
    )


def _is_near(rate: float, wanted: float) -> bool:
    return rate >= max(LEAST_SHARE_OF_RATE * wanted, 1 - MOST_TIMES_THE_REDUNDANCY * (1 - wanted))


def _unprotected_positions(code: GraphCode) -> list[int]:
    """Return the positions of the sent nodes whose edges all cancel in pairs."""
    if code.family not in ("LDPC", "SIRA"):  # In the others no node is sent as it is.
        return []
    graph = code._graph
    # A sum of random labels of a node's checks is 0 if they cancel, and else all but never.
    labels = np.random.default_rng(0).integers(1, 2**63, graph.check_count)
    sums = np.append(0, np.bitwise_xor.accumulate(labels[graph.edge_check]))[graph.edge_start]
    position = graph.position[: graph.bit_count]
    is_alone = (sums[1:] == sums[:-1]) & (position != NONE)
    if graph.outer_count:
        is_alone &= graph.outer_mask == 0
    return list(map(int, position[is_alone]))


def _warn(message: str) -> None:
    warn_caller(message, CodeWarning)
