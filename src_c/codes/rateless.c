#include "rateless.h"

#include <string.h>

#include "base/field.h"
#include "base/random.h"
#include "base/sort.h"
#include "solver/outer.h"

#define COPIES 3

static void draw_outer_masks(ara_random *stream, uint16_t *outer_mask) {
    uint32_t triple[ARA_RATELESS_MASK_COUNT], count = 0;
    for (int c = 2; c < ARA_BUCKET_COUNT; c++)
        for (int b = 1; b < c; b++)
            for (int a = 0; a < b; a++) triple[count++] = 1u << a | 1u << b | 1u << c;
    ara_random_shuffle(stream, triple, count);
    for (uint32_t i = 0; i < count; i++) outer_mask[i] = (uint16_t)triple[i];
}

/* `taken` has COPIES * k + 2 zeros, and is shifted by one so that every position has neighbours. */
static void draw_taps(ara_random *stream, uint32_t k, uint32_t count, uint8_t *taken,
                      uint32_t *tap) {
    uint32_t length = COPIES * k, at = 0;
    for (uint32_t m = 0; m < count; m++) {
        uint32_t candidate;
        do {
            uint64_t x = (ara_random_next(stream) >> 48) + 1,
                     distance = (UINT64_C(1) << 33) / (x * x);
            candidate = distance > m / 16 ? ara_random_below(stream, length)
                                          : (at + (uint32_t)distance) % length;
        } while (taken[candidate] | taken[candidate + 1] | taken[candidate + 2]);
        taken[candidate + 1] = 1;
        tap[m] = at = candidate;
    }
}

/* Draws a layer's positions and its first `tap_count` taps. `work` has room for k + 1 words. */
static void draw_layer(const ara_rateless *code, uint32_t layer, uint32_t tap_count, uint32_t *work,
                       uint32_t *position, uint32_t *tap) {
    ara_random stream = ara_random_open(code->seed, 1 + (uint64_t)layer);
    uint32_t k = code->k;
    for (uint32_t r = 0; r < COPIES; r++) {
        ara_random_permute(&stream, work, k);
        for (uint32_t j = 0; j < k; j++) position[COPIES * j + r] = r * k + work[j];
    }
    draw_taps(&stream, k, tap_count, memset(work, 0, COPIES * k + 2), tap);
}

ara_status ara_rateless_draw(ara_arena *arena, uint32_t k, uint32_t drawn_count, uint64_t seed,
                             ara_rateless *code) {
    if (k < 1 || k > ARA_RATELESS_MAX_K || drawn_count > ara_rateless_repair_limit(k))
        return ARA_INVALID;
    uint32_t layer_count = (uint32_t)ara_ceil_div(drawn_count, k);
    size_t position_count = (size_t)layer_count * COPIES * k;
    /* Each of the three arrays is padded to a cache line. */
    size_t word_count = k + 1 + position_count + drawn_count;
    ARA_TRY(ara_arena_expect(arena, sizeof(uint32_t) * word_count + 3 * ARA_CACHE_LINE_BYTES));
    uint32_t *chain = ARA_NEW(arena, uint32_t, k + 1);
    uint32_t *position = ARA_NEW(arena, uint32_t, position_count);
    uint32_t *tap = ARA_NEW(arena, uint32_t, drawn_count);
    if (!chain || !position || !tap) return ARA_NO_MEMORY;
    *code = (ara_rateless){
        .k = k,
        .seed = seed,
        .chain = chain,
        .run_length = (uint32_t)ara_ceil_div(k, ARA_RATELESS_MAX_RUNS),
        .drawn_count = drawn_count,
        .position = position,
        .tap = tap,
    };

    /* Draw the layers first, so that they can use the chain's memory as scratch space. */
    for (uint32_t layer = 0, first = 0; layer < layer_count; layer++, first += k) {
        uint32_t tap_count = (uint32_t)ara_min(k, drawn_count - first);
        draw_layer(code, layer, tap_count, chain, position + COPIES * first, tap + first);
    }
    ara_random stream = ara_random_open(seed, 0);
    ara_random_permute(&stream, chain, k);
    for (uint32_t r = 0; r * code->run_length < k; r++)
        code->weight[r] = (uint8_t)(1 + ara_random_below(&stream, 255));
    draw_outer_masks(&stream, code->outer_mask);
    return ARA_OK;
}

