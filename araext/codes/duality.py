"""The dual of a binary code, by Forney's transform: bit nodes and checks change places."""

import numpy as np
from numpy.typing import NDArray

from .._native import engine, graphs
from .._native.trials import run_trials
from ..errors import CodeWarning, warn_caller
from .tanner import Graph, ParityCheckMatrix, ldpc_fields, parity_check_matrix, transpose

# A dual is tried on so many words, at this share of the loss that an ideal code would survive.
_TRIALS, _SHARE_OF_CAPACITY = 32, 0.05


def dual_graph(graph: Graph, n: int) -> engine.Code:
    """Return the code of all words that are orthogonal to those of `graph`."""
    is_plain = (graph.message_index != engine.NONE).all() and (graph.position != engine.NONE).all()
    if graph.upper and graph.parity_count and is_plain:
        return _dual_of_ara(graph)
    return _dual_of_matrix(parity_check_matrix(graph, n), n)


def warn_if_peeling_stalls(dual: engine.Code, original: Graph) -> None:
    """Warn if peeling fails on half of the dual's words under a loss that should be harmless."""
    p = _SHARE_OF_CAPACITY * (1 - dual.k / dual.n)
    channel = (round(p * 2**32),) * 2 + (0, 0, 0)
    failure_count = np.count_nonzero(run_trials(dual, channel, True, 0, 0, 0, _TRIALS)[:, 1])
    if 2 * failure_count < _TRIALS:
        return
    cause, cure = "peeling finds too few of its hidden bits to go on", ""
    if original.outer_count:
        cause = "each outer check has become a hidden bit that is in half of its checks"
        cure = ", or take the dual of a code with outer=0"
    warn_caller(
        f"under peeling the dual fails {failure_count} of {_TRIALS} words even at p = {p:.2g}, "
        f'probably since {cause}; decode it with method="ml"{cure}',
        CodeWarning,
    )


def _dual_of_ara(graph: Graph) -> engine.Code:
    """The transpose of an accumulator is one that runs backwards, so every order is reversed."""
    bits, checks = graph.bit_count, graph.check_count
    new_node = checks - 1 - graph.edge_check.astype(np.intp)
    new_check = bits - 1 - np.repeat(np.arange(bits), np.diff(graph.edge_start))
    degrees = np.bincount(new_node, minlength=checks)
    return graphs.make_graph(
        upper=True,
        check_count=bits,
        parity_count=bits,
        outer_count=0,
        edge_start=np.append(0, np.cumsum(degrees)).astype(np.uint32),
        edge_check=new_check[np.lexsort((new_check, new_node))].astype(np.uint32),
        outer_mask=np.empty(0, np.uint64),
        position=graph.position[::-1].copy(),
        message_index=np.arange(checks, dtype=np.uint32),
    )


def _dual_of_matrix(matrix: ParityCheckMatrix, n: int) -> engine.Code:
    """A word of the dual is a sum of rows that is zero in every unsent column.

    So each row becomes a hidden bit, which says whether it is in the sum, and each column a check.
    """
    is_kept = _independent_rows(matrix)
    ones = is_kept[matrix.rows]
    hidden = n + (np.cumsum(is_kept) - 1)[matrix.rows[ones]]
    shape, sent = (matrix.shape[1], n + int(is_kept.sum())), np.arange(n)
    dual = ParityCheckMatrix.of_ones(
        shape, np.append(sent, matrix.columns[ones]), np.append(sent, hidden)
    )
    fields = ldpc_fields(dual)
    chosen = graphs.make_graph(**fields)
    if not chosen.k:
        raise ValueError(f"this code has every word of {n:,} bits, so its dual has no message")
    fields["message_index"] = graphs.graph_fields(chosen)["message_index"]
    fields["position"][n:] = engine.NONE
    return graphs.make_graph(**fields)


def _independent_rows(matrix: ParityCheckMatrix) -> NDArray[np.bool_]:
    """With dependent rows, several sums would give one word. They are the transpose's message."""
    if not len(matrix.rows):
        return np.zeros(matrix.shape[0], np.bool_)
    fields = graphs.graph_fields(graphs.make_graph(**ldpc_fields(transpose(matrix))))
    return np.asarray(fields["message_index"] == engine.NONE)
