"""The three stages of the search: starting points, evolution of the degrees, and a last choice."""

import math
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._native import engine
from ..theory.optimization import rough_shares
from ..theory.series import Floats
from .blueprints import Blueprint, Space
from .judging import Judge

# Density evolution gives the starting points. Each has a margin and a finish, as `rough_shares`
# takes them, in units of 1/sqrt(n). It has so many times log2(1/wer) outer checks, and sends such a
# share of the symbols of its bit nodes.
MARGINS_AND_FINISHES = ((1.8, 0), (3, 1), (4.5, 1), (3.5, 9))
OUTER_FACTORS = (1.0, 1.5, 2.5)
SENT_SHARES = (1.0, 0.9, 0.7)
# A punctured code is not systematic, so it must tolerate this much more loss to be chosen.
WORTH_PUNCTURING = 1.03
MAX_START_ROUNDS = 8

# Longer codes get fewer generations, as each takes longer and their starting points are better.
GENERATIONS_AT_1024, PARENT_COUNT = 90, 12
FIRST_STEP, LAST_STEP = 0.07, 0.03  # How far the square root of a share strays.
OUTER_PER_STEP = 60  # A step of 0.05 changes the outer code by three checks.

# The last choice is among several seeds and outer codes. Each of its rounds keeps so many codes,
# takes so much effort, and runs at least so many times 1/wer trials to see an error floor.
SEED_COUNT, OUTER_CHANGES = 6, (-2, 0, 2, 4)
ROUNDS = ((8, 1, 0.05), (3, 4, 0.5), (1, 16, 4))

# How much of the search is done after each stage.
STARTED, EVOLVED = 0.2, 0.8
# A trial under maximum likelihood is slow, but needs no luck: few of them tell codes apart.
ML_EFFORT = 0.1


