"""What a simulation finds at one erasure probability."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .intervals import clopper_pearson, mean_share

COLUMNS = (
    "p",
    "trials",
    "failures",
    "limit_failures",
    "word_erasure_rate",
    "word_low",
    "word_high",
    "bit_erasure_rate",
    "bit_low",
    "bit_high",
    "k",
    "interrupted",
)


@dataclass(frozen=True, repr=False)
class SimulationPoint:
    """The outcome of the trials at one erasure probability. Without trials, its rates are NaN.

    Attributes:
        p: The erasure probability.
        trials: How many trials ran.
        failures: The trials in which any message symbol stayed unknown.
        limit_failures: The failures that gave up at `max_inactivations`. Unless this is 0, the
            rates are not those of maximum likelihood.
        interrupted: Whether Ctrl-C cut this point short.
        k_sum: The sum over the trials of the length of the message.
        missing_sum: The sum of the number of message symbols that stayed unknown.
        missing_square_sum: The sum of the square of that number.
    """

    p: float
    trials: int = 0
    failures: int = 0
    limit_failures: int = 0
    interrupted: bool = False
    k_sum: int = 0
    missing_sum: int = 0
    missing_square_sum: int = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Stored pickles may have an underscore before the names of the sums."""
        vars(self).update({name.removeprefix("_"): value for name, value in state.items()})

    @property
    def k(self) -> float:
        """The mean message length. Dependent checks make it vary between an ensemble's graphs."""
        return self.k_sum / self.trials if self.trials else math.nan

    @property
    def word_erasure_rate(self) -> float:
        """The share of trials that failed."""
        return self.failures / self.trials if self.trials else math.nan

    @property
    def bit_erasure_rate(self) -> float:
        """The share of message symbols that stayed unknown."""
        return self.missing_sum / self.k_sum if self.trials else math.nan

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) 95% interval of the word erasure rate."""
        return clopper_pearson(self.failures, self.trials)

    @cached_property
    def bit_interval(self) -> tuple[float, float]:
        """An approximate 95% interval of the bit erasure rate.

        The bits of a word fail together, so it takes whole words as its samples.
        """
        if not self.trials:
            return 0.0, 1.0
        scale = self.trials  # Makes the mean k a whole number.
        total, square_total = self.missing_sum * scale, self.missing_square_sum * scale**2
        return mean_share(total, square_total, self.k_sum, self.trials)

    def as_dict(self) -> dict[str, Any]:
        """Flatten the point, for JSON, CSV or a data frame.

        Returns:
            A dict with the columns of `araext simulate --csv`. NaN becomes None.
        """
        counts = (self.p, self.trials, self.failures, self.limit_failures)
        words = (self.word_erasure_rate, *self.interval)
        bits = (self.bit_erasure_rate, *self.bit_interval)
        values = (*counts, *words, *bits, self.k, self.interrupted)
        return {name: None if math.isnan(v) else v for name, v in zip(COLUMNS, values, strict=True)}

    def __repr__(self) -> str:
        low, high = self.interval
        limited = f" ({self.limit_failures:,} at the limit)" if self.limit_failures else ""
        return (
            f"<p={self.p:g}: {self.failures:,} of {self.trials:,} failed{limited}, word erasure "
            f"rate {self.word_erasure_rate:.3g} ({low:.3g} to {high:.3g}), bit erasure rate "
            f"{self.bit_erasure_rate:.3g}{', interrupted' if self.interrupted else ''}>"
        )
