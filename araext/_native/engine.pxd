# What the engine offers to the other modules, which reach the C core only through it.

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from . cimport core


cdef inline core.ara_ids as_ids(bytes packed) except *:
    """Ids are packed as a `bytes` of uint32. The result points into that."""
    return core.ara_ids(<const uint32_t *><char *>packed, len(packed) // sizeof(uint32_t))


cdef inline core.ara_options solver_options(bint peeling, uint32_t max_inactivations) noexcept:
    cdef core.ara_method method = core.ARA_METHOD_PEELING if peeling else core.ARA_METHOD_ML
    return core.ara_options(method, max_inactivations, core.ARA_GOAL_SYMBOLS)


cdef const core.ara_functions *linked
cdef core.ara_call blank_call  # Each call begins as a copy of this, which has the chosen kernels.


cdef inline core.ara_call new_call(Py_ssize_t threads) noexcept:
    """Begin a call into the core. `host.pyx` has the conditions that go with it."""
    cdef core.ara_call call = blank_call
    call.threads = threads
    return call


@cython.final
cdef class Code:
    cdef core.ara_arena arena
    cdef core.ara_graph graph
    cdef core.ara_cauchy cauchy
    cdef core.ara_code code
    cdef readonly Py_ssize_t k, n
    cdef Py_ssize_t id_limit  # The first id that the code does not have.
    cdef core.ara_inverse kept_inverse  # All zeros until it is first needed.
    cdef core.ara_arena inverse_arena

    cdef core.ara_code get(self) except *
    cdef Code with_sizes(self)
    cdef const core.ara_inverse *inverse(self) except NULL


cpdef Code draw_rateless(uint32_t k, uint32_t repair_count, uint64_t seed, path=*)
cpdef Code make_cauchy(uint32_t k, uint32_t n)
cdef Code draw_graph(const core.ara_recipe *recipe, uint64_t seed)
cdef Code copy_graph(core.ara_graph graph, size_t edge_count, bint chooses_message)


cdef enum Task:
    ENCODE  # From the message to the word.
    REPAIR  # From the message to one symbol per id.
    DECODE  # From the word to the message.
    GATHER  # As DECODE, from the k rows of the message followed by one row for each repair id.
    RECOVER  # From the message and one repair symbol per id to the erased rows of the message.


@cython.final
@cython.no_gc
cdef class Plan:
    cdef core.ara_plan plan
    cdef bint is_made
    cdef Code code  # The plan points into it.
    cdef Task task
    cdef bytes erased, ids  # A flag for each erasable row, and packed ids.
    cdef bytes wanted  # A flag for each output row that is to be written, or None for all.
    # These three point into the `bytes` above, for use without the GIL.
    cdef const uint8_t *erased_flags
    cdef const uint8_t *wanted_flags
    cdef core.ara_ids id_list
    cdef core.ara_options options
    cdef Py_ssize_t input_count, output_count  # How many rows its first input and its output have.

    cdef Plan make(self)
    cdef int run(self, core.ara_symbols first, core.ara_symbols second, core.ara_symbols output,
                 Py_ssize_t symbol_bytes, Py_ssize_t threads) except -1
    cdef int update(self, const core.ara_change *change, core.ara_symbols repair,
                    Py_ssize_t threads) except -1
    cdef core.ara_status build(self, core.ara_call *call) noexcept


cdef Plan encoding_plan(Code code, bytes ids)
cdef Plan decoding_plan(Code code, Task task, bytes erased, bytes ids, core.ara_options options)


cdef uint64_t draw_trial(const core.ara_channel *channel, uint64_t seed, uint64_t trial, uint32_t n,
                         uint8_t *erased) noexcept
cdef int run_trials(const core.ara_experiment *experiment, uint64_t first_trial, size_t count,
                    core.ara_outcome *outcome) except -1