/* The draws of one layer: per node its COPIES positions, and per repair symbol its tap. */
typedef struct {
    const uint32_t *position, *tap;
    uint32_t *room; /* For a layer that was not drawn ahead; taken when it is first needed. */
} layer_draws;

/* Looks up or draws the layer of repair index `last_index`, with its taps up to that one. */
static ara_status open_layer(ara_arena *scratch, const ara_rateless *code, uint32_t last_index,
                             layer_draws *draws) {
    uint32_t k = code->k, layer = last_index / k, first_index = layer * k;
    if (last_index < code->drawn_count) {
        draws->position = code->position + COPIES * first_index;
        draws->tap = code->tap + first_index;
        return ARA_OK;
    }
    if (!draws->room) draws->room = ARA_NEW(scratch, uint32_t, (COPIES + 2) * k + 1);
    if (!draws->room) return ARA_NO_MEMORY;
    uint32_t *position = draws->room, *tap = position + COPIES * k, *work = tap + k;
    draw_layer(code, layer, last_index - first_index + 1, work, position, tap);
    draws->position = position;
    draws->tap = tap;
    return ARA_OK;
}

/* Follows a repair symbol back through the encoder. It has v[j] once for each copy at or before its
 * tap, and through the Horner scheme of the buckets. A source symbol is in every v from its own on.
 */
static void generate_row(const ara_rateless *code, const uint32_t *position, uint32_t tap,
                         uint32_t index, uint8_t *row) {
    ara_column bucket = ara_bucket_factors(code->outer_mask[index % ARA_RATELESS_MASK_COUNT]);
    const uint32_t *chain = code->chain;
    uint32_t j = code->k, run_length = code->run_length;
    uint8_t horner = 0, factor = 0;
    for (uint32_t r = (j - 1) / run_length + 1; r-- > 0;) {
        horner ^= ara_field_mul(code->weight[r], bucket.factor[r % ARA_BUCKET_COUNT]);
        for (; j > r * run_length; horner = ara_field_twice(horner)) {
            const uint32_t *copy = position + COPIES * --j;
            factor ^= (uint8_t)(horner ^ (copy[0] <= tap) ^ (copy[1] <= tap) ^ (copy[2] <= tap));
            row[chain[j]] = factor;
        }
    }
}

ara_status ara_rateless_generate(ara_arena *scratch, const ara_rateless *code,
                                 const ara_generator *generator) {
    const ara_repair *repair = generator->repair;
    uint32_t k = code->k, count = generator->matrix.row_count;
    layer_draws draws = {0};
    for (uint32_t i = 0, end = 0; i < count;) { /* Neighbours from one layer share its draws. */
        uint32_t first_index = repair[i].index / k * k, last_index = 0;
        for (; end < count && repair[end].index - first_index < k; end++)
            last_index = (uint32_t)ara_max(last_index, repair[end].index);
        ARA_TRY(open_layer(scratch, code, last_index, &draws));
        for (; i < end; i++)
            generate_row(code, draws.position, draws.tap[repair[i].index - first_index],
                         repair[i].index, ara_matrix_row(&generator->matrix, i));
    }
    return ARA_OK;
}

/* The work of wiring, which goes layer by layer. */
typedef struct {
    const ara_rateless *code;
    const ara_repair *repair;
    uint32_t row_count, fan; /* Each node has `fan` edges: COPIES per layer in use. */
    uint32_t *target;
    ara_parity *parity;
    uint32_t *row_at; /* Per position of one layer. */
    layer_draws draws;
} wirer;

/* Wires the repair symbols that `member` lists, which are those of one layer, to the rows from
 * `first_row` on, in tap order. The layer's edges are those from `first_edge` on at each node. */
