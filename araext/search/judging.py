"""How much loss a code tolerates at a small failure rate, from few trials.

Most failures at the operating point are words with unusually many erasures. So the trials run at
several higher erasure probabilities, where such words are common. The number of erasures of each
failed word then says how likely it is at any other probability. This is importance sampling, and it
is about thirty times as quick as waiting for failures at the operating point.
"""

import math
import time
from collections.abc import Iterable
from concurrent.futures import Executor
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .._native import engine
from .._native.trials import draw_trial, run_trials
from ..base.extras import require
from ..codec.decoder import DEFAULT_MAX_INACTIVATIONS
from ..simulation.channel import make_channel
from ..theory.series import Floats

# The trials run this far along the way from the operating point to where half of the words fail.
STEPS_UP = (0.7, 0.35, 0.0)
# A level has so many trials, over a power of its failure rate. Rare failures need more trials to
# be seen, but those trials are also quicker.
BASE_TRIALS, RARITY_POWER = 600, 0.35
LEAST_P = 1e-9
LEAST_SHARE = 0.02  # Of the trials, however short the time is.
# A batch is short, so that Ctrl-C is answered soon. Peeling gets through far more in that time.
BATCH_SYMBOLS = {True: 1 << 24, False: 1 << 20}


class Level(NamedTuple):
    """So many trials at one erasure probability."""

    p: float
    trials: int


class Judge:
    """Estimates operating points on a pool of threads. No two calls share a trial."""

    def __init__(self, n: int, wer: float, peeling: bool, seed: int, executor: Executor) -> None:
        self._n, self._wer, self._peeling, self._executor = n, wer, peeling, executor
        self._seeds = np.random.default_rng([seed, 0])
        self._seconds_per_trial = 0.0  # In the last call.
        # How far the operating point lies below the middle of a waterfall.
        self.deviations = max(1.0, NormalDist().inv_cdf(1 - wer))

    def shifted(self, p: float, deviations: float) -> float:
        """Return `p`, moved by some standard deviations of the share of a word that is erased."""
        angle = math.asin(math.sqrt(p)) + deviations / (2 * math.sqrt(self._n))
        return min(max(math.sin(min(max(angle, 0), math.pi / 2)) ** 2, LEAST_P), 1 - LEAST_P)

    def levels(self, p: float, effort: float, floor_trials: int = 0) -> list[Level]:
        """Return the trials for codes whose operating point is near `p`.

        At least `floor_trials` run at `p` itself, where an error floor would show.
        """
        levels = []
        for step in STEPS_UP:
            rate = NormalDist().cdf((step - 1) * self.deviations)
            trials = math.ceil(effort * BASE_TRIALS / rate**RARITY_POWER)
            least = 0 if step else floor_trials
            levels.append(Level(self.shifted(p, step * self.deviations), max(trials, least)))
        return levels

    def fitted(self, levels: list[Level], seconds: float) -> list[Level]:
        """Return fewer trials if these would take one code longer than `seconds`."""
        expected = self._seconds_per_trial * sum(level.trials for level in levels)
        share = max(seconds / expected, LEAST_SHARE) if expected > max(seconds, 0) else 1
        return [Level(p, math.ceil(share * trials)) for p, trials in levels]

    def operating_points(self, codes: Iterable[engine.Code | None], levels: list[Level]) -> Floats:
        """Return that of each code, and 0 for None. All codes face the same erasures."""
        began, step = time.monotonic(), BATCH_SYMBOLS[self._peeling] // self._n
        seeds = self._seeds.integers(2**63, size=len(levels)).tolist()
        batches = [
            (p, seed, first, min(step, trials - first))
            for (p, trials), seed in zip(levels, seeds, strict=True)
            for first in range(0, trials, step)
        ]
        futures = [
            [self._executor.submit(self._failures, code, *batch) for batch in batches if code]
            for code in codes
        ]
        points = [
            self._crossing([count for each in own for count in each.result()], levels) if own else 0
            for own in futures
        ]
        trial_count = len(points) * sum(level.trials for level in levels)
        self._seconds_per_trial = (time.monotonic() - began) / trial_count
        return np.array(points, float)

    def _failures(
        self, code: engine.Code, p: float, seed: int, first: int, count: int
    ) -> list[int]:
        """Return the number of erasures of each trial that fails."""
        channel = make_channel(p).native()
        rows = run_trials(
            code, channel, self._peeling, DEFAULT_MAX_INACTIVATIONS, seed, first, count
        )
        return [
            int(np.count_nonzero(draw_trial(channel, seed, first + trial, self._n)[0]))
            for trial in np.flatnonzero(rows[:, 1]).tolist()
        ]

    def _crossing(self, erasure_counts: list[int], levels: list[Level]) -> float:
        """Return the p at which the failed words, each weighed by its chance there, make `wer`."""
        erased, repeats = np.unique(erasure_counts, return_counts=True)

        def log_chance(p: float) -> Floats:
            return np.asarray(erased * math.log(p) + (self._n - erased) * math.log1p(-p))

        drawn = np.logaddexp.reduce([log_chance(p) + math.log(count) for p, count in levels], 0)

        def excess(p: float) -> float:
            log_rate = np.logaddexp.reduce(log_chance(p) - drawn + np.log(repeats))
            return float(log_rate - math.log(self._wer))

        if not len(erased) or excess(levels[0].p) <= 0:
            return levels[0].p
        if excess(LEAST_P) >= 0:
            return 0.0
        return float(require("scipy.optimize", "research").brentq(excess, LEAST_P, levels[0].p))
