"""Binary codes that are given by a graph: the paper's five families, and any LDPC matrix."""

from __future__ import annotations

import struct
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import blocks, engine, graphs
from .base import Code, read_only
from .duality import dual_graph, warn_if_peeling_stalls
from .tanner import Graph, ParityCheckMatrix, parity_check_matrix

KIND = b"GRAPH\0\0\0"
# Kind, upper accumulator, then the counts of bit nodes, checks, parity symbols, pilots, outer
# checks and edges.
_HEAD = struct.Struct("<8s7I")
_LOSSY_INACTIVATIONS = 4096  # Past this, building a code does not wait for the answer.
_ENCODER_INACTIVATIONS = 32_768  # The most that an encoder may need.


class GraphCode(Code):
    """A binary code, from `Ensemble.code`, `read_matrix`, `code_from_matrix` or `load_code`.

    `ARAEncoder.encode_bits` and `ARADecoder.decode_bits` take its bits, of one word or of a batch.
    The calls on symbols serve it too: a row of bytes is then eight codewords per byte.
    Its `k` is the true length of a message, after pilots, outer checks and dependent checks.
    """

    def __init__(self, native: engine.Code, pilot_count: int = 0) -> None:
        super().__init__(native)
        self._pilot_count = pilot_count

    @cached_property
    def _graph(self) -> Graph:
        return Graph(**graphs.graph_fields(self._native))

    @property
    def family(self) -> str:
        """`"ARA"`, `"NSIRA"`, `"SIRA"`, `"ALDPC"` or `"LDPC"`."""
        graph = self._graph
        if not graph.parity_count:
            return "ALDPC" if graph.upper else "LDPC"
        if graph.upper:
            return "ARA"
        return "SIRA" if (graph.position[: graph.bit_count] != engine.NONE).any() else "NSIRA"

    @property
    def bit_count(self) -> int:
        """The number of bit nodes, with the pilots and the outer code's."""
        return self._graph.bit_count

    @property
    def check_count(self) -> int:
        """The number of check nodes at the interleaver."""
        return self._graph.check_count - self._pilot_count

    @property
    def outer_count(self) -> int:
        """The number of checks of the outer code."""
        return self._graph.outer_count

    @property
    def pilots(self) -> NDArray[np.intp]:
        """The bit nodes that are always zero."""
        edges = np.flatnonzero(self._graph.edge_check >= self.check_count)
        return np.searchsorted(self._graph.edge_start, edges, side="right") - 1

    @property
    def message_positions(self) -> NDArray[np.intp] | None:
        """Where each message symbol stands in a word.

        It is None for NSIRA and ALDPC codes, and for those that puncture message symbols. Such a
        code can `encode` and `decode`, but not `repair` or `recover`.
        """
        return self._positions

    @cached_property
    def _positions(self) -> NDArray[np.intp] | None:
        if not graphs.is_systematic(self._native):
            return None
        graph = self._graph
        nodes = np.flatnonzero(graph.message_index != engine.NONE)
        positions = np.empty(self._k, np.intp)
        positions[graph.message_index[nodes]] = graph.position[nodes]
        return read_only(positions)

    @cached_property
    def _is_lossy(self) -> bool:
        # A failed decode asks this, so it avoids numpy's indexing, which crashes without memory.
        if graphs.is_systematic(self._native):
            return False
        return not any(self._verdict(range(0), _LOSSY_INACTIVATIONS))

    def _verdict(self, erased: object, max_inactivations: int) -> tuple[bool, bool]:
        """Return whether a word can be decoded, and whether the limit stopped the attempt."""
        return blocks.Decoder(self._native, self, 1, False, max_inactivations, None).verdict(erased)

    def parity_check_matrix(self) -> ParityCheckMatrix:
        """List all the equations of the code.

        Returns:
            A `ParityCheckMatrix`. Its first `n` columns are the word, and the others are hidden or
            punctured bits. Its rows are the checks, one for each pilot, one for each step of the
            upper accumulator, and the outer checks, in that order. Parallel edges cancel in pairs.
        """
        return parity_check_matrix(self._graph, self._n)

    def dual(self) -> GraphCode:
        """Return the code of all words that are orthogonal to this one's, position by position.

        Bit nodes and checks change places. The dual of an ARA code without pilots, outer code or
        puncturing is an ARA code. Any other is given as an LDPC code with a hidden bit for each
        equation of this one; for an LDPC code, that is the LDGM code of its matrix. Peeling may not
        find those bits. If it fails even under light loss, a `CodeWarning` says what helps.

        Returns:
            A code of the same `n`. Its `k` is `n` less that of this one.

        Raises:
            ValueError: This code has every word, so the dual has no message.
        """
        dual = dual_graph(self._graph, self._n)
        warn_if_peeling_stalls(dual, self._graph)
        return GraphCode(dual)

    def _serialise(self) -> bytes:
        g = self._graph
        counts = (g.bit_count, g.check_count, g.parity_count, self._pilot_count, g.outer_count)
        head = _HEAD.pack(KIND, g.upper, *counts, len(g.edge_check))
        arrays = (g.edge_start, g.edge_check, g.position, g.message_index, g.outer_mask)
        return b"".join([head, *(a.astype(a.dtype.newbyteorder("<")).tobytes() for a in arrays)])

    def __repr__(self) -> str:
        return f"<{self.family} code, k={self._k}, n={self._n}>"

    def __reduce__(self) -> tuple[Callable[[bytes], GraphCode], tuple[bytes]]:
        return _rebuild, (self._serialise(),)


