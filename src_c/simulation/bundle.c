#include "bundle.h"

#include <string.h>

#include "base/random.h"

/* Progress is judged on every so many nodes. It is odd, so that it meets every part of a period. */
#define SAMPLE_STRIDE 13

/* Calls `visit(check, variable)` for each edge. Parity symbol c lies in checks c and c + 1. */
#define EACH_EDGE(graph, visit)                                                                    \
    do {                                                                                           \
        for (uint32_t j = 0; j < (graph)->bit_count; j++)                                          \
            for (uint32_t e = (graph)->edges.start[j]; e < (graph)->edges.start[j + 1]; e++)       \
                visit((graph)->edges.item[e], j);                                                  \
        for (uint32_t c = 0; c < (graph)->parity_count; c++) {                                     \
            visit(c, (graph)->bit_count + c);                                                      \
            if (c) visit(c, (graph)->bit_count + c - 1);                                           \
        }                                                                                          \
    } while (0)

static ara_status list_checks(ara_arena *arena, const ara_graph *graph, ara_lists *checks) {
    size_t edge_count = graph->edges.start[graph->bit_count] + 2 * (size_t)graph->parity_count;
    uint32_t *start = ARA_ZEROS(arena, uint32_t, (size_t)graph->check_count + 2);
    uint32_t *item = ARA_NEW(arena, uint32_t, edge_count);
    if (!start || !item) return ARA_NO_MEMORY;
        /* Count check c at index c + 2. Filling the lists then moves each start to its index, c. */
#define COUNT(check, variable) start[(check) + 2]++
#define FILL(check, variable) item[start[(check) + 1]++] = (variable)
    EACH_EDGE(graph, COUNT);
    for (uint32_t c = 2; c <= graph->check_count; c++) start[c] += start[c - 1];
    EACH_EDGE(graph, FILL);
    *checks = (ara_lists){start, item};
    return ARA_OK;
}

ara_status ara_open_bundle(ara_arena *arena, const ara_graph *graph, const ara_kernels *kernels,
                           size_t trial_count, uint32_t most_left, ara_bundle *bundle) {
    while (kernels->narrower->sweep && 8 * kernels->narrower->lane_bytes >= trial_count)
        kernels = kernels->narrower;
    size_t lane_bytes = kernels->lane_bytes;
    uint32_t capacity = 8 * (uint32_t)lane_bytes, count = graph->bit_count + graph->parity_count;
    uint64_t *erased = ara_arena_take(arena, (size_t)graph->n + 1, lane_bytes);
    uint64_t *unknown = ara_arena_take(arena, count, lane_bytes);
    uint32_t *input = ARA_NEW(arena, uint32_t, count);
    *bundle = (ara_bundle){
        .graph = graph,
        .kernels = kernels,
        .word_count = capacity / 64,
        .capacity = capacity,
        .stream = ARA_NEW(arena, uint64_t, capacity),
        .erased = erased,
        .unknown = unknown,
        .sweep = {.unknown = (uint8_t *)unknown,
                  .check_count = graph->check_count,
                  .chain_count = graph->upper ? graph->bit_count : 0,
                  .input = input,
                  .erased = (uint8_t *)erased},
        .most_left = most_left,
        .left_count = ARA_NEW(arena, uint32_t, capacity),
        .left = ara_arena_take(arena, most_left, capacity * sizeof(uint32_t)),
    };
    if (!erased || !unknown || !input || !bundle->stream || !bundle->left_count || !bundle->left)
        return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < count; i++) input[i] = (uint32_t)ara_min(graph->position[i], graph->n);
    return list_checks(arena, graph, &bundle->sweep.checks);
}

/* The trials are rounded up to fill the same bits of every word. */
static void draw_erasures(ara_bundle *b, const ara_channel *channel, uint64_t seed,
                          uint64_t first_trial, uint32_t count) {
    size_t words = b->word_count;
    uint32_t bit_count = (uint32_t)ara_ceil_div(count, words * ARA_DRAW_BITS) * ARA_DRAW_BITS;
    for (size_t t = 0; t < bit_count * words; t++) {
        ara_random stream = ara_random_open(seed, first_trial + t);
        ara_random_next(&stream); /* The seed of a graph. */
        b->stream[t] = stream.state;
    }
    b->kernels->erase(channel, b->stream, bit_count, b->graph->n, (uint8_t *)b->erased);
    for (size_t w = 0; w < words; w++)
        b->erased[b->graph->n * words + w] = UINT64_MAX >> (64 - bit_count);

    for (size_t i = 0; i < b->graph->bit_count + b->graph->parity_count; i++) {
        size_t position = i < b->sweep.chain_count ? b->graph->n : b->sweep.input[i];
        memcpy(b->unknown + i * words, b->erased + position * words, words * sizeof(uint64_t));
    }
}

static uint64_t count_bits(uint64_t x) {
    x -= x >> 1 & UINT64_C(0x5555555555555555);
    x = (x & UINT64_C(0x3333333333333333)) + (x >> 2 & UINT64_C(0x3333333333333333));
    return ((x + (x >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f)) * UINT64_C(0x0101010101010101) >> 56;
}

static uint64_t sample_unknowns(const ara_bundle *b) {
    uint64_t count = 0;
    for (size_t j = 0, words = b->word_count; j < b->graph->bit_count; j += SAMPLE_STRIDE)
        for (size_t w = 0; w < words; w++) count += count_bits(b->unknown[j * words + w]);
    return count;
}

/* A sweep there and back takes about as long as the solver for one trial. So it pays if it finds
 * as many nodes as a trial has unknown. Slower ones get a small allowance, which grows with the
 * share that is found: the last few trials of a bundle often need it. Once the sample shows
 * nothing, the few nodes that may be left go to the solver. */
static void sweep_while_it_pays(ara_bundle *b, uint64_t trial_count) {
    uint64_t at_first = sample_unknowns(b), left = at_first;
    for (uint64_t round = 1;; round++) {
        b->kernels->sweep(&b->sweep, false);
        b->kernels->sweep(&b->sweep, true);
        uint64_t before = left;
        left = sample_unknowns(b);
        uint64_t found = before - left;
        bool allowed = 16 * round * at_first < trial_count * (at_first - left);
        if (!left || !found || (found * trial_count < at_first && !allowed)) return;
    }
}

static void list_left_nodes(ara_bundle *b) {
    uint64_t has_room[ARA_MAX_LANE_WORDS];
    memset(has_room, 0xff, sizeof has_room);
    memset(b->left_count, 0, b->capacity * sizeof *b->left_count);
    const uint64_t *word = b->unknown;
    for (uint32_t j = 0, words = b->word_count, count = b->graph->bit_count; j < count; j++) {
        for (uint32_t w = 0; w < words; w++) {
            for (uint64_t bits = *word++ & has_room[w]; bits; bits &= bits - 1) {
                size_t bit = ara_lowest_bit(bits), trial = bit * words + w;
                uint32_t place = b->left_count[trial]++;
                if (place < b->most_left)
                    b->left[trial * b->most_left + place] = j;
                else
                    has_room[w] ^= UINT64_C(1) << bit;
            }
        }
    }
}

void ara_peel_bundle(ara_bundle *bundle, const ara_channel *channel, uint64_t seed,
                     uint64_t first_trial, uint32_t count) {
    draw_erasures(bundle, channel, seed, first_trial, count);
    sweep_while_it_pays(bundle, count);
    list_left_nodes(bundle);
}
