/* The sizes in this file were chosen with bench/paper/bits.py on a Zen 5. */
#include "batch.h"

#include "bundle.h"
#include "encoder.h"
#include "peeler.h"

/* From so many words on, running a plan on them all is quicker than encoding eight at a time. */
#define LEAST_PLANNED 48

/* A longer word outgrows the caches. A sweep then waits for each line that it reads, so it is
 * quickest if an entry, which is two lanes, fits into one. */
#define LONGEST_CACHED_WORD 30000

/* In a batch, each bit of a word takes about as long as this much work on symbols. */
#define ENCODED_BIT_WORK_BYTES 4
#define DECODED_BIT_WORK_BYTES 8
#define LEFT_NODE_WORK_BYTES UINT64_C(2000) /* For one that goes to the solver. */

/* A batch is coded in parts of `part_size` words. */
typedef struct job {
    const ara_inverse *inverse;
    const ara_batch_of_bits *input;
    uint8_t *output, *unknown;
    const ara_plan *plan;
    ara_options options;
    size_t part_size;
    ara_status (*code)(ara_call *, ara_arena *, const struct job *, size_t first, size_t count);
} job;

static ara_status run_part(ara_call *call, void *work, size_t part) {
    const job *j = work;
    size_t first = part * j->part_size, count = ara_min(j->part_size, j->input->count - first);
    ara_arena arena = {0};
    ara_status status = j->code(call, &arena, j, first, count);
    ara_arena_free(&arena);
    return status;
}

/* A part fills lanes of so many bytes, unless that would leave a thread without work. */
static ara_status run_parts(ara_call *call, job *j, size_t lane_bytes, uint64_t bit_work_bytes) {
    size_t count = j->input->count;
    uint64_t work_bytes = bit_work_bytes * count * j->inverse->graph->n;
    size_t per_thread = ara_ceil_div(count, ara_useful_threads(call, work_bytes));
    j->part_size = ara_min(8 * lane_bytes, ara_max(1, per_thread));
    return ara_share(call, run_part, j, ara_ceil_div(count, j->part_size), work_bytes);
}

/* Takes one block for about so many symbols, and for the scratch that packs them. Returns that
 * scratch, or NULL. */
static uint8_t *expect_symbols(ara_arena *arena, const ara_graph *graph, uint64_t count,
                               size_t symbol_bytes) {
    size_t scratch_bytes = ara_packing_scratch_bytes(ara_max(graph->k, graph->n), symbol_bytes);
    if (ara_arena_expect(arena, scratch_bytes + (count + 256) * symbol_bytes) != ARA_OK)
        return NULL;
    return ARA_NEW(arena, uint8_t, scratch_bytes);
}

/* Symbols that lie end to end. Their `bits` are NULL if there is no memory. */
static ara_packed new_symbols(ara_arena *arena, size_t count, size_t symbol_bytes) {
    uint8_t *bits = ara_arena_take(arena, count + 7, symbol_bytes);
    return (ara_packed){count, symbol_bytes, symbol_bytes, bits, NULL};
}

bool ara_batch_wants_plan(const ara_graph *graph, size_t count) {
    return !graph->parity_count || count >= LEAST_PLANNED;
}

/* The messages become symbols, which are encoded as any others are. */
static ara_status encode_part(ara_call *call, ara_arena *arena, const job *j, size_t first,
                              size_t count) {
    const ara_graph *graph = j->inverse->graph;
    bool by_plan = ara_batch_wants_plan(graph, count);
    size_t bytes = by_plan && count > 8 ? 8 * ara_ceil_div(count, 64) : 1;
    uint8_t *scratch = expect_symbols(arena, graph, 2 * ((uint64_t)graph->k + graph->n), bytes);
    ara_packed message = new_symbols(arena, graph->k, bytes);
    ara_packed word = new_symbols(arena, graph->n, bytes);
    if (!scratch || !message.bits || !word.bits) return ARA_NO_MEMORY;
    ara_symbols input = ara_end_to_end(message.bits, bytes);
    ara_symbols output = ara_end_to_end(word.bits, bytes);

    for (size_t at = first, end = first + count; at < end; at += 8 * bytes) {
        size_t size = ara_min(8 * bytes, end - at);
        ARA_TRY(ara_pack_words(call, j->input, at, size, message, scratch));
        ARA_TRY(by_plan ? ara_plan_run(j->plan, call->kernels, input, input, output, 0, bytes)
                        : ara_encode_word(j->inverse, message.bits, word.bits));
        ARA_TRY(ara_unpack_words(call, word, size, j->output + at * graph->n, scratch));
    }
    return ARA_OK;
}

