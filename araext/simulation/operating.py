"""`operating_point`: the erasure probability at which a code fails at a given rate."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

from ..base.arguments import check_progress, check_real
from ..codec.decoder import DEFAULT_MAX_INACTIVATIONS, Method
from .api import INTERRUPTED, check_workers, make_experiment
from .channel import make_channel, reachable_range
from .driver import Progress, drive
from .points import SimulationPoint
from .tally import Tally

LEAST_WER = 1e-9
# The search is repeated with ever more failures to a point. It ends each time once the logarithm of
# the rate is so near that of `wer`. 200 failures leave a sampling error of 7%.
PASSES = ((3, 0.7), (24, 0.2), (200, 0.04))
LEAST_TRIALS_PER_FAILURE = 100  # Where failures are common, more of them cost next to nothing.
# The search moves along x, of which p is a logistic function. These ends are 1e-9 from its range's.
FARTHEST_X, FINEST_X = 20.7, 1e-5


def operating_point(
    code: Any,
    wer: float = 1e-4,
    method: Method = "peeling",
    seed: int = 0,
    executor: Any = None,
    *,
    n: int | None = None,
    outer: int | None = None,
    girth: int | None = None,
    burst: float | None = None,
    burst_erasures: tuple[float, float] | None = None,
    max_inactivations: int = DEFAULT_MAX_INACTIVATIONS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> SimulationPoint:
    """Find the erasure probability at which decoding fails at the rate `wer`.

    The true rate there is within about a quarter of `wer`. The search takes some `700 / wer`
    trials. Ctrl-C ends it with a warning, and returns the point that was being tried, marked
    `interrupted`.

    Args:
        code: A code, an ensemble or a parity-check matrix.
        wer: The word erasure rate, from 1e-9 and below 1.
        method: The decoder: `"peeling"`, as `optimize_code` designs for, or `"ml"`, which the
            default code needs.
        seed, executor, n, outer, girth, burst, burst_erasures, max_inactivations, workers:
            As for `simulate`.
        progress: Called ten times a second, with a list of the point that is being tried.

    Returns:
        The trials at the erasure probability found, which is its `p`.

    Raises:
        TypeError, ValueError: An argument is wrong, or no erasure probability gives that rate.
    """
    wer = check_real("wer", wer, LEAST_WER, 1, "[)")
    lowest, highest = reachable_range(burst, burst_erasures)
    workers = check_workers(workers)
    check_progress(progress)
    experiment = make_experiment(code, n, outer, girth, method, max_inactivations, seed)

    def measure(x: float, failures: int) -> SimulationPoint:
        p = lowest + (highest - lowest) / (1 + math.exp(-x))
        p = min(max(float(f"{p:.6g}"), lowest), highest)
        failures = round(failures * max(1, LEAST_TRIALS_PER_FAILURE * wer))
        channel = make_channel(p, burst, burst_erasures)
        tally = Tally(channel, math.ceil(1.3 * failures / wer), failures)
        return drive(experiment, [tally], executor, workers, progress)[0]

    finder = _Finder(measure, wer, 2 * math.sqrt(experiment.subject.n))
    for failures, tolerance in PASSES:
        point = finder.find(failures, tolerance)
        if point.interrupted:
            warnings.warn(INTERRUPTED, RuntimeWarning, stacklevel=2)
            break
    return point


class _Finder:
    """Finds where a rising curve crosses `wer`, each time from where it did before.

    All points share their random numbers, so for one count of failures the measured curve rises as
    the true one does, and can be searched like any function.
    """

    def __init__(
        self, measure: Callable[[float, int], SimulationPoint], wer: float, slope: float
    ) -> None:
        self._measure, self._wer = measure, wer
        self._x, self._slope = 0.0, slope  # The slope of the logarithm of the rate is a guess.

    def find(self, failures: int, tolerance: float) -> SimulationPoint:
        ends: dict[bool, tuple[float, float]] = {}  # The nearest x above and below, with its miss.
        stride = 1.0
        while True:
            point = self._measure(self._x, failures)
            miss = math.log(max(point.failures, 0.5) / max(point.trials, 1) / self._wer)
            if point.interrupted or abs(miss) <= tolerance:
                return point
            ends[miss > 0] = self._x, miss
            if len(ends) == 2:
                (low, low_miss), (high, high_miss) = ends[False], ends[True]
                if high - low < FINEST_X:
                    return point
                share = low_miss / (low_miss - high_miss)
                self._x = low + (high - low) * min(max(share, 0.15), 0.85)
            elif self._x == math.copysign(FARTHEST_X, -miss):
                raise ValueError(
                    f"no erasure probability gives a word erasure rate of {self._wer:g}: even at "
                    f"p = {point.p:.3g}, {point.failures:,} of {point.trials:,} words fail"
                )
            else:
                step = stride * miss / self._slope
                self._x, stride = min(max(self._x - step, -FARTHEST_X), FARTHEST_X), 2 * stride
