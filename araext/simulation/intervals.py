"""Two-sided 95% confidence intervals."""

from .beta import Beta

TAIL = 0.025


def clopper_pearson(failures: int, trials: int) -> tuple[float, float]:
    """Return the exact interval for a probability.

    It also holds for a run that stopped at a failure count, whose own exact interval it contains.
    """
    successes = trials - failures
    low = Beta(failures, successes + 1).quantile(TAIL) if failures else 0.0
    high = Beta(failures + 1, successes).quantile(1 - TAIL) if successes else 1.0
    return low, high


def mean_share(total: int, square_total: int, whole: int, trials: int) -> tuple[float, float]:
    """Return an approximate interval for the mean share of `whole` that a trial loses.

    `total` sums the losses and `square_total` their squares. Like Clopper-Pearson, which it equals
    if every trial loses all or nothing, it supposes one more trial: a clean one for the lower end,
    and a total loss for the upper. Each end is a quantile of the beta distribution that has the
    mean and the variance of the Bayesian bootstrap of these trials.
    """

    def bound(extra: int, level: float) -> float:
        count, lost = trials + 1, total + extra
        kept = count * whole - lost
        spread = count * (square_total + extra * extra) - lost * lost  # Integers cancel exactly.
        if not spread or kept <= 0:
            return min(lost / (count * whole), 1.0)
        size = max(lost * kept * (count + 1) / spread - 1, count)
        return Beta(size * lost / (lost + kept), size * kept / (lost + kept)).quantile(level)

    return bound(0, TAIL), bound(whole, 1 - TAIL)
