/* Times each stage of the C core on each backend, for stages.py.
 *
 *     stages K SYMBOL_BYTES LOST SURPLUS [BACKEND]
 *
 * prints a line of median seconds per backend. The stages take turns, so that a busy moment slows
 * them all alike, and each decode has a new erasure pattern. */
#define _POSIX_C_SOURCE 199309L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/random.h"
#include "codec.h"

enum { MEMCPY, BUILD, ENCODE, PLAN, SCATTER, SUBSTITUTE, STAGE_COUNT };
#define MAX_ROUNDS 301

typedef struct {
    uint32_t k, lost_count, repair_count;
    size_t symbol_bytes;
    uint8_t *message, *copy, *repair, *erased;
    uint32_t *id, *order;
} workload;

static void require(bool holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "stages: %s failed\n", what);
    exit(1);
}

/* The seconds since the last call with this `clock`. */
static double lap(struct timespec *clock) {
    struct timespec start = *clock;
    clock_gettime(CLOCK_MONOTONIC, clock);
    return (double)(clock->tv_sec - start.tv_sec) + 1e-9 * (double)(clock->tv_nsec - start.tv_nsec);
}

static double time_run(const workload *w, const ara_plan *plan, const ara_kernels *kernels,
                       uint8_t *output) {
    ptrdiff_t stride = (ptrdiff_t)w->symbol_bytes;
    ara_symbols message = {w->message, stride, NULL}, repair = {w->repair, stride, NULL};
    struct timespec clock = {0};
    lap(&clock);
    ara_status status = ara_plan_run(plan, kernels, message, repair,
                                     (ara_symbols){output, stride, NULL}, 0, w->symbol_bytes);
    require(status == ARA_OK, "running a plan");
    return lap(&clock);
}

static void time_round(const workload *w, const ara_kernels *kernels, ara_random *stream,
                       double seconds[STAGE_COUNT]) {
    ara_arena arena = {0};
    ara_rateless rateless;
    ara_code code = {.rateless = &rateless};
    ara_ids ids = {w->id, w->repair_count};
    ara_plan encoder = {0}, decoder = {0};
    ara_options options = {ARA_METHOD_ML, UINT32_MAX, ARA_GOAL_SYMBOLS};
    ara_random_permute(stream, w->order, w->k);
    for (uint32_t i = 0; i < w->k; i++) w->erased[i] = w->order[i] < w->lost_count;

    struct timespec clock = {0};
    lap(&clock);
    memcpy(w->copy, w->message, w->k * w->symbol_bytes);
    seconds[MEMCPY] = lap(&clock);
    require(ara_rateless_draw(&arena, w->k, ids.count, 0, &rateless) == ARA_OK, "drawing");
    require(ara_plan_repair(code, kernels, ids, &encoder) == ARA_OK, "planning an encode");
    seconds[BUILD] = lap(&clock);
    require(ara_plan_recover(code, kernels, w->erased, ids, options, &decoder) == ARA_OK,
            "planning a decode");
    seconds[PLAN] = lap(&clock);

    /* The two halves of a decode, each alone. What they write is overwritten below. */
    ara_plan scatter = decoder, substitute = decoder;
    scatter.steps.word_count = scatter.store.word_count = 0;
    substitute.load.word_count = substitute.pass.bit_count = 0;
    seconds[SCATTER] = time_run(w, &scatter, kernels, w->message);
    seconds[ENCODE] = time_run(w, &encoder, kernels, w->repair);
    seconds[SUBSTITUTE] = time_run(w, &substitute, kernels, w->message);
    time_run(w, &decoder, kernels, w->message);
    require(!memcmp(w->message, w->copy, w->k * w->symbol_bytes), "decoding");

    ara_plan_free(&encoder);
    ara_plan_free(&decoder);
    ara_arena_free(&arena);
}

static int compare(const void *a, const void *b) {
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static void time_backend(const workload *w, const ara_kernels *kernels) {
    size_t rounds = ara_min(MAX_ROUNDS, 5 + 200000000 / (w->k * ara_max(w->symbol_bytes, 256)));
    double seconds[STAGE_COUNT][MAX_ROUNDS], of_round[STAGE_COUNT];
    ara_random stream = ara_random_open(0, 0);
    for (size_t round = 0; round < rounds; round++) {
        time_round(w, kernels, &stream, of_round);
        for (int stage = 0; stage < STAGE_COUNT; stage++) seconds[stage][round] = of_round[stage];
    }
    printf("%s", kernels->name);
    for (int stage = 0; stage < STAGE_COUNT; stage++) {
        qsort(seconds[stage], rounds, sizeof(double), compare);
        printf(" %.3e", seconds[stage][rounds / 2]);
    }
    printf("\n");
}

int main(int argc, char **argv) {
    require(argc == 5 || argc == 6, "reading K SYMBOL_BYTES LOST SURPLUS [BACKEND]");
    workload w = {.k = (uint32_t)atol(argv[1]), .symbol_bytes = (size_t)atol(argv[2])};
    w.lost_count = (uint32_t)atol(argv[3]);
    w.repair_count = w.lost_count + (uint32_t)atol(argv[4]);
    ara_arena arena = {0};
    w.message = ara_arena_take(&arena, w.k, w.symbol_bytes);
    w.copy = ara_arena_take(&arena, w.k, w.symbol_bytes);
    w.repair = ara_arena_fill(&arena, w.repair_count, w.symbol_bytes, 0);
    w.erased = ARA_NEW(&arena, uint8_t, w.k);
    w.id = ARA_NEW(&arena, uint32_t, w.repair_count);
    w.order = ARA_NEW(&arena, uint32_t, w.k);
    require(w.message && w.copy && w.repair && w.erased && w.id && w.order, "allocating");

    ara_field_init();
    ara_random stream = ara_random_open(1, 0);
    for (size_t i = 0; i < w.k * w.symbol_bytes; i++)
        w.message[i] = (uint8_t)ara_random_next(&stream);
    for (uint32_t i = 0; i < w.repair_count; i++) w.id[i] = w.k + i;
    for (size_t b = 0; ara_backend(b); b++)
        if (argc == 5 || !strcmp(argv[5], ara_backend(b)->name)) time_backend(&w, ara_backend(b));
    ara_arena_free(&arena);
    return 0;
}
