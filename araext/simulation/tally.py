"""The count at one erasure probability. It adds batches in trial order, however they arrive."""

import math
from dataclasses import replace

from .channel import Channel
from .experiment import Batch, Outcome
from .points import SimulationPoint

MAX_BATCH_TRIALS = 1 << 16
# The C core runs trials in bundles of about this many. A long code's batch may take longer than
# usual to hold one, but not so long that Ctrl-C would seem ignored.
BUNDLE_TRIALS = 260
MAX_BATCH_SECONDS = 0.25


class Tally:
    """Hands out batches, and counts them up to `max_trials` or the `max_failures`-th failure."""

    def __init__(self, channel: Channel, max_trials: int, max_failures: int) -> None:
        self.point = SimulationPoint(channel.p)
        self._channel = channel.native()
        self._max_trials, self._max_failures = max_trials, max_failures
        self._next_trial = 0
        self._early: dict[int, Outcome] = {}  # By first trial: those that wait for an earlier one.
        self._timed_trials, self._timed_seconds = 0, 0.0

    @property
    def done(self) -> bool:
        return self.point.trials == self._max_trials or self.point.failures == self._max_failures

    @property
    def has_batches(self) -> bool:
        return not self.done and self._next_trial < self._max_trials

    def take_batch(self, seconds: float, worker_count: int) -> Batch:
        """Return the next trials: enough for `seconds`, unless that could leave workers idle."""
        speed = self._timed_trials / max(self._timed_seconds, 1e-9)
        trials = min(
            int(max(seconds * speed, min(BUNDLE_TRIALS, MAX_BATCH_SECONDS * speed))),
            2 * self._timed_trials,  # A few trials say little about the time of the others.
            math.ceil(self._expected_rest() / worker_count),
            MAX_BATCH_TRIALS,
        )
        trials = min(max(trials, 1), self._max_trials - self._next_trial)
        self._next_trial += trials
        return Batch(self._channel, self._next_trial - trials, trials)

    def _expected_rest(self) -> float:
        """Return about how many trials are still to be counted."""
        point = self.point
        needed = self._max_failures * (point.trials + 1) / (point.failures + 1)
        return min(needed, self._max_trials) - point.trials

    def add(self, batch: Batch, outcome: Outcome) -> None:
        self._timed_trials += outcome.trials
        self._timed_seconds += outcome.seconds
        self._early[batch.first_trial] = outcome
        while not self.done and self.point.trials in self._early:
            outcome = self._early.pop(self.point.trials)
            self._count(outcome.until(self._max_failures - self.point.failures))

    def _count(self, outcome: Outcome) -> None:
        point, missing = self.point, outcome.failures[:, 2].tolist()
        self.point = replace(
            point,
            trials=point.trials + outcome.trials,
            failures=point.failures + len(missing),
            limit_failures=point.limit_failures + int(outcome.failures[:, 3].sum()),
            k_sum=point.k_sum + outcome.k_sum,
            missing_sum=point.missing_sum + sum(missing),
            missing_square_sum=point.missing_square_sum + sum(m * m for m in missing),
        )

    def rewind(self) -> None:
        """Forget the batches that were handed out and not counted."""
        self._next_trial = self.point.trials
        self._early.clear()
