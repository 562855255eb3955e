"""Trials that run in bundles have the outcomes of those that run singly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext
from araext._native.engine import use_backend
from araext._native.trials import run_trials
from araext.simulation.channel import make_channel
from araext.simulation.experiment import Experiment
from tests.codes.samples import FAMILIES, FEW, ROWS, SEEDS, codes

from .samples import ENSEMBLE, REGULAR


def compare(code, channel, peeling, limit=16_384, seed=0, first=0, count=300):
    """Return the rows of the trials, once every pace on every backend has given the same."""
    native = Experiment(code, peeling, limit, seed)._native
    arguments = (native, channel.native(), peeling, limit, seed, first, count)
    expected, chosen = run_trials(*arguments, "singly"), araext.backend()
    try:
        for backend in araext.backends():
            use_backend(backend)
            for pace in ("in bundles", "quickest"):
                np.testing.assert_array_equal(run_trials(*arguments, pace), expected)
    finally:
        use_backend(chosen)
    return expected


@st.composite
def settings_for(draw, code):
    p = draw(st.sampled_from([0.0, 1.0]) | st.floats(0.5, 1.1).map(lambda x: x * (1 - code.rate)))
    p = min(max(p, 0), 1)
    bursty = 0.02 < p < 0.6 and draw(st.booleans())
    bursts = (draw(st.floats(5, 100)), draw(st.sampled_from([(0, 1), (0.01, 0.9)])))
    return {
        "channel": make_channel(p, *bursts) if bursty else make_channel(p),
        "peeling": draw(st.booleans()),
        "limit": draw(st.sampled_from([16_384, 16_384, 0, 3, 20])),
        "seed": draw(SEEDS),
        "first": draw(st.integers(0, 10**15)),
        "count": draw(st.integers(1, 600)),
    }


@pytest.mark.parametrize("name", [*ROWS, *FAMILIES])
@FEW
@given(data=st.data())
def test_drawn_codes(name, data):
    code = data.draw(codes(name))
    compare(code, **data.draw(settings_for(code)))


@given(data=st.data(), seed=SEEDS, unsent=st.integers(0, 2))
def test_matrices(data, seed, unsent):
    rng = np.random.default_rng(seed)
    matrix = np.hstack([rng.random((20, 31)) < 0.15, np.eye(20, dtype=bool)])
    code = araext.code_from_matrix(matrix, unsent=range(51 - unsent, 51))
    compare(code, **data.draw(settings_for(code)))


@pytest.mark.parametrize("peeling", [True, False])
@pytest.mark.parametrize(
    ("ensemble", "outer", "p"),
    [(ENSEMBLE, 11, 0.45), (ENSEMBLE, 2, 0.4), (ENSEMBLE, 0, 0.3), (REGULAR, 0, 0.42)],
)
def test_codes_that_leave_some_trials_to_the_solver(ensemble, outer, p, peeling):
    rows = compare(ensemble.code(2048, outer=outer), make_channel(p), peeling, count=1000)
    assert not peeling or 0 < np.count_nonzero(rows[:, 1]) < 1000
