#include "bundle.h"

#include "outer_sums.h"

/* Progress is judged on every so many nodes. It is odd, so that it meets every part of a period. */
#define SAMPLE_STRIDE 13

const ara_kernels *ara_bundle_kernels(const ara_kernels *kernels, size_t member_count) {
    while (kernels->narrower->sweep && 8 * kernels->narrower->lane_bytes >= member_count)
        kernels = kernels->narrower;
    return kernels;
}

ara_status ara_open_bundle(ara_arena *arena, const ara_inverse *inverse, const ara_kernels *kernels,
                           size_t member_count, bool has_bits, uint32_t most_left,
                           ara_bundle *bundle) {
    const ara_graph *graph = inverse->graph;
    kernels = ara_bundle_kernels(kernels, member_count);
    size_t lane_bytes = kernels->lane_bytes, entry_bytes = has_bits ? 2 * lane_bytes : lane_bytes;
    uint32_t capacity = 8 * (uint32_t)lane_bytes, count = graph->bit_count + graph->parity_count;
    uint8_t *received = ara_arena_take(arena, (size_t)graph->n + 8, entry_bytes);
    uint32_t *input = ARA_NEW(arena, uint32_t, count);
    *bundle = (ara_bundle){
        .inverse = inverse,
        .kernels = kernels,
        .capacity = capacity,
        .lane_bytes = lane_bytes,
        .entry_bytes = entry_bytes,
        .received = received,
        .sweep = {.has_bits = has_bits,
                  .upper = graph->upper,
                  .bit_count = graph->bit_count,
                  .check_count = graph->check_count,
                  .parity_count = graph->parity_count,
                  .nodes = inverse->nodes,
                  .variables = ara_arena_take(arena, (size_t)count + 1, entry_bytes),
                  .input = input,
                  .received = received},
        .most_left = most_left,
        .left_count = ARA_NEW(arena, uint32_t, capacity),
        .left = ara_arena_take(arena, most_left, capacity * sizeof(uint32_t)),
        .row_sums = ara_arena_take(arena, has_bits ? graph->check_count : 0, lane_bytes),
        .outer_sums = ara_arena_take(arena, graph->outer_count, lane_bytes),
        .last_check = ARA_NEW(arena, uint32_t, graph->check_count),
        .scratch = ARA_NONES(arena, graph->check_count),
    };
    if (!received || !input || !bundle->sweep.variables || !bundle->left_count || !bundle->left ||
        !bundle->row_sums || !bundle->outer_sums || !bundle->last_check || !bundle->scratch)
        return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < count; i++) input[i] = (uint32_t)ara_min(graph->position[i], graph->n);
    return ARA_OK;
}

static uint8_t *variable(const ara_bundle *b, size_t number) {
    return b->sweep.variables + number * b->entry_bytes;
}

static uint8_t *parity_variable(const ara_bundle *b, size_t check) {
    return variable(b, b->sweep.bit_count + 1 + check);
}

static const uint8_t *entry_at(const ara_bundle *b, size_t position) {
    return b->received + position * b->entry_bytes;
}

static uint8_t bit_of(const uint8_t *lane, uint32_t member) {
    return lane[member / 8] >> member % 8 & 1;
}

/* A variable starts as its own symbol. Behind an upper accumulator, a node is not sent itself. */
static void start_variables(const ara_bundle *b) {
    const ara_sweep *s = &b->sweep;
    size_t bytes = b->entry_bytes, unsent = b->inverse->graph->n;
    for (size_t j = 0; j < s->bit_count; j++)
        memcpy(variable(b, j), entry_at(b, s->upper ? unsent : s->input[j]), bytes);
    memset(variable(b, s->bit_count), 0, bytes);
    for (size_t c = 0; c < s->parity_count; c++)
        memcpy(parity_variable(b, c), entry_at(b, s->input[s->bit_count + c]), bytes);
}

static uint64_t sample_unknowns(const ara_bundle *b) {
    uint64_t count = 0;
    for (size_t j = 0; j < b->sweep.bit_count; j += SAMPLE_STRIDE)
        for (size_t at = 0; at < b->lane_bytes; at += 8)
            count += ara_count_bits(ara_load(variable(b, j) + at, 8));
    return count;
}

/* A round is a sweep there and back. With bits it takes about as long as decoding one word by
 * itself, so it pays if, over all members, it solves as many nodes as one of them had unknown at
 * first. Rounds that find a good part of that go on for as long as the earlier ones have paid for
 * them: progress is often slow for a while, and a word that is given up must start again. Once the
 * sample shows nothing, the few nodes that may be left go to the remainders. */
static ara_status sweep_while_it_pays(ara_call *call, ara_bundle *b, uint64_t count) {
    uint64_t edge_count = b->sweep.nodes.start[b->sweep.check_count];
    uint64_t work_bytes = (edge_count + b->sweep.bit_count) * 4 * ARA_CACHE_LINE_BYTES;
    /* A simulation's rounds are quicker, and its single words are slower. */
    uint64_t patience = b->sweep.has_bits ? 4 : 32;
    uint64_t at_first = sample_unknowns(b), left = at_first;
    for (uint64_t round = 1;; round++) {
        ARA_TRY(ara_announce(call, work_bytes));
        b->kernels->sweep(&b->sweep, false);
        b->kernels->sweep(&b->sweep, true);
        uint64_t before = left;
        left = sample_unknowns(b);
        uint64_t found = before - left;
        bool pays = found * count >= at_first, nearly_pays = patience * found * count >= at_first;
        bool is_paid_for = 2 * round * at_first < count * (at_first - left);
        if (!left || !(pays || (nearly_pays && is_paid_for))) return ARA_OK;
    }
}

