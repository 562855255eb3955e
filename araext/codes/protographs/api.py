"""`protograph_threshold` and `lift_protograph`: their arguments and their checks."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...base.arguments import check_integer, check_seed
from ...theory import MAX_DEGREE
from ..matrix import MAX_SIDE, Columns, as_matrix, check_shape, read_unsent
from ..tanner import ParityCheckMatrix
from .shifts import MAX_WALKS, Integers, choose_shifts, walks_per_pass
from .threshold import find_threshold

MAX_ENTRIES = 10_000


def protograph_threshold(base: ArrayLike, unsent: int | Columns = 0) -> float:
    """Return the erasure probability up to which peeling decodes long liftings of a protograph.

    A coupled chain of some hundred positions takes up to half a minute. For a still longer one the
    result may be only a lower bound, and a `RuntimeWarning` then says so.

    Args:
        base: The number of edges between each check and each column. These are no shifts, as the
            entries of `lift` are. Up to 10,000 may be above 0.
        unsent: The punctured columns of `base`, as for `code_from_matrix`.

    Returns:
        The threshold, to five decimals.

    Raises:
        TypeError, ValueError: An entry is no count, or `unsent` is wrong.
    """
    counts = _read_counts(base)
    return find_threshold(counts, read_unsent(unsent, counts.shape[1]))


def lift_protograph(base: ArrayLike, z: int, seed: int = 0) -> ParityCheckMatrix:
    """Return a quasi-cyclic matrix that has `z` copies of a protograph.

    Each edge becomes an identity of `z` by `z` with a shift. Parallel edges get different shifts,
    and all are chosen so that no cycle has only four edges, if the search finds that `z` allows it.

    Args:
        base: The number of edges between each check and each column, as for
            `protograph_threshold`.
        z: The size of a block. It must be at least the largest entry.
        seed: Chooses the shifts, the same on every platform and in every release.

    Returns:
        A matrix like that of `lift`, which `code_from_matrix` takes.

    Raises:
        TypeError, ValueError: An entry is no count, `z` is too small, or the matrix is too large.
    """
    counts, z, seed = _read_counts(base), check_integer("z", z, 1, MAX_SIDE), check_seed(seed)
    shape = z * counts.shape[0], z * counts.shape[1]
    check_shape(shape)
    if not counts.any():
        raise ValueError("base must have an edge, got only zeros")
    if z < counts.max():
        raise ValueError(
            f"z must be at least {counts.max():,}, so that as many parallel edges can have "
            f"different shifts, got {z:,}"
        )
    if max(walks_per_pass(counts, z), counts.size * int(counts.max())) > MAX_WALKS:
        raise ValueError(
            f"base is too large or too dense to lift by z = {z:,}: choosing its shifts may take "
            f"{MAX_WALKS:,} steps at most"
        )
    return ParityCheckMatrix.of_circulants(shape, z, *choose_shifts(counts, z, seed))


def lifted_threshold(matrix: ParityCheckMatrix, z: int) -> float | None:
    """Return that of a matrix with blocks of `z` by `z`, unless it is huge or cuts a block."""
    unsent = matrix.unsent.reshape(-1, z)
    if (unsent != unsent[:, :1]).any() or len(matrix.rows) > z * MAX_ENTRIES:
        return None
    counts = np.zeros((matrix.shape[0] // z, len(unsent)), np.int16)
    is_first = matrix.rows % z == 0  # The first row of a block has a one for each of its edges.
    np.add.at(counts, (matrix.rows[is_first] // z, matrix.columns[is_first] // z), 1)
    return find_threshold(counts, unsent[:, 0])


def _read_counts(base: ArrayLike) -> Integers:
    counts = as_matrix("base", base)
    if counts.dtype.kind not in "biuf":
        raise TypeError(f"base must hold integers, got dtype {counts.dtype}")
    check_integer("the number of columns", counts.shape[1], 1)
    check_integer("the entries above 0", int(np.count_nonzero(counts)), 0, MAX_ENTRIES)
    counts = counts.astype(float)
    if len(wrong := np.argwhere(~np.isin(counts, np.arange(MAX_DEGREE + 1)))):
        row, column = wrong[0]
        hint = "; for a matrix of shifts, pass base >= 0" if counts[row, column] == -1 else ""
        raise ValueError(
            f"base must count edges, from 0 to {MAX_DEGREE:,}, got {counts[row, column]:g} at row "
            f"{row}, column {column}{hint}"
        )
    return np.asarray(counts, np.int64)
