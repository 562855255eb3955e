"""An ensemble at infinite length: a family and two degree distributions."""

from __future__ import annotations

import copy
from dataclasses import dataclass, is_dataclass
from dataclasses import fields as fields_of
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.arguments import check_choice, check_integer, check_real
from ..base.compatibility import added_property
from . import evolution, table, truncation
from .distributions import MAX_DEGREE, Distribution, Fractions, read_side
from .evolution import Evolution, Stability
from .families import FAMILIES, Erasures, Family, match_name
from .reduction import DegreePair, ReducedGraph, reduce
from .series import Floats
from .table import NamedEnsemble


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Design(DegreePair):
    """The mathematics of an ensemble. `Ensemble` adds its codes, and describes the arguments."""

    family: Family
    b: float | None = None
    mode: str | None = None
    _row: NamedEnsemble | None = (
        None  # Its row of the paper's table. Stored pickles have this name.
    )
    _p_and_capacity: tuple[float, float] | None = None  # Both, so that duals swap them exactly.
    _punctured_rate: float | None = None
    _sent_shares: tuple[float, float] | None = None  # Of systematic and of parity bits.

    def __init__(
        self,
        family: str | Family,
        bit_degrees: Fractions | None = None,
        check_degrees: Fractions | None = None,
        *,
        bit_edges: Fractions | None = None,
        check_edges: Fractions | None = None,
        p: float | None = None,
    ) -> None:
        family = check_family(family)
        bits = read_side("bit", bit_degrees, bit_edges, 1)
        checks = read_side("check", check_degrees, check_edges, 0 if family.lower else 1)
        if bits is None or checks is None:
            side = "check" if bits else "bit"
            raise TypeError(f"give {side}_degrees or {side}_edges; `design` solves for a side")
        p = None if p is None else table.check_design_p(p)
        self._fill(
            "give the two sides other mean degrees",
            family=family,
            bits=bits,
            checks=checks,
            _p_and_capacity=None if p is None else (p, 1 - p),
        )

    def _fill(self, advice: str, **fields: Any) -> Self:
        """Set fields of a design that no one has seen yet. `advice` is for an impossible rate."""
        vars(self).update(fields)
        for rate in self._unpunctured_rate, self.rate:
            if not 0 < rate < 1:
                raise ValueError(
                    f"the rate must be in (0, 1), but this {self.name} ensemble would have "
                    f"{rate:.6g}; {advice}"
                )
        return self

    def _replace(self, advice: str = "", **fields: Any) -> Self:
        return copy.copy(self)._fill(advice, **fields)

    def __eq__(self, other: object) -> bool:
        """Equal up to rounding, so that two ways to one design give equal results."""
        return type(other) is type(self) and _rounded(other) == _rounded(self)

    def __hash__(self) -> int:
        return hash(_rounded(self))

    def __repr__(self) -> str:
        is_changed = self.mode or self._punctured_rate or self._sent_shares
        if self.p is not None and self.is_finite and not (self._row or is_changed):
            sides = ", ".join(map(_spell_out, (self.bits, self.checks)))
            return f"{type(self).__name__}({self.name!r}, {sides}, p={self.p!r})"
        words = [type(self).__name__, self.name]
        if self.p is not None:
            words.append(f"p={self.p:g}")
        if self.b is not None:
            words.append(f"b={self.b:.9g}")
        if self.is_finite:
            words.append(f"degrees<={self.max_bit_degree}/{self.max_check_degree}")
        if self.mode:
            words.append(f"{self.mode} pilots={self.pilot_fraction:.3g}")
        if self._sent_shares:
            words.append("sent={:.6g}/{:.6g}".format(*self._sent_shares))
        elif self.sent_fraction < 1:
            words.append(f"sent={self.sent_fraction:.6g}")
        return f"<{' '.join(words)} rate={self.rate:.6g}>"

    @property
    def name(self) -> str:
        """The paper's name for it, such as ARA-SM, or for your own degrees that of the family."""
        return (self._row or self.family).name

    @property
    def p(self) -> float | None:
        """The erasure probability that it was designed for, before any puncturing; or None."""
        return self._p_and_capacity[0] if self._p_and_capacity else None

    @property
    def p_range(self) -> tuple[float, float] | None:
        """The least and the largest `p` that a named ensemble can be designed for; or None."""
        return self._row.p_range if self._row else None

    @property
    def max_bit_degree(self) -> int | None:
        """The largest degree of a bit node other than a pilot; None if unbounded."""
        return self.bits.max_degree

    @property
    def max_check_degree(self) -> int | None:
        """The largest degree of a check; None if unbounded.

        Poisson checks end where less than 1e-16 of them remains.
        """
        return self.checks.max_degree

    @property
    def is_finite(self) -> bool:
        """Whether both sides have a largest degree."""
        return self.max_bit_degree is not None and self.max_check_degree is not None

    @property
    def _message_bits(self) -> float:
        return self.family.message_bits(self.checks_per_bit, self.pilot_fraction)

    @property
    def _unpunctured_rate(self) -> float:
        return self._message_bits / self.family.sent_bits(self.checks_per_bit)

    @property
    def rate(self) -> float:
        """Message bits per sent bit, after pilots and puncturing."""
        if self._sent_shares:
            sent_bits = self.family.sent_bits(self.checks_per_bit, *self._sent_shares)
            return self._message_bits / sent_bits
        return self._punctured_rate or self._unpunctured_rate

    @property
    def sent_fraction(self) -> float:
        """The share of the code bits that puncturing leaves."""
        return min(self._unpunctured_rate / self.rate, 1.0)

    @added_property
    def sent_shares(self) -> tuple[float, float]:
        """The shares of the systematic and of the parity bits that puncturing leaves."""
        return self._shares

    @property
    def _shares(self) -> tuple[float, float]:
        return self._sent_shares or (self.sent_fraction, self.sent_fraction)

    @property
    def complexity(self) -> float:
        """Edges per message bit, those of the accumulators included."""
        return self.family.edges(self.checks_per_bit, self.mean_bit_degree) / self._message_bits

    def _erasures(self, p: float) -> Erasures:
        return self.family.punctured_erasures(check_real("p", p, 0, 1, "()"), self._shares)

    def threshold(self) -> float:
        """Find the erasure probability up to which peeling succeeds at infinite length.

        A design that is not truncated counts as having a vanishing share of pilots.

        Returns:
            That probability, to 1e-7. It is 0 if peeling cannot start or cannot finish.
        """
        is_limit, shares = self.p is not None and not self.is_finite, self._shares
        if self.family.sends_bits and self.family.lower and shares[0] != shares[1]:
            return evolution.punctured_threshold(self.family, self, shares, has_started=is_limit)
        if self.p is not None and is_limit:
            limit = self.p  # The pair is matched: F(x) = x at this p, for every x.
        elif evolution.can_start(self.family, self):
            limit = evolution.threshold(self, lambda p: self.family.erasures(p, p))
        else:
            limit = 0.0
        return limit if self.sent_fraction == 1 else max(1 - (1 - limit) / self.sent_fraction, 0.0)

    def evolve(self, p: float, max_iterations: int = 10_000) -> Evolution:
        """Run density evolution, until it decodes or stalls.

        A design that is not truncated stalls at once, since it has no pilots.

        Args:
            p: The erasure probability of the channel, strictly between 0 and 1.
            max_iterations: When to stop at the latest; up to 1,000,000.

        Returns:
            An `Evolution`, with the state after each iteration.

        Raises:
            TypeError, ValueError: An argument has the wrong type, or is out of range.
        """
        check_integer("max_iterations", max_iterations, 1, evolution.MAX_ITERATIONS)
        return evolution.evolve(self, self._erasures(p), max_iterations)

    def reduced(self, p: float) -> ReducedGraph:
        """Eliminate both accumulators, as a decoder can once it knows the erasures.

        Args:
            p: The erasure probability of the channel, strictly between 0 and 1.

        Returns:
            The degrees of the LDPC graph that is left, as a `ReducedGraph`.

        Raises:
            TypeError, ValueError: `p` is no number between 0 and 1.
        """
        return reduce(self, self._erasures(p))

    def fixed_point_map(self, x: ArrayLike, p: float) -> Floats:
        """Evaluate F, one iteration on the reduced graph. Peeling succeeds if F(x) < x on (0, 1].

        Args:
            x: An erasure probability from bit node to check, or an array of them.
            p: The erasure probability of the channel, strictly between 0 and 1.

        Returns:
            F(x), in the shape of `x`.

        Raises:
            TypeError, ValueError: An argument has the wrong type, or is out of range.
        """
        x = np.asarray(x, dtype=np.float64)
        if (outside := x[~((x >= 0) & (x <= 1))]).size:
            raise ValueError(f"x must be in [0, 1], got {outside[0]}")
        return self.reduced(p).fixed_point_map(x)

    def stability(self, p: float) -> Stability:
        """Find the slopes of `fixed_point_map` at its two ends.

        Args:
            p: The erasure probability of the channel, strictly between 0 and 1.

        Returns:
            A `Stability`. For a regular named ensemble that is not truncated, one slope is zero
            times infinity, and is given as NaN.

        Raises:
            TypeError, ValueError: `p` is no number between 0 and 1.
        """
        reduced = self.reduced(p)
        return Stability(reduced.slope(0), reduced.slope(1))

    def dual(self) -> Self:
        """Exchange bit nodes and checks. ARA stays ARA, and NSIRA and ALDPC change places.

        Returns:
            The dual ensemble. Its rate is `1 - rate`, and it is designed for `1 - p`.

        Raises:
            ValueError: The ensemble is LDPC or SIRA, is truncated or punctured, or has checks of
                degree 0.
        """
        family = self.family.dual()
        if self.mode or self._punctured_rate or self._sent_shares:
            raise ValueError("take the dual first: truncation and puncturing are not symmetric")
        if self.check_degrees(0)[0] > 0:
            raise ValueError("checks of degree 0 have no dual, since bit degrees start at 1")
        return self._replace(
            family=family,
            bits=self.checks,
            checks=self.bits,
            _row=self._row and self._row.dual(),
            _p_and_capacity=self._p_and_capacity and self._p_and_capacity[::-1],
        )

    def truncate(
        self, max_degree: int, mode: str = "clip-fixed", extra_pilots: float = 0.0
    ) -> Self:
        """Make pilots of the bit nodes above a degree, and cut down the checks above it.

        Args:
            max_degree: The largest degree to keep, from 2 to 16,384.
            mode: What becomes of a heavier check. With `"clip"` it keeps `max_degree` edges, and
                new checks take the rest. With `"clip-fixed"` the pilots give up that many edges
                instead. With `"split"` each of its edges gets a check of its own.
            extra_pilots: The share of the remaining bit nodes that become pilots too.

        Returns:
            A finite ensemble.

        Raises:
            TypeError, ValueError: An argument is wrong, no rate is left, or for `"clip-fixed"` the
                pilots have too few edges to give.
        """
        pair = truncation.truncate(
            self,
            check_integer("max_degree", max_degree, 2, MAX_DEGREE),
            check_choice("mode", mode, truncation.MODES),
            check_real("extra_pilots", extra_pilots, 0, 1, "[)"),
        )
        advice = f"raise max_degree, use fewer extra pilots, or {truncation.FOR_LENGTH}"
        return self._replace(advice, bits=pair.bits, checks=pair.checks, mode=mode)

    def puncture(
        self,
        rate: float | None = None,
        *,
        systematic: float | None = None,
        parity: float | None = None,
    ) -> Self:
        """Leave random code bits unsent. Give either `rate`, or `systematic` and `parity`.

        What was given still holds after a later truncation, which changes `sent_fraction` or the
        rate instead.

        Args:
            rate: Puncture bits of every kind alike, up to this rate.
            systematic: The share that is sent of the bit nodes' bits; by default 1.
            parity: The share that is sent of the lower accumulator's bits; by default 1.

        Returns:
            The punctured ensemble.

        Raises:
            TypeError, ValueError: An argument is wrong, the rate would fall or reach 1, or the
                ensemble has been punctured in a way that these arguments cannot add to.
        """
        if (rate is None) == (systematic is None and parity is None):
            raise TypeError("give either rate, or systematic and parity")
        if self._sent_shares or (rate is None and self._punctured_rate):
            raise ValueError("this ensemble is punctured already; start from the unpunctured one")
        if rate is None:
            shares = self.family.check_shares(systematic, parity)
            return self._replace("send more bits", _sent_shares=shares)
        rate = check_real("rate", rate, 0, 1, "()")
        if rate < self.rate * (1 - 1e-12):
            raise ValueError(f"puncturing can only raise the rate of {self.rate:.9g}, got {rate!r}")
        return self._replace(_punctured_rate=rate)


def _rounded(value: Any) -> Any:
    """Return all the fields of a design, with each number cut to 11 digits."""
    if isinstance(value, float):
        return float(f"{value:.10e}")
    if isinstance(value, tuple):
        return tuple(map(_rounded, value))
    if isinstance(value, Design | Distribution) and is_dataclass(value):
        parts = tuple(getattr(value, field.name) for field in fields_of(value))
        # The mean tells apart the b that are very near 1.
        return _rounded((type(value), getattr(value, "mean", None), *parts))
    return value


def _spell_out(side: Distribution) -> str:
    shares = enumerate(side.coefficients(side.max_degree or 0).tolist())
    return repr({degree: float(f"{share:.14g}") for degree, share in shares if share})


def check_family(family: str | Family) -> Family:
    name = family.name if isinstance(family, Family) else family
    return FAMILIES[match_name("family", name, FAMILIES)]
