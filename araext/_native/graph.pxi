# Codes that are given by a graph, or drawn from a recipe.

cimport cython
from cpython.bytes cimport PyBytes_AsString
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

import numpy as np

MAX_COUNT = core.ARA_MAX_COUNT
MAX_OUTER_COUNT = core.ARA_MAX_OUTER_COUNT
NONE = core.ARA_NONE


cdef const void *keep(core.ara_arena *arena, values, dtype, Py_ssize_t count) except NULL:
    """Return a copy in `arena` of exactly `count` values."""
    if count > core.ARA_MAX_COUNT * 2:
        check(core.ARA_TOO_LARGE)
    array = np.asarray(values, dtype)
    cdef bytes packed = array.tobytes()
    if len(packed) != count * array.itemsize:
        check(core.ARA_INVALID)
    cdef void *copy = core.ara_arena_take(arena, len(packed), 1)
    if not copy:
        check(core.ARA_NO_MEMORY)
    return memcpy(copy, PyBytes_AsString(packed), len(packed))


cdef object copy_out(const void *values, dtype, size_t count):
    cdef Py_ssize_t byte_count = count * np.dtype(dtype).itemsize
    return np.frombuffer((<const char *>values)[:byte_count] if count else b"", dtype)


@cython.final
cdef class Recipe:
    """The whole numbers from which a graph is drawn."""

    cdef core.ara_arena arena
    cdef core.ara_recipe recipe

    def __cinit__(self, *, bint upper, bint lower, bint sends_bits, bit_counts, check_counts,
                  uint32_t pilot_count, uint32_t outer_count, uint32_t n, uint32_t girth,
                  sent_bit_count=None):
        if n > core.ARA_MAX_COUNT:
            check(core.ARA_TOO_LARGE)
        self.recipe = core.ara_recipe(
            upper, lower, sends_bits, self.degrees(bit_counts), self.degrees(check_counts),
            pilot_count, outer_count, n, girth, sent_bit_count is not None, sent_bit_count or 0,
        )

    def __dealloc__(self):
        core.ara_arena_free(&self.arena)

    cdef core.ara_degrees degrees(self, counts) except *:
        cdef Py_ssize_t length = len(counts)
        cdef const void *kept = keep(&self.arena, counts, np.uint32, length)
        return core.ara_degrees(<const uint32_t *>kept, <uint32_t>length)


def draw_graph(Recipe recipe not None, uint64_t seed):
    """Return the code that `seed` draws from `recipe`."""
    cdef Code code = Code()
    cdef core.ara_status status
    with nogil:
        status = core.ara_draw_graph(&code.arena, kernels, &recipe.recipe, seed, &code.graph)
    check(status)
    code.code.graph = &code.graph
    return code


def make_graph(*, bint upper, uint32_t check_count, uint32_t parity_count, uint32_t outer_count,
               edge_start, edge_check, outer_mask, position, message_index):
    """Return the code with these fields of `ara_graph`. Without `message_index`, choose one."""
    cdef Code code = Code()
    cdef core.ara_graph *graph = &code.graph
    cdef core.ara_arena *arena = &code.arena
    cdef Py_ssize_t bit_count = len(edge_start) - 1, edge_count = len(edge_check)
    cdef bint choose = message_index is None
    if bit_count < 1:
        check(core.ARA_INVALID)
    if choose:
        message_index = np.full(bit_count, NONE, np.uint32)
    graph.edges.start = <const uint32_t *>keep(arena, edge_start, np.uint32, bit_count + 1)
    graph.edges.item = <const uint32_t *>keep(arena, edge_check, np.uint32, edge_count)
    graph.position = <const uint32_t *>keep(arena, position, np.uint32, bit_count + parity_count)
    graph.message_index = <const uint32_t *>keep(arena, message_index, np.uint32, bit_count)
    if outer_count:
        graph.outer_mask = <const uint64_t *>keep(arena, outer_mask, np.uint64, bit_count)
    graph.upper, graph.bit_count, graph.check_count = upper, <uint32_t>bit_count, check_count
    graph.parity_count, graph.outer_count = parity_count, outer_count
    graph.n = np.count_nonzero(np.not_equal(position, NONE))
    graph.in_order = np.array_equal(position, np.arange(len(position), dtype=np.uint32))
    graph.k = np.count_nonzero(np.not_equal(message_index, NONE))

    cdef core.ara_status status
    with nogil:
        status = core.ara_graph_check(graph, edge_count)
        if choose and status == core.ARA_OK:
            status = core.ara_choose_message_nodes(arena, kernels, graph)
    check(status)
    code.code.graph = graph
    return code


def graph_fields(Code code not None):
    """Return the arguments from which `make_graph` makes this code, with read-only arrays."""
    cdef const core.ara_graph *graph = code.code.graph
    if not graph:
        raise TypeError("the code has no graph")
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
