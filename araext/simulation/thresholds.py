"""The threshold to hold a single code's curve against."""

import numpy as np

from .._native.engine import NONE
from ..codes.base import Code
from ..codes.graph import GraphCode
from ..theory import FAMILIES, MAX_DEGREE, DegreePair, evolution
from ..theory.distributions import Finite


def code_threshold(code: Code) -> float | None:
    """Return the peeling threshold of random graphs with the degrees of `code`, if they have one.

    The outer code is left out. Puncturing counts as random within each class of bits, which a
    matrix's unsent columns are not, so such a matrix gets None.
    """
    if not isinstance(code, GraphCode):
        return None
    graph, family = code._graph, FAMILIES[code.family]
    if family.name == "LDPC" and (graph.position == NONE).any():
        return None

    bit_degrees = np.delete(np.diff(graph.edge_start), code.pilots)
    if np.count_nonzero(bit_degrees == 1) == 1:  # The end of a staircase: no share in the limit.
        bit_degrees[bit_degrees == 1] = 2
    check_degrees = np.bincount(graph.edge_check, minlength=graph.check_count)[: code.check_count]
    if not check_degrees.any() or max(bit_degrees.max(), check_degrees.max()) > MAX_DEGREE:
        return None
    if bit_degrees.min() == 0:
        return None

    pilot_fraction = len(code.pilots) / graph.bit_count
    mean = max(check_degrees.sum(), bit_degrees.sum()) / graph.bit_count
    bits = Finite.with_pilots(np.bincount(bit_degrees) / graph.bit_count, mean, pilot_fraction)
    pair = DegreePair(bits, Finite.from_weights(np.bincount(check_degrees).astype(float)))
    sent = graph.position != NONE
    systematic, parity = sent[: graph.bit_count], sent[graph.bit_count :]
    shares = float(systematic.mean()), float(parity.mean()) if len(parity) else 1.0
    return evolution.punctured_threshold(family, pair, shares) or None
