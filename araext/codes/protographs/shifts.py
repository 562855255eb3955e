"""Choosing a shift for each edge of a protograph, so that few cycles of four edges are left.

Codes drawn from a seed depend on every step here, so none may change. That is also why the random
numbers are those of `random.random`, which Python keeps the same in every version.
"""

import random

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

MAX_WALKS = 1 << 28  # What all passes together may look at.
MAX_PASSES = 200
_ABSENT = -1


def walks_per_pass(counts: Integers, z: int) -> int:
    """Return a bound on the work of choosing every shift once."""
    row_degree, column_degree = (int(np.count_nonzero(counts, axis).max()) for axis in (1, 0))
    return int(counts.sum()) * max(row_degree * column_degree * int(counts.max()) ** 3, z)


def choose_shifts(counts: Integers, z: int, seed: int) -> tuple[Integers, Integers, Integers]:
    """Return the row, the column and the shift of each edge.

    Each edge in turn takes one of the shifts that close the fewest 4-cycles with the other edges.
    That is repeated until a whole pass closes none. If none does, the best pass is kept.
    """
    is_edge = np.arange(counts.max()) < counts[:, :, None]
    shifts, draw = np.full(is_edge.shape, _ABSENT), random.Random(seed).random
    edges = np.argwhere(is_edge).tolist()
    best, least_count = shifts, None
    for _ in range(min(MAX_PASSES, MAX_WALKS // max(1, walks_per_pass(counts, z)))):
        cycle_count = 0
        for row, column, slot in edges:
            shifts[row, column, slot] = _ABSENT
            cycles = _count_cycles(shifts, row, column, z)
            choices = np.flatnonzero(cycles == cycles.min())
            shifts[row, column, slot] = choices[int(draw() * len(choices))]
            cycle_count += int(cycles.min())
        if least_count is None or cycle_count < least_count:
            best, least_count = shifts.copy(), cycle_count
        if not cycle_count:
            break
    rows, columns, _ = np.nonzero(is_edge)
    return rows, columns, best[is_edge]


def _count_cycles(shifts: Integers, row: int, column: int, z: int) -> Integers:
    """Return for each shift how many 4-cycles it would close as one more edge of this entry."""
    rows = np.flatnonzero((shifts[:, column] != _ABSENT).any(axis=1))
    columns = np.flatnonzero((shifts[row] != _ABSENT).any(axis=1))
    # A walk goes from `row` to some column, from there to some row, and on to `column`.
    first = shifts[row, columns][None, :, :, None, None]
    second = shifts[np.ix_(rows, columns)][:, :, None, :, None]
    third = shifts[rows, column][:, None, None, None, :]
    exists = (first != _ABSENT) & (second != _ABSENT) & (third != _ABSENT)
    cycles = np.bincount((first - second + third)[exists] % z, minlength=z)

    # A cycle can also use the new edge twice, with parallel edges between.
    parallel = shifts[row, column][shifts[row, column] != _ABSENT]
    if len(parallel):
        sums = np.bincount(np.add.outer(parallel, parallel).ravel() % z, minlength=z)
        cycles += sums[2 * np.arange(z) % z]
    cycles[parallel] = MAX_WALKS  # Parallel edges with one shift would cancel.
    return cycles.astype(np.int64)
