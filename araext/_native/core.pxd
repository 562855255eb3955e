# The C core, as far as Cython uses it. The headers hold the contracts.
#
# Any module may use its types, constants and inline functions. Only `engine` is linked with it, and
# so may call the other functions. Other modules call those of `ara_functions`, through `linked`.

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t, uint32_t, uint64_t


cdef extern from "base/base.h" nogil:
    ctypedef bint boolean "bool"
    const Py_ssize_t ARA_CACHE_LINE_BYTES

    uint64_t ara_load(const uint8_t *field, size_t field_bytes)
    void ara_store(uint8_t *field, size_t field_bytes, uint64_t value)


cdef extern from "base/pages.h" nogil:
    void ara_forgo_huge_pages()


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

    ctypedef struct ara_lists:
        const uint32_t *start
        const uint32_t *item

    ctypedef struct ara_arena:
        pass

    void *ara_arena_take(ara_arena *arena, size_t count, size_t item_bytes)
    void ara_arena_free(ara_arena *arena)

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

    ara_symbols ara_at_addresses(uint8_t **address)
    ara_symbols ara_end_to_end(const uint8_t *start, size_t row_bytes)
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
    void ara_plan_free(ara_plan *plan)


cdef extern from "base/call.h":
    ctypedef long ara_counter
    long ara_counter_read(ara_counter *counter)
    long ara_counter_swap(ara_counter *counter, long value)

    ctypedef struct ara_cache:
        pass

    ctypedef struct ara_host:
        void (*release)(ara_call *) noexcept
        boolean (*is_interrupted)(ara_call *) noexcept
        uint8_t *(*new_result)(ara_call *, uint64_t, void **) noexcept
        void (*free_result)(ara_call *, void *) noexcept

    ctypedef struct ara_call:
        const ara_kernels *kernels
        ara_cache *cache
        const ara_host *host
        size_t threads
        void *released
        uint64_t work_bytes

    ara_status ara_announce(ara_call *call, uint64_t work_bytes)
    void ara_foresee(ara_call *call, uint64_t work_bytes)


cdef extern from "plan/stripes.h":
    enum: ARA_PLANNING_WORK_BYTES

    ara_status ara_run_in_stripes(ara_call *call, const ara_plan *plan, ara_symbols first,
                                  ara_symbols second, ara_symbols output, size_t symbol_bytes)


cdef extern from "plan/outputs.h":
    ara_status ara_plan_keep_outputs(ara_plan *plan, const uint8_t *is_wanted)


cdef extern from "update.h":
    ctypedef struct ara_change:
        ara_ids rows
        ara_symbols symbols
        size_t symbol_bytes

    ara_status ara_update(ara_call *call, ara_code code, const ara_plan *plan, ara_ids ids,
                          const ara_change *change, ara_symbols repair)


cdef extern from "bits/inverse.h":
    ctypedef struct ara_inverse:
        const ara_graph *graph

    ara_status ara_invert_graph(ara_arena *arena, const ara_graph *graph, ara_inverse *inverse)


