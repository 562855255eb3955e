"""The ensembles and codes that the tests of graph codes share."""

import functools

import numpy as np
from hypothesis import reject, settings
from hypothesis import strategies as st

import araext
from araext import Ensemble
from tests.reference.graph_code import Graph

FEW = settings(max_examples=max(4, settings().max_examples // 15))  # For each of 17 ensembles.
SEEDS = st.integers(0, 2**64 - 1)
# Per row: a typical p, and the part of its range that has codes of a few hundred bits.
ROWS = {
    "ARA-SM": (0.5, (0.35, 0.65)),
    "ARA-BR-3": (0.3, (0.05, 0.384)),
    "ARA-CR-3": (0.7, (0.616, 0.85)),
    "NSIRA-SM": (0.4, (0.05, 0.6)),
    "NSIRA-BR-3": (0.07, (0.01, 0.0769)),
    "NSIRA-CR-3": (0.5, (0.05, 0.8)),
    "ALDPC-SM": (0.6, (0.35, 0.85)),
    "ALDPC-BR-3": (0.5, (0.1, 0.75)),
    "ALDPC-CR-3": (0.925, (0.9231, 0.94)),
    "LDPC-Tornado": (0.5, (0.2, 0.7)),
    "LDPC-CR-k": (0.5, (0.3, 0.7)),
    "SIRA": (0.5, (0.2, 0.7)),
}
FAMILIES = ["ARA", "NSIRA", "SIRA", "ALDPC", "LDPC"]
EXPECTED_REFUSALS = ("too small", "the rate must be", "clip-fixed", "every bit node", "that girth")


def typical(name):
    return araext.ensemble(name, ROWS[name][0])


@functools.cache
def typical_code(name, n=400):
    return typical(name).code(n, seed=1)


def regular(family):
    """An ensemble of rate 1/2."""
    checks = {"ARA": {3: 1}, "NSIRA": {1: 0.5, 2: 0.5}, "SIRA": {3: 1}}.get(family, {6: 1})
    return Ensemble(family, {3: 1}, checks)


def graph_of(code):
    return Graph.from_body(code._serialise())


def generator_of(code):
    """One row per symbol of the word, one column per symbol of the message."""
    return araext.ARAEncoder(code).encode(np.eye(code.k, dtype=np.uint8))


def degree_mappings(least, most):
    weights = st.dictionaries(st.integers(least, most), st.integers(1, 9), min_size=1, max_size=4)
    return weights.filter(any).map(lambda w: {degree: w[degree] / sum(w.values()) for degree in w})


def draw_ensemble(draw, name):
    if name in ROWS:
        ensemble = araext.ensemble(name, draw(st.floats(*ROWS[name][1])))
    else:
        check_range = {"NSIRA": (0, 3), "ALDPC": (4, 12), "LDPC": (4, 12)}.get(name, (0, 8))
        ensemble = Ensemble(name, draw(degree_mappings(1, 6)), draw(degree_mappings(*check_range)))
    if mode := draw(st.sampled_from([None, "clip", "clip-fixed", "split"])):
        pilots = draw(st.sampled_from([0, 0.01, 0.05]))
        ensemble = ensemble.truncate(draw(st.integers(4, 40)), mode, pilots)
    if draw(st.booleans()):
        rate = ensemble.rate
        ensemble = ensemble.puncture(rate + draw(st.floats(0, 0.5)) * min(rate, 1 - rate))
    return ensemble


@st.composite
def drawings(draw, name):
    """An ensemble of a row or family, arguments of its `code`, and the code that they give."""
    arguments = {
        "n": draw(st.integers(150, 400) | st.integers(1, 149)),
        "outer": draw(st.none() | st.integers(0, 8) | st.integers(0, 64)),
        "seed": draw(SEEDS),
        "girth": draw(st.sampled_from([None, None, 4, 6])),
    }
    try:
        ensemble = draw_ensemble(draw, name)
        return ensemble, arguments, ensemble.code(**arguments)
    except ValueError as error:
        if not any(cause in str(error) for cause in EXPECTED_REFUSALS):
            raise
        reject()


def codes(name):
    return drawings(name).map(lambda drawing: drawing[2])