class Search:
    """One search, which spends fewer trials than planned if it would otherwise pass `seconds`.

    `report` is told the share of the work that is done, and the operating point so far.
    """

    def __init__(
        self,
        space: Space,
        judge: Judge,
        wer: float,
        seed: int,
        seconds: float,
        report: Callable[[float, float], object],
    ) -> None:
        self._space, self._judge, self._wer, self._report = space, judge, wer, report
        self._rng = np.random.default_rng([seed, 1])
        self._began, self._seconds = time.monotonic(), seconds
        self._p = 0.0  # The operating point of the codes at hand.

    def for_peeling(self) -> engine.Code | None:
        """Return the best code found for the paper's decoder, if any reaches `wer` at all."""
        outer_counts = {round(factor * -math.log2(self._wer)) for factor in OUTER_FACTORS}
        best = self._evolve(self._start(outer_counts, 1))
        counts = [best.outer_count + change for change in OUTER_CHANGES]
        allowed = [count for count in counts if self._space.allows(count, best.sent_share)]
        return self._choose([best._replace(outer_count=count) for count in allowed], 1, True)

    def for_maximum_likelihood(self) -> engine.Code | None:
        """Here an outer check is as good as any other. With all 64, no error floor is left."""
        best = self._start({engine.MAX_OUTER_COUNT}, ML_EFFORT)
        return self._choose([best], ML_EFFORT, False)

    def _start(self, outer_counts: set[int], effort: float) -> Blueprint:
        """Return the best of the designs that density evolution suggests."""
        blueprints, thresholds = zip(*self._suggestions(outer_counts), strict=True)
        codes, judge = list(self._draw(blueprints)), self._judge
        self._p = judge.shifted(max(thresholds), -judge.deviations)
        # Trials tell little unless they run near the operating point, so that is found first.
        for done in range(MAX_START_ROUNDS):
            before, share = self._p, (done + 1) / (done + 2)
            points = self._round(
                codes, len(codes), effort * (0.5 if done else 0.1), share * STARTED
            )
            self._p = points.max()
            if done and judge.shifted(before, -0.7) <= self._p <= judge.shifted(before, 0.7):
                break
        worth = [1 if each.sent_share == 1 else WORTH_PUNCTURING for each in blueprints]
        best: Blueprint = blueprints[np.argmax(points / worth)]
        return best

    def _suggestions(self, outer_counts: set[int]) -> Iterator[tuple[Blueprint, float]]:
        space = self._space
        degrees = space.bit_degrees, space.check_degrees
        for sent_share in SENT_SHARES if space.family.upper else SENT_SHARES[:1]:
            counts = sorted({space.fit_outer_count(count, sent_share) for count in outer_counts})
            inner_rate = (space.k + counts[0]) / space.n
            for pair in MARGINS_AND_FINISHES if space.allows(0, sent_share) else ():
                margin, finish = (min(each / math.sqrt(space.n), 0.5) for each in pair)
                shares, p = rough_shares(
                    space.family, degrees, inner_rate, margin, finish, sent_share
                )
                yield from ((Blueprint(shares, count, sent_share), p) for count in counts)

    def _evolve(self, start: Blueprint) -> Blueprint:
        """Try random changes of the shares and the outer code, and move towards the better half.

        This is an evolution strategy. It needs no derivatives, and averages out the trials' noise.
        """
        weights = math.log(PARENT_COUNT + 0.5) - np.log(np.arange(1, PARENT_COUNT + 1))
        generation_count = round(GENERATIONS_AT_1024 * min(1, 1024 / self._space.n) ** 0.25)

        def blueprint_at(point: Floats) -> Blueprint:
            count = self._space.fit_outer_count(round(point[-1] * OUTER_PER_STEP), start.sent_share)
            return Blueprint(np.maximum(point[:-1], 0) ** 2, count, start.sent_share)

        centre = np.append(np.sqrt(start.shares), start.outer_count / OUTER_PER_STEP)
        for done, step in enumerate(np.geomspace(FIRST_STEP, LAST_STEP, generation_count), 1):
            changes = step * self._rng.standard_normal((PARENT_COUNT, len(centre)))
            tried = centre + np.vstack([changes, -changes])
            share = STARTED + (EVOLVED - STARTED) * done / generation_count
            points = self._round(self._draw(map(blueprint_at, tried)), len(tried), 0.7, share)
            best = np.argsort(-points, kind="stable")[:PARENT_COUNT]
            centre = np.average(tried[best], 0, weights)
            self._p = (self._p + np.median(points[best])) / 2
        return blueprint_at(centre)

    def _choose(
        self, blueprints: list[Blueprint], effort: float, seeks_floor: bool
    ) -> engine.Code | None:
        """Draw some codes of each blueprint, and return the best."""
        codes = list(self._draw(blueprints * SEED_COUNT))
        for done, (kept_count, factor, floor_share) in enumerate(ROUNDS, 1):
            floor_trials = seeks_floor * math.ceil(floor_share / self._wer)
            share = EVOLVED + (1 - EVOLVED) * done / len(ROUNDS)
            points = self._round(codes, len(codes), effort * factor, share, floor_trials)
            best = np.argsort(-points, kind="stable")[:kept_count]
            codes, self._p = [codes[i] for i in best], points[best[0]]
        return codes[0] if self._p else None

    def _round(
        self,
        codes: Iterable[engine.Code | None],
        code_count: int,
        effort: float,
        share: float,
        floor_trials: int = 0,
    ) -> Floats:
        """Judge some codes. After that, this share of the search and of its time is spent."""
        seconds = self._began + share * self._seconds - time.monotonic()
        levels = self._judge.levels(self._p, effort, floor_trials)
        points = self._judge.operating_points(
            codes, self._judge.fitted(levels, seconds / code_count)
        )
        self._report(share, float(self._p))
        return points

    def _draw(self, blueprints: Iterable[Blueprint]) -> Iterator[engine.Code | None]:
        """Lazily, so that the trials of one code run while the next is drawn."""
        return (self._space.draw(blueprint, self._rng) for blueprint in blueprints)
