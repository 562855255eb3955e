# What the engine offers to the other modules, which reach the C core only through it.

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from . cimport core


cdef inline core.ara_symbols at_addresses(uint8_t **address) noexcept nogil:
    return core.ara_symbols(NULL, 0, address)


cdef inline core.ara_symbols end_to_end(const uint8_t *start, Py_ssize_t row_bytes) noexcept nogil:
    return core.ara_symbols(<uint8_t *>start, row_bytes, NULL)


cdef inline core.ara_ids id_list(const uint32_t *ids, size_t count) noexcept nogil:
    return core.ara_ids(ids, <uint32_t>count)


cdef inline core.ara_options solver_options(bint peeling, uint32_t max_inactivations) noexcept:
    cdef core.ara_method method = core.ARA_METHOD_PEELING if peeling else core.ARA_METHOD_ML
    return core.ara_options(method, max_inactivations, core.ARA_GOAL_SYMBOLS)


cdef int check(core.ara_status status) except -1
cdef void prepare_pages(uint8_t *start, size_t byte_count) noexcept


@cython.final
cdef class Code:
    cdef core.ara_arena arena
    cdef core.ara_graph graph
    cdef core.ara_cauchy cauchy
    cdef core.ara_code code
    cdef readonly Py_ssize_t k, n
    cdef Py_ssize_t id_limit  # The first id that the code does not have.

    cdef core.ara_code get(self) except *
    cdef Code ready(self)


cpdef Code draw_rateless(uint32_t k, uint32_t repair_count, uint64_t seed, path=*)
cpdef Code make_cauchy(uint32_t k, uint32_t n)
cdef Code draw_graph(const core.ara_recipe *recipe, uint64_t seed)
cdef Code copy_graph(core.ara_graph graph, size_t edge_count, bint chooses_message)


cdef enum Decode:
    WORD  # From the word to the message.
    GATHER  # From the rows of the message, followed by one per id, to the whole message.
    RECOVER  # From the message and one repair symbol per id to the erased rows of the message.


@cython.final
@cython.no_gc
cdef class Plan:
    cdef core.ara_plan plan
    cdef Code code  # The plan points into it.
    cdef Py_ssize_t input_count, output_count  # The rows of its first input, and of its output.

    cdef int run(self, core.ara_symbols first, core.ara_symbols second, core.ara_symbols output,
                 Py_ssize_t symbol_bytes, Py_ssize_t threads) except -1
    cdef int run_stripe(self, core.ara_symbols first, core.ara_symbols second,
                        core.ara_symbols output, Py_ssize_t start, Py_ssize_t stop) except -1


cdef Plan plan_encode(Code code)
cdef Plan plan_repair(Code code, core.ara_ids ids)
cdef Plan plan_decode(Code code, Decode kind, const uint8_t *erased, core.ara_ids ids,
                      core.ara_options options)


cdef uint64_t draw_trial(const core.ara_channel *channel, uint64_t seed, uint64_t trial, uint32_t n,
                         uint8_t *erased) noexcept
cdef int run_trials(const core.ara_experiment *experiment, uint64_t first_trial, size_t count,
                    core.ara_outcome *outcome) except -1
