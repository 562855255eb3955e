"""What a worker does: one batch of trials."""

import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native.trials import run_trials
from ..codes.base import Code
from ..codes.recipe import Recipe


class Batch(NamedTuple):
    """Consecutive trials on one channel. A trial depends on the seed and its number alone."""

    channel: tuple[int, ...]
    first_trial: int
    trials: int


class Outcome(NamedTuple):
    """What a batch found. It lists only the failed trials, so that little travels."""

    trials: int
    k_sum: int
    seconds: float
    # Per failure: the batch's `trials` and `k_sum` if it ended there, the missing message
    # symbols, and 1 if the inactivation limit stopped it.
    failures: NDArray[np.int64]

    def until(self, failure_count: int) -> "Outcome":
        """Return the outcome up to and with that many failures, or all of it if it has fewer."""
        if len(self.failures) < failure_count:
            return self
        trials, k_sum = self.failures[failure_count - 1, :2].tolist()
        return self._replace(trials=trials, k_sum=k_sum, failures=self.failures[:failure_count])


@dataclass
class Experiment:
    """What all batches of a simulation share. With a recipe, each trial draws its own graph."""

    subject: Code | Recipe
    peeling: bool
    max_inactivations: int
    seed: int

    def __post_init__(self) -> None:
        subject = self.subject
        self._native = subject.native() if isinstance(subject, Recipe) else subject._native

    def run(self, batch: Batch) -> Outcome:
        began = time.perf_counter()
        channel, first_trial, trials = batch
        rows = run_trials(
            self._native,
            channel,
            self.peeling,
            self.max_inactivations,
            self.seed,
            first_trial,
            trials,
        )
        k_sums, failed = np.cumsum(rows[:, 0], dtype=np.int64), np.flatnonzero(rows[:, 1])
        failures = np.column_stack([failed + 1, k_sums[failed], rows[failed, 1:]])
        return Outcome(trials, int(k_sums[-1]), time.perf_counter() - began, failures)

    def __reduce__(self) -> tuple[type["Experiment"], tuple[Any, ...]]:
        return Experiment, (self.subject, self.peeling, self.max_inactivations, self.seed)
