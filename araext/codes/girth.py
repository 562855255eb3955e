"""The length of the shortest cycle in the Tanner graph of a matrix."""

import numpy as np
from numpy.typing import NDArray

from .tanner import ParityCheckMatrix

LONGEST_SOUGHT = 32
_MOST_WALKS = 1 << 18  # Roots are taken in batches of about this many walks.


def girth(matrix: ParityCheckMatrix) -> int | None:
    """Return the girth, or None if no cycle has LONGEST_SOUGHT edges or fewer."""
    row_count, column_count = matrix.shape
    tails = np.append(matrix.columns, column_count + matrix.rows)
    heads = np.append(column_count + matrix.rows, matrix.columns)
    start = np.append(0, np.cumsum(np.bincount(tails, minlength=column_count + row_count)))
    neighbours = heads[np.argsort(tails, kind="stable")]

    half, first, size = LONGEST_SOUGHT // 2 + 1, 0, 1
    while first < column_count and half > 2:
        roots = np.arange(first, min(first + size, column_count))
        half, walk_count = _first_meeting(start, neighbours, roots, half)
        first, size = first + size, max(1, min(2 * size, size * _MOST_WALKS // walk_count))
    return 2 * half if 2 * half <= LONGEST_SOUGHT else None


def _first_meeting(
    start: NDArray[np.intp], neighbours: NDArray[np.intp], roots: NDArray[np.intp], limit: int
) -> tuple[int, int]:
    """Walk from each root without turning back, until two of its walks end at one node.

    Returns their length, or `limit` if that is no less; and the most walks that there were.
    """
    root, node, before, most = roots, roots, np.full(len(roots), -1), 1
    for length in range(1, limit):
        degrees = start[node + 1] - start[node]
        walk = np.repeat(np.arange(len(node)), degrees)
        offsets = start[node] - (np.cumsum(degrees) - degrees)
        after = neighbours[offsets[walk] + np.arange(len(walk))]
        onward = after != before[walk]
        root, before, node = root[walk[onward]], node[walk[onward]], after[onward]
        most = max(most, len(node))
        if (np.diff(np.sort(root * len(start) + node)) == 0).any():
            return length, most
    return limit, most
