"""An interleaver that is random, but more even than chance would make it.

In a plain random graph, some stretches of an accumulator happen to meet few light nodes of the
other side, and peeling is slow to reach them. Here the edges to each degree are spread evenly along
both sides. At n = 1,024 that tolerates about 0.001 more loss.
"""

import numpy as np

from ..theory.optimization import Degrees

MAX_REDRAWS = 20


def draw_interleaver(
    bit_degrees: Degrees, check_degrees: Degrees, rng: np.random.Generator
) -> Degrees:
    """Return the check of each edge, with the edges in the order of their bit nodes."""
    # A socket is the end of an edge at a node. Each is told the degree at its other end.
    bit_sockets, check_sockets = (np.repeat(each, each) for each in (bit_degrees, check_degrees))
    far_check_degree = _spread(check_sockets, rng)
    far_bit_degree = np.empty_like(check_sockets)
    for degree in np.unique(check_sockets):
        far_bit_degree[check_sockets == degree] = _spread(
            bit_sockets[far_check_degree == degree], rng
        )

    # Sockets that agree in both degrees are joined at random.
    base = bit_degrees.max() + 1
    kind = far_check_degree * base + bit_sockets
    check_of_socket = np.repeat(np.arange(len(check_degrees)), check_degrees)
    edge_check = np.empty_like(check_of_socket)
    edge_check[np.argsort(kind + rng.random(len(kind)))] = check_of_socket[
        np.argsort(check_sockets * base + far_bit_degree, kind="stable")
    ]
    _part_parallel_edges(edge_check, np.repeat(np.arange(len(bit_degrees)), bit_degrees), rng)
    return edge_check


def _spread(labels: Degrees, rng: np.random.Generator) -> Degrees:
    """Return the labels in an order in which each kind recurs at even distances."""
    kinds, counts = np.unique(labels, return_counts=True)
    ranks = np.arange(len(labels)) - np.repeat(np.cumsum(counts) - counts, counts)
    places = (ranks + np.repeat(rng.random(len(kinds)), counts)) / np.repeat(counts, counts)
    return np.repeat(kinds, counts)[np.argsort(places, kind="stable")]


def _part_parallel_edges(edge_check: Degrees, edge_node: Degrees, rng: np.random.Generator) -> None:
    """Swap the checks of parallel edges, which would cancel, with those of random other ones."""
    for _ in range(MAX_REDRAWS):
        pairs = edge_node * len(edge_check) + edge_check
        order = np.argsort(pairs, kind="stable")
        if not len(repeated := order[1:][np.diff(pairs[order]) == 0]):
            return
        for edge, other in zip(repeated, rng.integers(len(pairs), size=len(repeated)), strict=True):
            edge_check[edge], edge_check[other] = edge_check[other], edge_check[edge]
