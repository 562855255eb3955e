"""Gauss-Jordan elimination over GF(256): the best that any erasure decoder can do."""

import numpy as np

from .field import inverse, times


def solve(matrix, symbols):
    """Solve `matrix @ message = symbols` as far as the equations allow.

    Returns the message, with zeros for the symbols left open, and the indices of those.
    """
    k = matrix.shape[1]
    rows = np.hstack([matrix, symbols])
    pivot_columns = []
    for column in range(k):
        top = len(pivot_columns)
        candidates = top + np.flatnonzero(rows[top:, column])
        if len(candidates) == 0:
            continue
        rows[[top, candidates[0]]] = rows[[candidates[0], top]]
        rows[top] = times(inverse(rows[top, column]), rows[top])
        others = np.flatnonzero(rows[:, column])
        others = others[others != top]
        rows[others] ^= times(rows[others, column], rows[top])
        pivot_columns.append(column)

    # In reduced echelon form, a symbol is determined just when a row names it and no other.
    message = np.zeros((k, symbols.shape[1]), np.uint8)
    missing = set(range(k))
    for row, column in zip(rows, pivot_columns, strict=False):
        if np.count_nonzero(row[:k]) == 1:
            message[column] = row[k:]
            missing.remove(column)
    return message, sorted(missing)
