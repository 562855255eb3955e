"""Codes that are given by the arrays of a graph, or drawn from a recipe."""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from . cimport core, engine
from .engine cimport Code
from .host cimport check

import numpy as np


cdef bytes pack(values, dtype, Py_ssize_t count):
    """Return exactly `count` values in memory that no other thread can change."""
    if count > core.ARA_MAX_COUNT * 2:
        check(core.ARA_TOO_LARGE)
    array = np.asarray(values, dtype)
    cdef bytes packed = array.tobytes()
    if len(packed) != count * array.itemsize:
        check(core.ARA_INVALID)
    return packed


cdef object copy_out(const void *values, dtype, size_t count):
    cdef Py_ssize_t byte_count = count * np.dtype(dtype).itemsize
    return np.frombuffer((<const char *>values)[:byte_count] if count else b"", dtype)


cdef core.ara_degrees as_degrees(bytes counts) except *:
    return core.ara_degrees(<const uint32_t *><char *>counts, len(counts) // sizeof(uint32_t))


@cython.final
cdef class Recipe:
    """The whole numbers from which a graph is drawn."""

    def __cinit__(self, *, bint upper, bint lower, bint sends_bits, bit_counts, check_counts,
                  uint32_t pilot_count, uint32_t outer_count, uint32_t n, uint32_t girth,
                  sent_bit_count=None):
        if n > core.ARA_MAX_COUNT:
            check(core.ARA_TOO_LARGE)
        self.bit_counts = pack(bit_counts, np.uint32, len(bit_counts))
        self.check_counts = pack(check_counts, np.uint32, len(check_counts))
        self.recipe = core.ara_recipe(
            upper, lower, sends_bits, as_degrees(self.bit_counts), as_degrees(self.check_counts),
            pilot_count, outer_count, n, girth, sent_bit_count is not None, sent_bit_count or 0,
        )


def draw_graph(Recipe recipe not None, uint64_t seed):
    """Return the code that `seed` draws from `recipe`."""
    return engine.draw_graph(&recipe.recipe, seed)


def make_graph(*, bint upper, uint32_t check_count, uint32_t parity_count, uint32_t outer_count,
               edge_start, edge_check, outer_mask, position, message_index):
    """Return the code with these fields of `ara_graph`. Without `message_index`, choose one."""
    cdef Py_ssize_t bit_count = len(edge_start) - 1, edge_count = len(edge_check)
    cdef bint chooses_message = message_index is None
    if bit_count < 1:
        check(core.ARA_INVALID)
    if chooses_message:
        message_index = np.full(bit_count, core.ARA_NONE, np.uint32)
    cdef bytes starts = pack(edge_start, np.uint32, bit_count + 1)
    cdef bytes items = pack(edge_check, np.uint32, edge_count)
    cdef bytes positions = pack(position, np.uint32, bit_count + parity_count)
    cdef bytes indices = pack(message_index, np.uint32, bit_count)
    cdef bytes masks = pack(outer_mask, np.uint64, bit_count) if outer_count else None

    cdef core.ara_graph graph
    memset(&graph, 0, sizeof(graph))
    graph.edges = core.ara_lists(<const uint32_t *><char *>starts, <const uint32_t *><char *>items)
    graph.position = <const uint32_t *><char *>positions
    graph.message_index = <const uint32_t *><char *>indices
    if outer_count:
        graph.outer_mask = <const uint64_t *><char *>masks
    graph.upper, graph.bit_count, graph.check_count = upper, <uint32_t>bit_count, check_count
    graph.parity_count, graph.outer_count = parity_count, outer_count
    graph.n = np.count_nonzero(np.not_equal(position, core.ARA_NONE))
    graph.in_order = np.array_equal(position, np.arange(len(position), dtype=np.uint32))
    graph.k = np.count_nonzero(np.not_equal(message_index, core.ARA_NONE))
    return engine.copy_graph(graph, edge_count, chooses_message)


cdef const core.ara_graph *graph_of(Code code) except NULL:
    if not code.code.graph:
        raise TypeError("the code has no graph")
    return code.code.graph


def is_systematic(Code code not None):
    """Return whether each message symbol of a graph code stands in its word."""
    cdef const core.ara_graph *graph = graph_of(code)
    cdef uint32_t j
    for j in range(graph.bit_count):
        if graph.message_index[j] != core.ARA_NONE and graph.position[j] == core.ARA_NONE:
            return False
    return core.ara_graph_sends_message(graph)


def graph_fields(Code code not None):
    """Return the arguments from which `make_graph` makes this code, with read-only arrays."""
    cdef const core.ara_graph *graph = graph_of(code)
    cdef size_t bit_count = graph.bit_count
    return {
        "upper": graph.upper,
        "check_count": graph.check_count,
        "parity_count": graph.parity_count,
        "outer_count": graph.outer_count,
        "edge_start": copy_out(graph.edges.start, np.uint32, bit_count + 1),
        "edge_check": copy_out(graph.edges.item, np.uint32, graph.edges.start[bit_count]),
        "outer_mask": copy_out(graph.outer_mask, np.uint64, bit_count if graph.outer_count else 0),
        "position": copy_out(graph.position, np.uint32, bit_count + graph.parity_count),
        "message_index": copy_out(graph.message_index, np.uint32, bit_count),
    }
