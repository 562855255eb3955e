"""The twelve named ensembles of the paper's Table 1: where each is valid, and its degrees."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from ..base.arguments import check_integer, check_real
from .distributions import MAX_DEGREE, Finite, merge
from .families import FAMILIES, Family
from .matched import CUBIC, MatchedToCubic, SelfMatched, log_tail
from .reduction import DegreePair, ReducedGraph
from .series import Floats, binomial, total

# Unreducing the self-matched series with merge odds c D keeps it non-negative up to this c,
# the root of its coefficient of degree 6.
C_STAR = (13 - math.sqrt(61)) / 9
LARGEST_B = math.nextafter(1, 0)
ARA_BR_LIMIT = 0.38406617605727444  # The root of R_5.
NSIRA_BR_LIMIT = 1 / 13  # The root of R_4.
P_MARGIN = 1e-9  # Nearer to 0 or 1, rounding takes over.
SLACK = 1e-9  # So that a rounded limit is itself inside the range.


@dataclass(frozen=True)
class NamedEnsemble:
    """One of the twelve. `option` names the one argument that it takes besides p, if any."""

    name: str
    family: Family
    p_range: tuple[float, float]
    option: str | None = None

    def dual(self) -> "NamedEnsemble":
        """The ensemble with bits and checks exchanged."""
        kind = self.name.partition("-")[2]
        kind = {"BR-3": "CR-3", "CR-3": "BR-3"}.get(kind, kind)
        return NAMED_ENSEMBLES[f"{self.family.dual()}-{kind}"]


Row = NamedEnsemble  # Stored pickles may use this name.


def self_matched_range(family: Family, b: float) -> tuple[float, float]:
    """The p at which neither accumulator merges nodes with odds above c* D."""
    margin = 1 / (1 + C_STAR * log_tail(b))
    return margin if family.upper else 0.0, 1 - margin if family.lower else 1.0


def _named_ensembles() -> Mapping[str, NamedEnsemble]:
    ara, nsira, sira, aldpc, ldpc = (FAMILIES[n] for n in ("ARA", "NSIRA", "SIRA", "ALDPC", "LDPC"))
    every_p = (0.0, 1.0)
    twelve = [
        NamedEnsemble("ARA-SM", ara, self_matched_range(ara, LARGEST_B), "b"),
        NamedEnsemble("ARA-BR-3", ara, (0.0, ARA_BR_LIMIT)),
        NamedEnsemble("ARA-CR-3", ara, (1 - ARA_BR_LIMIT, 1.0)),
        NamedEnsemble("NSIRA-SM", nsira, self_matched_range(nsira, LARGEST_B), "b"),
        NamedEnsemble("NSIRA-BR-3", nsira, (0.0, NSIRA_BR_LIMIT)),
        NamedEnsemble("NSIRA-CR-3", nsira, every_p),
        NamedEnsemble("ALDPC-SM", aldpc, self_matched_range(aldpc, LARGEST_B), "b"),
        NamedEnsemble("ALDPC-BR-3", aldpc, every_p),
        NamedEnsemble("ALDPC-CR-3", aldpc, (1 - NSIRA_BR_LIMIT, 1.0)),
        NamedEnsemble("LDPC-Tornado", ldpc, every_p, "max_degree"),
        NamedEnsemble("LDPC-CR-k", ldpc, every_p, "check_degree"),
        NamedEnsemble("SIRA", sira, every_p, "max_degree"),
    ]
    return MappingProxyType({named.name: named for named in twelve})


NAMED_ENSEMBLES = _named_ensembles()


def describe_range(p_range: tuple[float, float]) -> str:
    """The range as an inequality, rounded inwards."""
    low, high = math.ceil(p_range[0] * 1e6) / 1e6, math.floor(p_range[1] * 1e6) / 1e6
    return f"{low:g} {'<=' if low > 0 else '<'} p {'<=' if high < 1 else '<'} {high:g}"


def is_valid(named: NamedEnsemble, p: float) -> bool:
    low, high = named.p_range
    return low * (1 - SLACK) <= p and (1 - high) * (1 - SLACK) <= 1 - p


def check_design_p(p: float) -> float:
    p = check_real("p", p, 0, 1, "()")
    if not P_MARGIN <= p <= 1 - P_MARGIN:
        raise ValueError(f"p must be at least {P_MARGIN:g} away from 0 and 1, got {p!r}")
    return p


def check_p(named: NamedEnsemble, p: float) -> float:
    """Return `p` as a float in the ensemble's range, or say what to do instead."""
    p = check_design_p(p)
    if is_valid(named, p):
        return p
    others = [other for other in NAMED_ENSEMBLES.values() if is_valid(other, p)]
    others.sort(key=lambda other: other.family != named.family)
    way_out = f"use {' or '.join(other.name for other in others[:2])}"
    if p < named.p_range[0]:
        way_out = f"design for a larger p and puncture, or {way_out}"
    else:
        way_out += " (puncturing only reaches smaller p)"
    raise ValueError(f"{named.name} needs {describe_range(named.p_range)}, got p={p!r}; {way_out}")


