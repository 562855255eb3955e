import numpy as np
import pytest
from pytest import approx
from scipy import stats

from araext.simulation.intervals import clopper_pearson, mean_share


@pytest.mark.parametrize("trials", [1, 2, 10, 1000, 10**6, 10**9])
def test_the_word_interval_is_clopper_and_pearsons(trials):
    for failures in {0, 1, min(7, trials), trials // 2, trials - 1, trials}:
        low = stats.beta.ppf(0.025, failures, trials - failures + 1) if failures else 0
        high = stats.beta.isf(0.025, failures + 1, trials - failures) if failures < trials else 1
        assert clopper_pearson(failures, trials) == approx((low, high), rel=1e-6, abs=0)


def test_the_word_interval_at_the_most_trials():
    """Without a failure the upper end solves (1 - x)^trials = 0.025."""
    assert clopper_pearson(0, 10**15) == approx((0, np.log(40) / 1e15), rel=1e-9, abs=0)


@pytest.mark.parametrize("rate", [0.05, 0.3, 0.9])
def test_the_word_interval_covers_a_run_that_stops_at_a_failure_count(rate):
    successes = np.arange(int(stats.nbinom.isf(1e-4, 3, rate)))
    low, high = np.transpose([clopper_pearson(3, 3 + count) for count in successes.tolist()])
    assert stats.nbinom.pmf(successes, 3, rate) @ ((low <= rate) & (rate <= high)) >= 0.95


@pytest.mark.parametrize("failures", [0, 1, 17, 49, 50])
def test_the_bit_interval_is_the_word_interval_if_words_lose_all_or_nothing(failures):
    found = mean_share(failures * 100, failures * 100**2, 100, 50)
    assert found == approx(clopper_pearson(failures, 50))


@pytest.mark.parametrize(
    "odds",
    [{0: 0.9, 300: 0.1}, {0: 0.59, 2: 0.4, 400: 0.01}, {350: 0.5, 450: 0.5}],
    ids=["waterfall", "floor with rare collapses", "above capacity"],
)
def test_the_bit_interval_covers_the_rate(odds):
    """Of 200 runs an exact 95% interval misses 10 on average, and over 20 once in 1,000 times."""
    rate = sum(lost * share for lost, share in odds.items()) / 1000
    runs = np.random.default_rng(0).choice(list(odds), (200, 100), p=list(odds.values()))
    ends = [mean_share(int(run.sum()), int(run @ run), 1000, 100) for run in runs]
    assert sum(not low <= rate <= high for low, high in ends) <= 20
    assert np.median([high - low for low, high in ends]) < 0.07