static ara_status wire_layer(ara_arena *scratch, wirer *w, uint32_t layer, const uint32_t *member,
                             uint32_t count, uint32_t first_row, uint32_t first_edge) {
    const ara_rateless *code = w->code;
    uint32_t k = code->k, first_index = layer * k, last_index = 0;
    for (uint32_t i = 0; i < count; i++)
        last_index = (uint32_t)ara_max(last_index, w->repair[member[i]].index);
    ARA_TRY(open_layer(scratch, code, last_index, &w->draws));
    const uint32_t *position = w->draws.position, *tap = w->draws.tap;
    uint32_t *row_at = w->row_at;

    /* Each position goes into the row of the first tap at or after it. That row is the number of
     * taps before the position. */
    memset(row_at, 0, COPIES * k * sizeof *row_at);
    for (uint32_t i = 0; i < count; i++) row_at[tap[w->repair[member[i]].index - first_index]]++;
    uint32_t t = 0;
    for (uint32_t row = first_row; row < first_row + count; t++) {
        uint32_t taps_here = row_at[t];
        row_at[t] = row;
        row += taps_here;
    }
    for (; t < COPIES * k; t++) row_at[t] = w->row_count;

    uint32_t *target = w->target + first_edge;
    for (size_t j = 0, fan = w->fan; j < k; j++)
        for (size_t r = 0; r < COPIES; r++) target[j * fan + r] = row_at[position[COPIES * j + r]];

    /* An id that is given twice gets a second row, with no edges. */
    for (uint32_t i = 0; i < count; i++) {
        ara_repair repair = w->repair[member[i]];
        uint32_t row = row_at[tap[repair.index - first_index]]++;
        uint16_t outer_mask = code->outer_mask[repair.index % ARA_RATELESS_MASK_COUNT];
        w->parity[row] = (ara_parity){repair.symbol, outer_mask, row != first_row};
    }
    return ARA_OK;
}

static ara_status wire_rows(ara_arena *arena, ara_arena *scratch, const ara_rateless *code,
                            const ara_repair *repair, ara_wiring *wiring) {
    uint32_t k = code->k, count = wiring->row_count;
    uint32_t *layer_of = ARA_NEW(scratch, uint32_t, count);
    if (!layer_of) return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < count; i++)
        layer_of[i] = repair[i].index < k ? 0 : repair[i].index / k;
    ara_lists layers;
    uint32_t layer_count, fan = 0;
    ARA_TRY(ara_group_by_key(scratch, layer_of, count, &layers, &layer_count));
    for (uint32_t layer = 0; layer < layer_count; layer++)
        fan += ara_list_size(layers, layer) ? COPIES : 0;

    wirer w = {.code = code, .repair = repair, .row_count = count, .fan = fan};
    uint32_t *start = ARA_NEW(arena, uint32_t, k + 1);
    w.target = ARA_NEW(arena, uint32_t, (size_t)k * fan);
    w.parity = ARA_NEW(arena, ara_parity, count);
    w.row_at = ARA_NEW(scratch, uint32_t, COPIES * k);
    if (!start || !w.target || !w.parity || !w.row_at) return ARA_NO_MEMORY;

    for (uint32_t j = 0; j <= k; j++) start[j] = j * fan;
    for (uint32_t layer = 0, first_edge = 0; layer < layer_count; layer++) {
        uint32_t first_row = layers.start[layer], size = ara_list_size(layers, layer);
        if (!size) continue;
        ARA_TRY(
            wire_layer(scratch, &w, layer, layers.item + first_row, size, first_row, first_edge));
        first_edge += COPIES;
    }
    wiring->targets = (ara_lists){start, w.target};
    wiring->fan = fan;
    wiring->parity = w.parity;
    return ARA_OK;
}

ara_status ara_rateless_wire(ara_arena *arena, ara_arena *scratch, const ara_rateless *code,
                             const uint8_t *erased, const ara_repair *repair, uint32_t repair_count,
                             ara_wiring *wiring) {
    *wiring = (ara_wiring){
        .bit_count = code->k,
        .accumulate = true,
        .symbol = code->chain,
        .output = code->chain,
        .want = ARA_WANT_ABSENT,
        .row_count = repair_count,
        .parity_count = repair_count,
        .outer = {ARA_BUCKET_COUNT, code->weight, code->run_length, NULL},
    };
    if (erased) {
        uint32_t *symbol = ARA_NEW(arena, uint32_t, code->k);
        if (!symbol) return ARA_NO_MEMORY;
        for (uint32_t j = 0; j < code->k; j++)
            symbol[j] = erased[code->chain[j]] ? ARA_NONE : code->chain[j];
        wiring->symbol = symbol;
    }
    return wire_rows(arena, scratch, code, repair, wiring);
}
