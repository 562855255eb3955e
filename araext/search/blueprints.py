"""What a search may choose about a code, and how such a choice becomes a graph."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._native import engine, graphs
from ..base.extras import require
from ..codes.recipe import apportion, edge_count, match_edges
from ..theory import Family
from ..theory.optimization import Degrees
from ..theory.series import Floats
from .interleaver import draw_interleaver

MAX_TILT = 80.0  # A power of the degree that leaves next to nothing of all degrees but one.


class Blueprint(NamedTuple):
    """The choices that a search makes. A seed then draws one of the graphs that have them."""

    shares: Floats  # Of the bit nodes for each allowed degree, and then of the checks.
    outer_count: int
    sent_share: float = 1.0  # Of the symbols of the bit nodes. The others are punctured.


@dataclass(frozen=True, eq=False)
class Space:
    """All the codes that a search may choose from.

    A check of more than `max_check_degree` edges is built as several checks on the lower
    accumulator, with the parity symbols between them punctured.
    """

    family: Family
    n: int
    k: int
    bit_degrees: Degrees
    check_degrees: Degrees
    max_check_degree: int

    def node_counts(self, outer_count: int, sent_share: float) -> tuple[int, int]:
        """Return the numbers of bit nodes and of checks that give exactly `n` and `k`."""
        if self.family.lower:
            bit_count = self.k + outer_count
            return bit_count, self.n - self.family.sends_bits * round(sent_share * bit_count)
        bit_count = round(self.n / sent_share)
        return bit_count, bit_count - self.k - outer_count

    def allows(self, outer_count: int, sent_share: float) -> bool:
        """Whether enough checks are left to take the edges of the bit nodes."""
        bit_count, check_count = self.node_counts(outer_count, sent_share)
        has_room = self.bit_degrees[0] * bit_count <= self.check_degrees[-1] * check_count
        return 0 <= outer_count <= engine.MAX_OUTER_COUNT and check_count >= 2 and bool(has_room)

    def fit_outer_count(self, wanted: int, sent_share: float) -> int:
        """Return the nearest number of outer checks that is allowed, or else 0."""
        return next((count for count in range(wanted, 0, -1) if self.allows(count, sent_share)), 0)

    def draw(self, blueprint: Blueprint, rng: np.random.Generator) -> engine.Code | None:
        """Return a code, or None if its checks depend on each other, which would raise its `k`."""
        family = self.family
        bit_counts, check_counts = self._degree_counts(blueprint)
        bit_degrees, check_degrees = (
            rng.permutation(np.repeat(np.arange(len(counts)), counts))
            for counts in (bit_counts, check_counts)
        )
        bit_count, outer_count = len(bit_degrees), blueprint.outer_count
        part_counts = np.maximum(1, -(-check_degrees // self.max_check_degree))
        edge_check = _split_checks(
            draw_interleaver(bit_degrees, check_degrees, rng), check_degrees, part_counts
        )
        check_count = int(part_counts.sum())
        is_sent = np.zeros(bit_count + family.lower * check_count, np.bool_)
        sent_bit_count = self.n - family.lower * len(check_degrees)
        is_sent[np.arange(sent_bit_count) * bit_count // max(1, sent_bit_count)] = True
        if family.lower:
            is_sent[bit_count + np.cumsum(part_counts) - 1] = True

        # The last nodes belong to the outer code, each to one equation.
        outer_mask = rng.integers(1 << outer_count, size=bit_count, dtype=np.uint64)
        outer_mask[bit_count - outer_count :] = [1 << h for h in range(outer_count)]
        message_index = np.append(np.arange(self.k), np.full(outer_count, engine.NONE))
        code = graphs.make_graph(
            upper=family.upper,
            check_count=check_count,
            parity_count=family.lower * check_count,
            outer_count=outer_count,
            edge_start=np.append(0, np.cumsum(bit_degrees)),
            edge_check=edge_check.astype(np.uint32),
            outer_mask=outer_mask,
            position=np.where(is_sent, np.cumsum(is_sent) - 1, engine.NONE),
            message_index=message_index if family.lower else None,
        )
        return code if code.k == self.k else None

    def _degree_counts(self, blueprint: Blueprint) -> tuple[list[int], list[int]]:
        """Return how many bit nodes and checks have each degree, with as many edges on both sides.

        Any shares are made to fit, by tilting one side to heavier degrees and the other to lighter.
        """
        bit_count, check_count = self.node_counts(blueprint.outer_count, blueprint.sent_share)
        bits, checks = np.split(np.maximum(blueprint.shares, 1e-9), [len(self.bit_degrees)])

        def tilted(tilt: float) -> tuple[Floats, Floats]:
            return _tilt(bits, self.bit_degrees, -tilt), _tilt(checks, self.check_degrees, tilt)

        def excess(tilt: float) -> float:
            bit_mean, check_mean = (side @ np.arange(len(side)) for side in tilted(tilt))
            return float(check_count * check_mean - bit_count * bit_mean)

        if excess(-MAX_TILT) < 0 < excess(MAX_TILT):
            tilt = require("scipy.optimize", "research").brentq(excess, -MAX_TILT, MAX_TILT)
        else:
            tilt = MAX_TILT if excess(0) < 0 else -MAX_TILT
        bit_counts, check_counts = map(apportion, tilted(tilt), (bit_count, check_count))
        edges = min(edge_count(bit_counts), int(self.check_degrees[-1]) * check_count)
        return match_edges(bit_counts, edges), match_edges(check_counts, edges)


def _tilt(shares: Floats, degrees: Degrees, tilt: float) -> Floats:
    """Weigh each share by a power of its degree, and return them all indexed by degree."""
    weights = np.zeros(degrees[-1] + 1)
    weights[degrees] = shares * np.power(degrees, tilt)
    return weights / float(weights.sum())


def _split_checks(edge_check: Degrees, degrees: Degrees, part_counts: Degrees) -> Degrees:
    """Deal the edges of each check out among its parts, and return the part of each edge."""
    order = np.argsort(edge_check, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.repeat(np.cumsum(degrees) - degrees, degrees)
    return (np.cumsum(part_counts) - part_counts)[edge_check] + rank % part_counts[edge_check]