/* Returns whether any are left. */
static bool list_left_nodes(ara_bundle *b) {
    uint64_t has_room[ARA_MAX_LANE_BYTES / 8], any = 0;
    memset(has_room, 0xff, sizeof has_room);
    memset(b->left_count, 0, b->capacity * sizeof *b->left_count);
    for (uint32_t j = 0, count = b->sweep.bit_count; j < count; j++) {
        const uint8_t *unknown = variable(b, j);
        for (size_t part = 0, part_count = b->lane_bytes / 8; part < part_count; part++) {
            uint64_t bits = ara_load(unknown + 8 * part, 8) & has_room[part];
            for (any |= bits; bits; bits &= bits - 1) {
                size_t bit = ara_lowest_bit(bits), member = 64 * part + bit;
                uint32_t place = b->left_count[member]++;
                if (place < b->most_left)
                    b->left[member * b->most_left + place] = j;
                else
                    has_room[part] ^= UINT64_C(1) << bit;
            }
        }
    }
    return any;
}

ara_status ara_peel_bundle(ara_call *call, ara_bundle *b, uint32_t count) {
    start_variables(b);
    ARA_TRY(sweep_while_it_pays(call, b, count));
    if (!list_left_nodes(b) || !b->sweep.has_bits) return ARA_OK;
    b->kernels->sum_rows(&b->sweep, b->row_sums);
    ara_sum_outer_lanes(b->inverse->graph, variable(b, 0) + b->lane_bytes, b->entry_bytes,
                        b->lane_bytes, b->outer_sums);
    return ARA_OK;
}

void ara_guess_messages(const ara_bundle *b, uint8_t *restrict lanes) {
    const ara_graph *graph = b->inverse->graph;
    size_t bytes = b->lane_bytes;
    for (size_t i = 0, k = graph->k; i < k; i++, lanes += bytes) {
        size_t j = b->inverse->message_node[i];
        bool is_difference = ara_graph_has_both_accumulators(graph) && j;
        const uint8_t *v = variable(b, j) + bytes;
        const uint8_t *before = variable(b, is_difference ? j - 1 : graph->bit_count) + bytes;
        for (size_t at = 0; at < bytes; at += 8)
            ara_store(lanes + at, 8, ara_load(v + at, 8) ^ ara_load(before + at, 8));
    }
}

/* A row goes up to the next parity symbol that is known, and has that check's number as its key.
 * This sets the keys for a section's edges. It gives up after `*steps_left` steps in all. */
static ara_status find_rows(const ara_bundle *b, uint32_t member, ara_section section,
                            size_t *steps_left) {
    ara_lists edges = b->inverse->graph->edges;
    uint32_t parity_count = b->sweep.parity_count;
    for (uint32_t e = edges.start[section.first]; e < edges.start[section.end]; e++) {
        uint32_t check = edges.item[e], last = check;
        while (last < parity_count && bit_of(parity_variable(b, last), member)) last++;
        b->last_check[check] = last == parity_count && check < parity_count ? ARA_NONE : last;
        if (last - check > *steps_left) return ARA_GAVE_UP;
        *steps_left -= last - check;
    }
    return ARA_OK;
}

static ara_status describe_remainder(ara_arena *arena, const ara_bundle *b, uint32_t member,
                                     uint32_t max_inactivations, ara_remainder *remainder) {
    const ara_graph *graph = b->inverse->graph;
    const uint32_t *left = b->left + (size_t)member * b->most_left;
    uint32_t left_count = b->left_count[member];
    size_t steps_left = 2 * (size_t)graph->edges.start[graph->bit_count];
    ARA_TRY(ara_open_remainder(arena, graph, left_count, remainder));
    for (uint32_t i = 0; i < left_count;) {
        ara_section section = {left[i], left[i] + 1};
        while (++i < left_count && !bit_of(entry_at(b, b->sweep.input[left[i]]), member))
            section.end++;
        ara_add_section(remainder, section.first, section.end);
        ARA_TRY(find_rows(b, member, section, &steps_left));
    }
    ara_row_keys keys = {b->last_check, graph->check_count, b->scratch};
    ARA_TRY(ara_connect_remainder(remainder, keys, max_inactivations));
    if (!b->sweep.has_bits) return ARA_OK;
    for (uint32_t r = 0; r < remainder->row_count; r++)
        remainder->row_sum[r] = bit_of(b->row_sums + remainder->row_key[r] * b->lane_bytes, member);
    for (uint32_t h = 0; h < graph->outer_count; h++)
        remainder->outer_sum[h] = bit_of(b->outer_sums + h * b->lane_bytes, member);
    return ARA_OK;
}

ara_status ara_finish_member(const ara_bundle *b, uint32_t member, ara_options options,
                             ara_decoded *decoded) {
    if (!b->left_count[member]) return ARA_OK;
    if (b->left_count[member] > b->most_left) return ARA_GAVE_UP;
    ara_arena arena = {0};
    ara_remainder remainder;
    ara_status status =
        describe_remainder(&arena, b, member, options.max_inactivations, &remainder);
    if (status == ARA_OK) status = ara_finish_message(&remainder, b->kernels, options, decoded);
    ara_arena_free(&arena);
    return status;
}
