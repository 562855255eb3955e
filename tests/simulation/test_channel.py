import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom

from araext._native.trials import draw_trial
from araext.simulation.channel import make_channel


def draw(channel, trials, n):
    return np.array([draw_trial(channel.native(), 0, t, n)[0] for t in range(trials)])


def test_independent_erasures():
    """The margins are four standard deviations, here and below."""
    erased = draw(make_channel(0.3), 1000, 1001)
    assert erased.mean() == approx(0.3, abs=0.002)
    assert (erased[:, 1:] & erased[:, :-1]).mean() == approx(0.09, abs=0.0015)
    assert (erased[1:] & erased[:-1]).mean() == approx(0.09, abs=0.0015)


def test_bursts_have_their_mean_length_and_share():
    [erased] = draw(make_channel(0.2, burst=10), 1, 2_000_000)
    assert erased.mean() == approx(0.2, abs=0.0045)
    assert erased.sum() / np.count_nonzero(erased[1:] & ~erased[:-1]) == approx(10, abs=0.2)


def test_bursts_start_in_the_steady_state():
    erased = draw(make_channel(0.3, 1000, (0.1, 0.9)), 10_000, 1)
    assert erased.mean() == approx(0.3, abs=0.019)


@pytest.mark.parametrize(("k", "n"), [(1, 1), (4, 7), (4096, 8192), (10**6, 2 * 10**6)])
@pytest.mark.parametrize("p", [0, 0.1, 0.4995, 1])
def test_the_ideal_code_follows_the_binomial_tail(p, k, n):
    assert make_channel(p).bounds(k, n).ideal == approx(binom.sf(n - k, n, p), abs=1e-9)


def test_the_ideal_code_under_bursts_against_every_pattern():
    erase, move = np.array([0.1, 0.9]), np.array([[11 / 12, 1 / 12], [1 / 4, 3 / 4]])
    rate = 0
    for pattern in itertools.product([False, True], repeat=7):
        state = np.array([0.75, 0.25])
        for erased in pattern:
            state = (state * (erase if erased else 1 - erase)) @ move
        rate += state.sum() * (sum(pattern) > 3)
    channel = make_channel(0.3, 4, (0.1, 0.9))
    assert channel.bounds(4, 7).ideal == approx(rate)
    assert (draw(channel, 10_000, 7).sum(axis=1) > 3).mean() == approx(rate, abs=0.017)
