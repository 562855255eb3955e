"""The graph of a binary code, and the parity-check matrix that it stands for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._native.engine import NONE
from ..base.extras import require


@dataclass(frozen=True, eq=False)
class Graph:
    """The fields of the engine's `ara_graph`; src_c/codes/graph.h says what they mean."""

    upper: bool
    check_count: int
    parity_count: int
    outer_count: int
    edge_start: NDArray[np.uint32]
    edge_check: NDArray[np.uint32]
    outer_mask: NDArray[np.uint64]
    position: NDArray[np.uint32]
    message_index: NDArray[np.uint32]

    @property
    def bit_count(self) -> int:
        return len(self.edge_start) - 1


@dataclass(frozen=True, eq=False)
class ParityCheckMatrix:
    """A sparse matrix over GF(2).

    Attributes:
        shape: The numbers of its rows and of its columns.
        rows: The row of each nonzero entry, in rising order.
        columns: The column of each nonzero entry.
        unsent: For each column, whether it is a hidden or punctured bit. In the matrix of a code
            these come last, and the others are the positions of the word.
        bit_columns: The column of each bit node.
    """

    shape: tuple[int, int]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    unsent: NDArray[np.bool_]
    bit_columns: NDArray[np.intp]

    @classmethod
    def of_ones(cls, shape: tuple[int, int], rows: NDArray[Any], columns: NDArray[Any]) -> Self:
        """Make a matrix from its ones, which are not checked.

        Args:
            shape: The numbers of rows and of columns.
            rows, columns: Arrays with the row and the column of each nonzero entry, in any order.

        Returns:
            The matrix, without unsent columns.
        """
        order = np.lexsort((columns, rows))
        rows, columns = rows[order].astype(np.intp), columns[order].astype(np.intp)
        return cls(shape, rows, columns, np.zeros(shape[1], np.bool_), np.arange(shape[1]))

    @classmethod
    def of_circulants(
        cls,
        shape: tuple[int, int],
        z: int,
        rows: NDArray[Any],
        columns: NDArray[Any],
        shifts: NDArray[Any],
    ) -> Self:
        """Make a matrix from blocks of shifted identities. Unlike `lift`, this checks nothing.

        Args:
            shape: The numbers of rows and of columns.
            z: The size of a block.
            rows, columns: Arrays with the place of each block, counted in blocks.
            shifts: An array that says how far the ones of each block are shifted to the right.

        Returns:
            The matrix, without unsent columns.
        """
        steps = np.arange(z)
        shifted = (shifts[:, None].astype(np.int64) + steps) % z
        return cls.of_ones(
            shape, (z * rows[:, None] + steps).ravel(), (z * columns[:, None] + shifted).ravel()
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.toarray(), dtype)

    def toarray(self) -> NDArray[np.uint8]:
        """Convert to a dense matrix.

        Returns:
            A uint8 array of zeros and ones.
        """
        dense = np.zeros(self.shape, np.uint8)
        dense[self.rows, self.columns] = 1
        return dense

    def tocsr(self) -> Any:
        """Convert to scipy's sparse form.

        Returns:
            A `scipy.sparse.csr_array`.

        Raises:
            ModuleNotFoundError: scipy is not installed.
        """
        ones = np.ones(len(self.rows), np.uint8)
        sparse = require("scipy.sparse", "research")
        return sparse.csr_array((ones, (self.rows, self.columns)), shape=self.shape)


def parity_check_matrix(graph: Graph, n: int) -> ParityCheckMatrix:
    """Return one row per check, then per step of the upper accumulator, then per outer check."""
    bit_count = graph.bit_count
    nodes, parities = np.arange(bit_count), np.arange(graph.parity_count)

    # With an upper accumulator a node's sent symbol is u, and v is a further, hidden bit.
    column = np.append(graph.position, np.full(bit_count * graph.upper, NONE)).astype(np.int64)
    hidden = np.flatnonzero(column == NONE)
    column[hidden] = n + np.arange(len(hidden))
    u, z = column[:bit_count], column[bit_count : bit_count + graph.parity_count]
    v = column[-bit_count:] if graph.upper else u

    ones: list[tuple[NDArray[Any], NDArray[Any]]] = [
        (graph.edge_check, np.repeat(v, np.diff(graph.edge_start))),
        (parities, z),
        (parities[1:], z[:-1]),
    ]
    row_count = graph.check_count
    if graph.upper:
        ones += [(row_count + nodes, u), (row_count + nodes, v), (row_count + nodes[1:], v[:-1])]
        row_count += bit_count
    for h in range(graph.outer_count):
        members = v[graph.outer_mask & np.uint64(1 << h) != 0]
        ones.append((np.full(len(members), row_count), members))
        row_count += 1

    cells = np.concatenate(
        [rows.astype(np.int64) * len(column) + columns for rows, columns in ones]
    )
    cells, repeats = np.unique(cells, return_counts=True)
    rows, columns = np.divmod(cells[repeats % 2 == 1], len(column))  # Parallel edges cancel.
    return ParityCheckMatrix(
        shape=(row_count, len(column)),
        rows=rows.astype(np.intp),
        columns=columns.astype(np.intp),
        unsent=np.arange(len(column)) >= n,
        bit_columns=v.astype(np.intp),
    )


def transpose(ones: ParityCheckMatrix) -> ParityCheckMatrix:
    """Return the matrix with rows and columns exchanged, and no unsent columns."""
    return ParityCheckMatrix.of_ones(ones.shape[::-1], ones.columns, ones.rows)


def ldpc_fields(ones: ParityCheckMatrix) -> dict[str, Any]:
    """Return the arguments of `make_graph` for a code that sends every column."""
    used_rows, rows = np.unique(ones.rows, return_inverse=True)  # An empty row says nothing.
    degrees = np.bincount(ones.columns, minlength=ones.shape[1])
    return {
        "upper": False,
        "check_count": len(used_rows),
        "parity_count": 0,
        "outer_count": 0,
        "edge_start": np.append(0, np.cumsum(degrees)).astype(np.uint32),
        "edge_check": rows[np.lexsort((rows, ones.columns))].astype(np.uint32),
        "outer_mask": np.empty(0, np.uint64),
        "position": np.arange(ones.shape[1], dtype=np.uint32),
        "message_index": None,
    }
