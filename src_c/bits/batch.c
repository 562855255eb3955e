#include "batch.h"

#include "bundle.h"
#include "encoder.h"
#include "peeler.h"

/* From so many words on, it is quicker to run a plan on all of them than to encode eight at a time.
 */
#define LEAST_PLANNED 48

/* A sweep takes as long for few words as for many, so fewer than these are quicker one by one. */
#define LEAST_BUNDLED 16

/* A batch is coded in parts of `part_size` words, each with memory of its own. */
typedef struct {
    const ara_inverse *inverse;
    const ara_batch_of_bits *input;
    uint8_t *output, *unknown;
    const ara_plan *plan;
    ara_options options;
    size_t part_size;
    ara_status (*code)(ara_call *, ara_arena *, const void *job, size_t first, size_t count);
} job;

static ara_status run_part(ara_call *call, void *work, size_t part) {
    const job *j = work;
    size_t first = part * j->part_size;
    ara_arena arena = {0};
    ara_status status =
        j->code(call, &arena, j, first, ara_min(j->part_size, j->input->count - first));
    ara_arena_free(&arena);
    return status;
}

/* A part fills the lanes, unless that would leave a thread without work. */
static ara_status run_parts(ara_call *call, job *j, uint64_t work_bytes_per_bit) {
    size_t count = j->input->count;
    uint64_t work_bytes = work_bytes_per_bit * count * j->inverse->graph->n;
    size_t per_thread = ara_ceil_div(count, ara_useful_threads(call, work_bytes));
    j->part_size = ara_min(8 * call->kernels->lane_bytes, ara_max(1, per_thread));
    return ara_share(call, run_part, j, ara_ceil_div(count, j->part_size), work_bytes);
}

/* Takes room for symbols that lie end to end. Their `bits` are NULL if there is none. */
static ara_packed new_symbols(ara_arena *arena, size_t count, size_t symbol_bytes) {
    return (ara_packed){count, symbol_bytes, symbol_bytes,
                        ara_arena_take(arena, count + 7, symbol_bytes), NULL};
}

bool ara_batch_wants_plan(const ara_graph *graph, size_t count) {
    return !graph->parity_count || count >= LEAST_PLANNED;
}

/* The words become symbols, which are encoded as any others are. */
static ara_status encode_part(ara_call *call, ara_arena *arena, const void *work, size_t first,
                              size_t count) {
    const job *j = work;
    const ara_graph *graph = j->inverse->graph;
    bool by_plan = ara_batch_wants_plan(graph, count);
    size_t bytes = by_plan && count > 8 ? 8 * ara_ceil_div(count, 64) : 1;
    ara_packed message = new_symbols(arena, graph->k, bytes);
    ara_packed word = new_symbols(arena, graph->n, bytes);
    if (!message.bits || !word.bits) return ARA_NO_MEMORY;
    ara_symbols input = ara_end_to_end(message.bits, bytes);
    ara_symbols output = ara_end_to_end(word.bits, bytes);

    for (size_t at = first, end = first + count; at < end; at += 8 * bytes) {
        size_t size = ara_min(8 * bytes, end - at);
        ARA_TRY(ara_pack_words(call, j->input, at, size, message));
        ARA_TRY(by_plan ? ara_plan_run(j->plan, call->kernels, input, input, output, 0, bytes)
                        : ara_encode_word(j->inverse, message.bits, word.bits));
        ARA_TRY(ara_unpack_words(call, word, size, j->output + at * graph->n));
    }
    return ARA_OK;
}

ara_status ara_encode_batch(ara_call *call, const ara_inverse *inverse, const ara_plan *plan,
                            const ara_batch_of_bits *messages, uint8_t *words) {
    job j = {
        .inverse = inverse, .input = messages, .output = words, .plan = plan, .code = encode_part};
    ara_foresee(call, 32 * (uint64_t)inverse->graph->n);
    return run_parts(call, &j, 3);
}

static ara_decoded result_of(const job *j, size_t word) {
    size_t offset = word * j->inverse->graph->k;
    return (ara_decoded){.message = j->output + offset, .unknown = j->unknown + offset};
}

/* `room` is for the bits and the erasures of one word. */
static ara_status decode_alone(ara_call *call, const job *j, size_t word, ara_packed room) {
    ara_decoded decoded = result_of(j, word);
    ARA_TRY(ara_pack_words(call, j->input, word, 1, room));
    return ara_decode_word(call, j->inverse, room.bits, room.erased, j->options, &decoded);
}

/* Sweeps over some words, and writes the guesses of their messages. */
static ara_status guess_messages(ara_call *call, ara_arena *arena, const job *j, size_t first,
                                 size_t count, ara_bundle *b) {
    const ara_graph *graph = j->inverse->graph;
    uint32_t most_left = graph->bit_count / 16 + 16;
    ARA_TRY(ara_open_bundle(arena, j->inverse, call->kernels, count, true, most_left, b));
    ara_packed guesses = new_symbols(arena, graph->k, b->lane_bytes);
    if (!guesses.bits) return ARA_NO_MEMORY;

    ara_packed received = {graph->n, b->lane_bytes, b->entry_bytes, b->received + b->lane_bytes,
                           b->received};
    ARA_TRY(ara_pack_words(call, j->input, first, count, received));
    uint8_t *unsent = memset(b->received + graph->n * b->entry_bytes, 0, b->entry_bytes);
    for (size_t member = 0; member < count; member++)
        unsent[member / 8] |= (uint8_t)(1 << member % 8);
    ARA_TRY(ara_peel_bundle(call, b, (uint32_t)count));
    ara_guess_messages(b, guesses.bits);
    return ara_unpack_words(call, guesses, count, result_of(j, first).message);
}

static ara_status decode_part(ara_call *call, ara_arena *arena, const void *work, size_t first,
                              size_t count) {
    const job *j = work;
    uint32_t n = j->inverse->graph->n;
    ara_packed room = {n, 1, 1, ARA_NEW(arena, uint8_t, n), ARA_NEW(arena, uint8_t, n)};
    if (!room.bits || !room.erased) return ARA_NO_MEMORY;
    ara_bundle bundle;
    bool is_bundled = count >= LEAST_BUNDLED;
    if (is_bundled) ARA_TRY(guess_messages(call, arena, j, first, count, &bundle));
    for (uint32_t member = 0; member < count; member++) {
        ara_decoded decoded = result_of(j, first + member);
        ara_status status =
            is_bundled ? ara_finish_member(&bundle, member, j->options, &decoded) : ARA_GAVE_UP;
        ARA_TRY(status == ARA_GAVE_UP ? decode_alone(call, j, first + member, room) : status);
    }
    return ARA_OK;
}

ara_status ara_decode_batch(ara_call *call, const ara_inverse *inverse, ara_options options,
                            const ara_batch_of_bits *words, uint8_t *messages, uint8_t *unknown) {
    job j = {inverse, words, messages, unknown, NULL, options, .code = decode_part};
    return run_parts(call, &j, words->count < LEAST_BUNDLED ? 128 : 16);
}