def smallest_b(family: Family, p: float) -> float:
    """The valid b of least complexity: the root of c* D(b) = the larger merge odds."""
    odds = max(family.upper * (1 - p) / p, family.lower * p / (1 - p))
    low, high = 0.0, LARGEST_B
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if C_STAR * log_tail(middle) < odds else (low, middle)
    return high


def check_b(named: NamedEnsemble, p: float, b: float | None) -> float:
    """Return `b` as a float that is valid at `p`; None stands for the smallest."""
    least = smallest_b(named.family, p)
    if b is None:
        return least
    b = check_real("b", b, 0, 1, "()")
    if log_tail(b) < log_tail(least) * (1 - SLACK):
        low, high = self_matched_range(named.family, b)
        reach = describe_range((low, high)) if low <= high else "no p"
        raise ValueError(
            f"{named.name} at p={p!r} needs b >= {least!r}, got b={b!r}, which serves {reach}; "
            "leave b out to get the smallest"
        )
    return b


# The nine ensembles of bounded complexity: choose a matched pair, and unreduce it.


def self_matched(family: Family, p: float, b: float) -> DegreePair:
    return ReducedGraph(SelfMatched(b), SelfMatched(b), family.erasures(p, p)).unreduced()


def bit_regular(family: Family, p: float) -> DegreePair:
    u, _, z = family.erasures(p, p)
    return DegreePair(CUBIC, merge(MatchedToCubic(u), 1 / (1 - z)))


def check_regular(family: Family, p: float) -> DegreePair:
    u, _, z = family.erasures(p, p)
    return DegreePair(merge(MatchedToCubic(1 - z), 1 / u), CUBIC)


# The three finite ensembles: cut off the series g that inverts the check side, and rescale it.


def default_max_degree(p: float) -> int:
    """A largest bit degree that leaves a gap to capacity of about 3% or less."""
    return min(round(32 * max(1, p / (1 - p))), MAX_DEGREE)


def tornado(p: float, max_degree: int) -> DegreePair:
    g = 1 / np.arange(1.0, max_degree)
    weights = _poisson(total(g) / p)
    weights[0] = 0  # An empty check says nothing.
    return DegreePair(_bits_from_edges(g), Finite.from_weights(weights))


def sira(p: float, max_degree: int) -> DegreePair:
    # g'(y) = (1-p)/((1-y) sqrt((1+p)^2 - 4 p y)). An empty check repeats a parity bit, and stays.
    root = binomial(-0.5, 4 * p / ((1 + p) * (1 + p)), max_degree - 1)
    g = (1 - p) / (1 + p) * np.cumsum(root) / np.arange(1, max_degree)
    return DegreePair(_bits_from_edges(g), Finite.from_weights(_poisson(total(g) / p)))


def ldpc_check_regular(p: float, check_degree: int | None) -> DegreePair:
    """Keep the fewest terms that sum to p or more; their sum is the threshold."""

    def series(k: int, max_degree: int) -> Floats:  # 1 - (1-x)^(1/(k-1))
        return -binomial(1 / (k - 1), 1, max_degree)[1:]

    if check_degree is None:
        budget = min(2 * default_max_degree(p), MAX_DEGREE)
        degrees = range(4, MAX_DEGREE + 1)
        check_degree = 3 + bisect.bisect(degrees, -p, key=lambda k: -total(series(k, budget)))
    check_degree = check_integer("check_degree", check_degree, 3, MAX_DEGREE)
    g = series(check_degree, MAX_DEGREE)
    term_count = int(np.searchsorted(np.cumsum(g), p)) + 1
    if term_count > len(g):
        raise ValueError(
            f"check_degree={check_degree} at p={p!r} needs bit degrees above the limit of "
            f"{MAX_DEGREE:,}; lower {'check_degree or p' if check_degree > 3 else 'p'}"
        )
    return DegreePair(_bits_from_edges(g[:term_count]), Finite.regular(check_degree))


def _bits_from_edges(g: Floats) -> Finite:
    """The bit nodes whose edge fractions of degree 2, 3, ... are proportional to g."""
    return Finite.from_weights(np.append([0.0, 0.0], g / np.arange(2, len(g) + 2)))


def _poisson(alpha: float) -> Floats:
    """Weights proportional to alpha^i/i!, up to where less than 1e-16 of their sum remains."""
    peak, end = int(alpha), int(alpha + 9 * math.sqrt(alpha)) + 30
    if end > MAX_DEGREE:
        raise ValueError(
            f"checks of mean degree {alpha:,.0f} reach past the limit of {MAX_DEGREE:,}; "
            "raise p or lower max_degree"
        )
    # Outwards from the peak, since exp(-alpha) may underflow.
    below = np.cumprod(np.arange(peak, 0, -1) / alpha)[::-1]
    above = np.cumprod(alpha / np.arange(peak + 1, end + 1))
    weights = np.concatenate([below, [1.0], above])
    tails = np.cumsum(weights[::-1])[::-1]
    return weights[: np.count_nonzero(tails >= 1e-16 * tails[0])]