cdef extern from "linked.h":
    # Bits

    enum: ARA_MAX_AXES

    ctypedef struct ara_array:
        const uint8_t *start
        size_t axis_count, item_bytes
        size_t shape[ARA_MAX_AXES]
        ptrdiff_t stride[ARA_MAX_AXES]
        bint is_boolean
        uint64_t one, minus_one, minus_zero

    ctypedef struct ara_batch_of_bits:
        size_t count
        const ara_array *bits
        const ara_array *erased

    # Frames

    enum:
        ARA_FRAME_VERSION
        ARA_HEADER_BYTES
        ARA_AT_VERSION
        ARA_BATCH_COUNT
    const uint64_t ARA_MAX_MESSAGE_BYTES

    ctypedef enum ara_kind:
        ARA_PACKET
        ARA_SHARD
        ARA_STREAM_PACKET

    ctypedef enum ara_frame_status:
        ARA_UNCHECKED
        ARA_INTACT
        ARA_OTHER_KIND
        ARA_OTHER_VERSION
        ARA_TRUNCATED
        ARA_DAMAGED
        ARA_MALFORMED
        ARA_PAST_FORMAT_LIMIT
        ARA_PAST_LAST_PACKET
        ARA_PAST_MAX_BYTES
        ARA_NO_ROOM
        ARA_OTHER_MESSAGE

    ctypedef struct ara_span:
        const uint8_t *start
        size_t bytes

    ctypedef struct ara_frame:
        uint8_t header[32]
        ara_span span
        ara_frame_status status

    ctypedef struct ara_draft:
        uint8_t *start
        size_t bytes
        const uint8_t *body

    size_t ara_body_bytes(const ara_frame *frame)
    size_t ara_least_frame_bytes(ara_kind kind)
    void ara_start_header(uint8_t *header, ara_kind kind)
    void ara_open_frame(ara_frame *frame, ara_kind kind, ara_span span)
    uint64_t ara_parts_for(uint64_t total, uint64_t part)

    # Packets

    ctypedef struct ara_key:
        uint64_t word[3]

    ctypedef struct ara_entry:
        ara_key key
        ara_entry *newer

    ctypedef struct ara_table:
        ara_entry *oldest
        size_t count

    ctypedef struct ara_layout:
        uint64_t message_id, message_bytes, symbol_bytes
        uint64_t source_count, block_count, packet_count, small_k

    ara_layout ara_make_layout(uint64_t message_id, uint64_t message_bytes, uint64_t symbol_bytes)
    uint64_t ara_even_symbol_bytes(uint64_t message_bytes, uint64_t room_bytes)
    uint64_t ara_packet_number(const ara_frame *packet)
    ara_key ara_message_key(const ara_frame *packet)
    ara_frame_status ara_read_layout(const ara_frame *packet, ara_layout *layout)
    uint64_t ara_bytes_to_collect(const ara_layout *layout)

    ctypedef struct ara_sender:
        ara_layout layout
        const uint8_t *message
        bint has_id

    ctypedef struct ara_arrivals:
        uint32_t retry_count

    ctypedef struct ara_inbox:
        ara_layout layout
        ara_table blocks
        uint64_t count, solve_count
        void *owner
        bint is_complete, failed_check

    ctypedef enum ara_lifetime:
        ARA_OUTLIVES_INBOX
        ARA_STEADY_IN_CALL
        ARA_MAY_CHANGE

    ctypedef enum ara_policy:
        ARA_FIRST_MESSAGE
        ARA_BEST_MESSAGE
        ARA_EVERY_MESSAGE

    ctypedef struct ara_receiver:
        ara_policy policy
        uint64_t max_bytes, held_bytes
        bint postpones_solve
        size_t max_messages
        ara_table inboxes, completed
        uint64_t abandoned_count

    ctypedef struct ara_batch:
        size_t count
        const ara_span *span
        ara_symbols rows
        size_t row_bytes
        ara_lifetime lifetime
        size_t later_count

    ctypedef struct ara_refusals:
        uint64_t count
        ara_frame first

    # Shards

    enum: ARA_MAX_SHARDS

    ctypedef struct ara_split:
        uint32_t k, n
        uint64_t message_id, message_bytes

    uint64_t ara_split_symbol_bytes(const ara_split *split)
    ara_split ara_split_of(const ara_frame *shard)
    uint32_t ara_shard_index(const ara_frame *shard)
    bint ara_has_valid_counts(const ara_frame *shard)
    bint ara_is_well_formed(const ara_frame *shard)
    bint ara_is_intact_shard_of(const ara_frame *shard, const ara_split *split)

    ctypedef struct ara_joining:
        ara_frame *shard
        size_t count
        const uint64_t *message_id
        bint checks_all
        void *owner
        ara_split split
        uint32_t found_count
        size_t distinct_count

    # Streams

    enum:
        ARA_BLOCK_SYMBOLS
        ARA_AT_STREAM_ID
        ARA_AT_START
        ARA_AT_SERIAL
        ARA_AT_CONTENT
        ARA_AT_ID
        ARA_AT_PIECE_COUNT
        ARA_AT_LENGTH

    enum:
        ARA_PIECE
        ARA_CAUCHY_REPAIR
        ARA_DEFAULT_REPAIR
        ARA_END_MARK

    ctypedef struct ara_shape:
        bint is_cauchy
        uint32_t k

    ctypedef struct ara_arrival:
        const uint8_t *symbol
        uint32_t id

    uint32_t ara_retry_count(uint32_t count, uint32_t k)

    ctypedef struct ara_protograph:
        uint32_t entry_count
        const uint32_t *row
        const uint32_t *column
        const uint32_t *edge_count
        const double *erasure
        double *known
        double *open

    ctypedef struct ara_functions:
        boolean (*batch_wants_plan)(const ara_graph *, size_t)
        ara_status (*encode_batch)(ara_call *, const ara_inverse *, const ara_plan *,
                                   const ara_batch_of_bits *, uint8_t *)
        ara_status (*decode_batch)(ara_call *, const ara_inverse *, ara_options,
                                   const ara_batch_of_bits *, uint8_t *, uint8_t *)
        ara_status (*encode_one_byte)(ara_call *, const ara_inverse *, ara_symbols,
                                      const uint32_t *, size_t, ara_symbols)
        ara_status (*decode_one_byte)(ara_call *, const ara_inverse *, const uint8_t *, ara_options,
                                      ara_symbols, ara_symbols, ara_plan *)
        ara_status (*hash)(ara_call *, const uint8_t *, size_t, uint64_t, uint64_t *)
        ara_status (*hash_rows)(ara_call *, ara_symbols, size_t, size_t, uint64_t *)
        ara_status (*check_frames)(ara_call *, ara_frame *, size_t)
        ara_status (*write_packets)(ara_call *, ara_sender *, uint64_t, uint64_t, ara_symbols, bint)
        ara_status (*receive)(ara_call *, ara_receiver *, const ara_batch *, ara_refusals *)
        ara_status (*open_inbox)(ara_receiver *, const ara_layout *, ara_inbox **)
        ara_status (*choose_message)(ara_call *, ara_receiver *, ara_inbox **, uint64_t *)
        void (*drop_completed)(ara_call *, ara_receiver *)
        void (*clear_receiver)(ara_call *, ara_receiver *)
        uint64_t (*needed_count)(const ara_inbox *)
        ara_status (*try_to_complete)(ara_call *, ara_inbox *)
        ara_status (*solve_partly)(ara_call *, ara_inbox *, uint8_t *, uint8_t *)
        ara_status (*remake_packets)(ara_call *, const ara_inbox *, uint8_t **)
        ara_status (*write_shards)(ara_call *, ara_split, bint, ara_span, uint8_t **)
        ara_status (*join)(ara_call *, ara_joining *)
        ara_status (*write_stream_packets)(ara_call *, const ara_draft *, size_t, size_t)
        ara_status (*recover_symbols)(ara_call *, ara_shape, ara_symbols, uint8_t *, ara_arrival *,
                                      uint32_t, size_t)
        ara_status (*evolve)(ara_call *, const ara_protograph *, uint32_t, uint64_t *)

    const ara_functions ara_linked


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
