# The C core, as far as Cython uses it. The headers hold the contracts.
#
# Any module may use its types, constants and inline functions. Only `engine` is linked with it, and
# so may call the other functions.

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t, uint32_t, uint64_t, uintptr_t


cdef extern from "base/pages.h" nogil:
    enum: ARA_LEAST_PREPARED_BYTES

    void ara_prepare_pages(uint8_t *start, size_t byte_count)


cdef extern from "codec.h" nogil:
    ctypedef enum ara_status:
        ARA_OK
        ARA_NO_MEMORY
        ARA_INVALID
        ARA_TOO_LARGE
        ARA_GAVE_UP

    const uint32_t ARA_NONE
    const uint32_t ARA_MAX_COUNT
    const uint32_t ARA_MAX_ID_COUNT
    const uint32_t ARA_MAX_OUTER_COUNT
    const uint32_t ARA_RATELESS_MAX_K
    enum: ARA_CAUCHY_ID_LIMIT
    enum: ARA_CACHE_LINE_BYTES

    ctypedef struct ara_lists:
        const uint32_t *start
        const uint32_t *item

    ctypedef struct ara_arena:
        pass

    void *ara_arena_take(ara_arena *arena, size_t count, size_t item_bytes)
    void ara_arena_free(ara_arena *arena)

    void ARA_PREFETCH(uintptr_t address)

    ctypedef struct ara_kernels:
        const char *name

    void ara_field_init()
    const ara_kernels *ara_backend(size_t index)

    ctypedef struct ara_rateless:
        pass

    uint32_t ara_rateless_repair_limit(uint32_t k)
    ara_status ara_rateless_draw(ara_arena *arena, uint32_t k, uint32_t drawn_count,
                                 uint64_t seed, ara_rateless *code)

    ctypedef struct ara_graph:
        uint32_t k, n, bit_count, check_count, parity_count, outer_count
        bint upper
        ara_lists edges
        const uint64_t *outer_mask
        const uint32_t *position
        bint in_order
        const uint32_t *message_index

    ara_status ara_graph_check(const ara_graph *graph, size_t edge_count)
    bint ara_graph_sends_message(const ara_graph *graph)

    ctypedef struct ara_cauchy:
        uint32_t k, n

    ctypedef enum ara_path:
        ARA_PATH_QUICKEST
        ARA_PATH_SPARSE
        ARA_PATH_MATRIX
        ARA_PATH_DIRECT

    ctypedef struct ara_code:
        const ara_rateless *rateless
        const ara_graph *graph
        const ara_cauchy *cauchy
        ara_path path

    uint32_t ara_code_k(ara_code code)
    uint32_t ara_code_n(ara_code code)

    ctypedef enum ara_method:
        ARA_METHOD_ML
        ARA_METHOD_PEELING

    ctypedef enum ara_goal:
        ARA_GOAL_VERDICT
        ARA_GOAL_MISSING
        ARA_GOAL_SYMBOLS

    ctypedef struct ara_options:
        ara_method method
        uint32_t max_inactivations
        ara_goal goal

    ctypedef struct ara_ids:
        const uint32_t *id
        uint32_t count

    ctypedef struct ara_plan:
        bint complete, limit_reached, skipped_solver
        uint32_t missing_count, inactivations
        const uint32_t *missing
        uint64_t peeled_edge_count

    ctypedef struct ara_symbols:
        uint8_t *start
        ptrdiff_t stride
        uint8_t **address

    uint8_t *ara_symbol_at(const ara_symbols *symbols, size_t row)

    ara_status ara_plan_encode(ara_code code, const ara_kernels *kernels, ara_plan *plan)
    ara_status ara_plan_repair(ara_code code, const ara_kernels *kernels, ara_ids ids,
                               ara_plan *plan)
    ara_status ara_plan_decode(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                               ara_options options, ara_plan *plan)
    ara_status ara_plan_recover(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                                ara_ids ids, ara_options options, ara_plan *plan)
    ara_status ara_plan_gather(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                               ara_ids ids, ara_options options, ara_plan *plan)
    ara_status ara_plan_run(const ara_plan *plan, const ara_kernels *kernels, ara_symbols first,
                            ara_symbols second, ara_symbols output, size_t offset,
                            size_t byte_count)
    void ara_plan_free(ara_plan *plan)


cdef extern from "plan/check.h" nogil:
    ara_status ara_check_kernels(const ara_kernels *kernels)


cdef extern from "codes/information.h" nogil:
    ara_status ara_choose_message_nodes(ara_arena *arena, const ara_kernels *kernels,
                                        ara_graph *graph)


cdef extern from "simulation/trials.h" nogil:
    ctypedef enum ara_pace:
        pass

    ctypedef struct ara_degrees:
        const uint32_t *count
        uint32_t length

    ctypedef struct ara_recipe:
        bint upper, lower, sends_bits
        ara_degrees bits, checks
        uint32_t pilot_count, outer_count, n, girth
        bint by_class
        uint32_t sent_bit_count

    ara_status ara_draw_graph(ara_arena *arena, const ara_kernels *kernels,
                              const ara_recipe *recipe, uint64_t seed, ara_graph *graph)

    ctypedef struct ara_channel:
        uint64_t erase[2]
        uint64_t leave[2]
        uint64_t start_bad

    ctypedef struct ara_experiment:
        ara_code code
        const ara_recipe *recipe
        ara_channel channel
        ara_method method
        uint32_t max_inactivations
        uint64_t seed
        ara_pace pace

    ctypedef struct ara_outcome:
        uint32_t k, missing_count, limit_reached

    uint64_t ara_draw_trial(const ara_channel *channel, uint64_t seed, uint64_t trial, uint32_t n,
                            uint8_t *erased)
    ara_status ara_run_trials(const ara_experiment *experiment, const ara_kernels *kernels,
                              uint64_t first_trial, size_t count, ara_outcome *outcome)
