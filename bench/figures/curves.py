"""The simulated curves: which codes, at which erasure probabilities, and for how long."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import araext
from araext.simulation.channel import make_channel

from .figure import Row
from .rates import designed, punctured

Subject = araext.Ensemble | araext.Code


class Effort(NamedTuple):
    """Points lie the given thousandths below capacity. Each ends at `trials` or `failures`."""

    trials: int
    failures: int
    waterfall: tuple[float, ...]
    floor: tuple[float, ...] = ()


EFFORTS = {
    1024: Effort(20_000, 200, tuple(range(10, 101, 10)), (125, 150, 200)),
    8192: Effort(3000, 200, (*range(5, 41, 5), 50), (60, 80, 100)),
    65_536: Effort(500, 50, (*range(3, 12), 13, 15, 17, 20), (30, 50, 100)),
}
ML_EFFORT = Effort(10_000, 200, (*(2.5 * step for step in range(9)), 25, 30))

FLOOR_CODES = 50
FLOOR_TRIALS = {1024: 2_000_000, 8192: 300_000}
FLOOR_POINTS = {True: (0.45, 0.42, 0.4, 0.35, 0.3, 0.25, 0.2), False: (0.4, 0.3, 0.2, 0.1, 0.05)}


@dataclass(frozen=True)
class Family:
    """Codes of one true rate. `build(k, n, outer)` gives the one with `k` message bits in `n`."""

    rate: float
    build: Callable[[int, int, int], Subject]
    show_floor: bool = False


def from_one_half(name: str, k: int, n: int, outer: int) -> araext.Ensemble:
    """The design for p = 0.5, with the truncation that suits `n`."""
    design = araext.ensemble(name, p=0.5)
    if k > n // 2:  # Puncturing lengthens the graph, which the truncation depends on.
        design = design.puncture(k / n - 0.01)
    return punctured(design.for_length(n), k, n, outer)


def check_regular(degree: int) -> Family:
    return Family(
        0.5, partial(designed, partial(araext.ensemble, "LDPC-CR-k", check_degree=degree))
    )


ARA = Family(0.5, partial(from_one_half, "ARA-SM"), show_floor=True)
NSIRA = Family(0.5, partial(from_one_half, "NSIRA-SM"))
DEFAULT = Family(0.5, lambda k, n, _: araext.ARACode(k, n))
PUNCTURED = Family(0.7, partial(from_one_half, "ARA-SM"))
DIRECT = Family(0.7, partial(punctured, araext.ensemble("ARA-SM", p=0.3).truncate(160)))
DIRECT_DEEP = Family(0.7, partial(designed, partial(araext.ensemble, "ARA-SM")))
ALDPC = Family(0.25, partial(designed, partial(araext.ensemble, "ALDPC-BR-3")), show_floor=True)
LDPC = {degree: check_regular(degree) for degree in (8, 10)}


@dataclass(frozen=True)
class Curve:
    family: Family
    n: int
    with_outer: bool = True
    method: str = "peeling"


@cache  # Several figures share a curve.
def measure(curve: Curve) -> list[Row]:
    return list(_descend(curve))


def _descend(curve: Curve) -> Iterator[Row]:
    """Go down from capacity, as far as the first point without a failure."""
    family, n = curve.family, curve.n
    k, outer = round(family.rate * n), curve.with_outer * (n - 1).bit_length()
    subject = family.build(k, n, outer)
    shape = {"n": n, "outer": outer} if isinstance(subject, araext.Ensemble) else {}
    effort = ML_EFFORT if curve.method == "ml" else EFFORTS[n]
    for gap in effort.waterfall + family.show_floor * effort.floor:
        p = round(1 - family.rate - gap / 1000, 6)
        [point] = araext.simulate(
            subject, p, effort.trials, curve.method, failures=effort.failures, **shape
        )
        row = point.as_dict()
        if row.pop("interrupted"):
            raise KeyboardInterrupt
        ideal = round(make_channel(p).bounds(k, n).ideal, 9)
        yield {"n": n, "outer": shape.get("outer", ""), **row, "ideal_word_erasure_rate": ideal}
        if not point.failures:
            return


def measure_floor(curve: Curve) -> Iterator[Row]:
    """A graph for each trial would be too slow here, so the trials share FLOOR_CODES codes."""
    n, outer = curve.n, curve.with_outer * (curve.n - 1).bit_length()
    k = round(curve.family.rate * n)
    ensemble = curve.family.build(k, n, outer)
    codes = [ensemble.code(n, outer=outer, seed=seed) for seed in range(FLOOR_CODES)]
    trials = (FLOOR_TRIALS[n] if outer else 100_000) // FLOOR_CODES
    for p in FLOOR_POINTS[curve.with_outer]:
        points = [
            araext.simulate(code, p, trials, curve.method, seed=seed)[0]
            for seed, code in enumerate(codes)
        ]
        if any(point.interrupted for point in points):
            raise KeyboardInterrupt
        total = araext.SimulationPoint(p, trials * FLOOR_CODES, sum(x.failures for x in points))
        low, high = total.interval
        counts = {"p": p, "trials": total.trials, "failures": total.failures}
        rates = {"word_erasure_rate": total.word_erasure_rate, "word_low": low, "word_high": high}
        yield {"n": n, "k": k, "outer": outer, **counts, **rates}