ara_status ara_encode_batch(ara_call *call, const ara_inverse *inverse, const ara_plan *plan,
                            const ara_batch_of_bits *messages, uint8_t *words) {
    job j = {inverse, messages, words, .plan = plan, .code = encode_part};
    ara_foresee(call, ara_encoding_work_bytes(inverse->graph));
    ara_prepare_result(call, words, messages->count * inverse->graph->n);
    return run_parts(call, &j, call->kernels->lane_bytes, ENCODED_BIT_WORK_BYTES);
}

/* A sweep takes as long for few words as for many, so a few are quicker one by one. */
static bool is_worth_a_bundle(const ara_graph *graph, size_t count) {
    return count >= (graph->n > LONGEST_CACHED_WORD ? 32 : 16);
}

static ara_decoded result_of(const job *j, size_t word) {
    size_t offset = word * j->inverse->graph->k;
    return (ara_decoded){.message = j->output + offset, .unknown = j->unknown + offset};
}

/* Sweeps over some words, and writes the guesses of their messages. */
static ara_status guess_messages(ara_call *call, ara_arena *arena, const job *j, size_t first,
                                 size_t count, ara_bundle *b, uint8_t *scratch) {
    const ara_graph *graph = j->inverse->graph;
    uint32_t most_left = graph->bit_count / 16 + 16;
    ARA_TRY(ara_open_bundle(arena, j->inverse, call->kernels, count, true, most_left, b));
    ara_packed guesses = new_symbols(arena, graph->k, b->lane_bytes);
    if (!guesses.bits) return ARA_NO_MEMORY;

    ara_packed received = {graph->n, b->lane_bytes, b->entry_bytes,
                           .bits = b->received + b->lane_bytes, .erased = b->received};
    ARA_TRY(ara_pack_words(call, j->input, first, count, received, scratch));
    uint8_t *unsent = memset(b->received + graph->n * b->entry_bytes, 0, b->entry_bytes);
    for (size_t m = 0; m < count; m++) unsent[m / 8] |= (uint8_t)(1 << m % 8);
    ARA_TRY(ara_peel_bundle(call, b, (uint32_t)count));
    ara_guess_messages(b, guesses.bits);
    return ara_unpack_words(call, guesses, count, result_of(j, first).message, scratch);
}

/* A word that is in no bundle, or of which the sweeps leave too much, is decoded by itself. */
static ara_status decode_part(ara_call *call, ara_arena *arena, const job *j, size_t first,
                              size_t count) {
    const ara_graph *graph = j->inverse->graph;
    bool is_bundled = is_worth_a_bundle(graph, count);
    uint64_t n = graph->n, node_count = (uint64_t)graph->bit_count + graph->check_count;
    uint8_t *scratch = is_bundled
                           ? expect_symbols(arena, graph, 3 * n + 5 * node_count + 1024,
                                            ara_bundle_kernels(call->kernels, count)->lane_bytes)
                           : expect_symbols(arena, graph, 2 * n, 1);
    ara_packed alone = new_symbols(arena, graph->n, 1);
    alone.erased = ARA_NEW(arena, uint8_t, graph->n);
    if (!scratch || !alone.bits || !alone.erased) return ARA_NO_MEMORY;

    ara_bundle bundle;
    if (is_bundled) ARA_TRY(guess_messages(call, arena, j, first, count, &bundle, scratch));
    for (uint32_t member = 0; member < count; member++) {
        ara_decoded decoded = result_of(j, first + member);
        if (is_bundled)
            ARA_TRY(ara_announce(call, bundle.left_count[member] * LEFT_NODE_WORK_BYTES));
        ara_status status =
            is_bundled ? ara_finish_member(&bundle, member, j->options, &decoded) : ARA_GAVE_UP;
        if (status == ARA_GAVE_UP) {
            ARA_TRY(ara_pack_words(call, j->input, first + member, 1, alone, scratch));
            status =
                ara_decode_word(call, j->inverse, alone.bits, alone.erased, j->options, &decoded);
        }
        ARA_TRY(status);
    }
    return ARA_OK;
}

ara_status ara_decode_batch(ara_call *call, const ara_inverse *inverse, ara_options options,
                            const ara_batch_of_bits *words, uint8_t *messages, uint8_t *unknown) {
    job j = {inverse, words, messages, unknown, .options = options, .code = decode_part};
    size_t lane_bytes = call->kernels->lane_bytes;
    if (inverse->graph->n > LONGEST_CACHED_WORD)
        lane_bytes = ara_min(lane_bytes, ARA_CACHE_LINE_BYTES / 2);
    ara_prepare_result(call, messages, words->count * inverse->graph->k);
    bool is_few = !is_worth_a_bundle(inverse->graph, words->count);
    return run_parts(call, &j, lane_bytes,
                     is_few ? 4 * ARA_PEELING_WORK_BYTES : DECODED_BIT_WORK_BYTES);
}