def deserialise(body: bytes) -> GraphCode:
    """Return the code of a saved body; ValueError if there is none."""
    code = _rebuild(body)
    graph = code._graph
    if not _has_pilots(graph, code._pilot_count):
        raise ValueError(f"its graph does not have the {code._pilot_count} pilots that it claims")
    # Only elimination shows whether these nodes are free. If not, words would break their checks.
    if not graph.parity_count:
        nodes = np.flatnonzero(graph.message_index != engine.NONE)
        if not is_information_set(with_own_message_nodes(graph), nodes):
            raise ValueError("its message nodes are not the information set of its checks")
    return code


def with_own_message_nodes(graph: Graph) -> GraphCode:
    """Return the LDPC code of a graph's checks that sends every node, and chooses its message."""
    position = np.arange(graph.bit_count, dtype=np.uint32)
    fields: dict[str, Any] = {"upper": False, "position": position, "message_index": None}
    return GraphCode(graphs.make_graph(**vars(graph) | fields))


def is_information_set(code: GraphCode, nodes: NDArray[np.intp]) -> bool:
    """Whether these nodes can carry the message of an LDPC code that sends every node."""
    erased = np.ones(code.n, np.bool_)
    erased[nodes] = False
    return len(nodes) == code.k and code._verdict(erased, _ENCODER_INACTIVATIONS)[0]


def _has_pilots(graph: Graph, pilot_count: int) -> bool:
    """Return whether the last checks each hold one node, which has no other edge."""
    first_check = graph.check_count - pilot_count
    edges = np.flatnonzero(graph.edge_check >= first_check)
    return (
        graph.parity_count in (0, first_check)
        and np.array_equal(graph.edge_check[edges], np.arange(first_check, graph.check_count))
        and bool(np.isin([edges, edges + 1], graph.edge_start).all())
    )


def _rebuild(body: bytes) -> GraphCode:
    """Return the code of a body, checked only so far that the engine is safe with it."""
    if len(body) < _HEAD.size:
        raise ValueError(f"its body must have at least {_HEAD.size} bytes, got {len(body)}")
    _, upper, bits, checks, parities, pilots, outer, edges = _HEAD.unpack_from(body)
    layout = {
        "edge_start": ("<u4", bits + 1),
        "edge_check": ("<u4", edges),
        "position": ("<u4", bits + parities),
        "message_index": ("<u4", bits),
        "outer_mask": ("<u8", bits if outer else 0),
    }
    expected = _HEAD.size + sum(np.dtype(dtype).itemsize * n for dtype, n in layout.values())
    if len(body) != expected:
        raise ValueError(f"its body must have {expected:,} bytes, got {len(body):,}")
    # Empty checks take no bytes, so their count needs a bound of its own.
    if upper > 1 or pilots > checks or checks > parities + edges + bits:
        raise ValueError("its counts of checks, pilots and edges do not fit together")

    arrays: dict[str, Any] = {}
    offset = _HEAD.size
    for name, (dtype, count) in layout.items():
        arrays[name] = np.frombuffer(body, dtype, count, offset)
        offset += arrays[name].nbytes
    counts = {"check_count": checks, "parity_count": parities, "outer_count": outer}
    try:
        native = graphs.make_graph(upper=bool(upper), **counts, **arrays)
    except ValueError:
        raise ValueError("its edges, positions and message nodes do not fit together") from None
    if not native.k or not native.n:
        raise ValueError(f"k and n must be at least 1, got {native.k} and {native.n}")
    return GraphCode(native, pilots)
