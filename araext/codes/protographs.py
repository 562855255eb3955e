"""The threshold of a protograph, given as a base matrix or found in a quasi-cyclic one."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arguments import check_integer
from ..theory import MAX_DEGREE, protograph
from .matrix import Columns, as_matrix, read_unsent
from .tanner import ParityCheckMatrix


def protograph_threshold(base: ArrayLike, unsent: int | Columns = 0) -> float:
    """Return the erasure probability up to which peeling decodes long liftings of a protograph.

    An entry of `base` counts the edges between a check and a column; it is no shift, as it is for
    `lift`. `unsent` is as for `code_from_matrix`. The result has five decimals. For a long coupled
    chain, which takes very many iterations near its threshold, it is somewhat too low.
    """
    counts = as_matrix("base", base)
    if counts.dtype.kind not in "biuf":
        raise TypeError(f"base must hold integers, got dtype {counts.dtype}")
    check_integer("the number of columns", counts.shape[1], 1)
    check_integer("the entries above 0", int(np.count_nonzero(counts)), 0, protograph.MAX_ENTRIES)
    counts = counts.astype(float)
    if len(wrong := np.argwhere(~np.isin(counts, np.arange(MAX_DEGREE + 1)))):
        row, column = wrong[0]
        hint = "; for a matrix of shifts, pass base >= 0" if counts[row, column] == -1 else ""
        raise ValueError(
            f"base must count edges, from 0 to {MAX_DEGREE:,}, got {counts[row, column]:g} at row "
            f"{row}, column {column}{hint}"
        )
    return protograph.threshold(counts, read_unsent(unsent, counts.shape[1]))


def lifted_threshold(matrix: ParityCheckMatrix, z: int) -> float | None:
    """Return that of a matrix with blocks of `z` by `z`, unless it is huge or cuts a block."""
    unsent = matrix.unsent.reshape(-1, z)
    if (unsent != unsent[:, :1]).any() or len(matrix.rows) > z * protograph.MAX_ENTRIES:
        return None
    base = np.zeros((matrix.shape[0] // z, len(unsent)), np.bool_)
    base[matrix.rows // z, matrix.columns // z] = True
    return protograph.threshold(base, unsent[:, 0])
