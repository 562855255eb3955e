/* Shares codes and plans between threads, for ThreadSanitizer to watch. */
#define _POSIX_C_SOURCE 200112L
#include <pthread.h>
#include <string.h>

#include "exercise.h"

#define THREAD_COUNT 8
/* Not whole lanes, so that a kernel which strays touches another thread's bytes. */
#define STRIPE_BYTES 100
#define SYMBOL_BYTES (THREAD_COUNT * STRIPE_BYTES)

typedef struct {
    pthread_t thread;
    size_t number;
    const ara_kernels *kernels;
    ara_code code;
    const ara_plan *plan;
    ara_symbols message, word;
    trip_result result;
} worker;

static trip trip_of(const worker *w) {
    return (trip){w->kernels, 70, 45, ARA_METHOD_ML, 1000, w->number};
}

/* Makes plans of its own from the shared code, and runs the shared plan on its stripe. */
static void *work(void *argument) {
    worker *w = argument;
    CHECK(trip_by_word(w->code, trip_of(w), &w->result) == ARA_OK);
    CHECK(ara_plan_run(w->plan, w->kernels, w->message, w->message, w->word,
                       w->number * STRIPE_BYTES, STRIPE_BYTES) == ARA_OK);
    return NULL;
}

static void share(const ara_kernels *kernels, int sample) {
    ara_arena arena = {0};
    ara_plan plan = {0};
    worker common = {.kernels = kernels, .plan = &plan}, workers[THREAD_COUNT];
    CHECK(draw_sample(&arena, kernels, sample, &common.code) == ARA_OK);
    CHECK(ara_plan_encode(common.code, kernels, &plan) == ARA_OK);
    size_t k = ara_code_k(common.code), n = ara_code_n(common.code);
    ara_symbols alone = {ara_arena_take(&arena, n, SYMBOL_BYTES), SYMBOL_BYTES, NULL};
    common.message = (ara_symbols){ara_arena_take(&arena, k, SYMBOL_BYTES), SYMBOL_BYTES, NULL};
    common.word = (ara_symbols){ara_arena_take(&arena, n, SYMBOL_BYTES), SYMBOL_BYTES, NULL};
    CHECK(alone.start && common.message.start && common.word.start);
    for (size_t i = 0; i < k * SYMBOL_BYTES; i++) common.message.start[i] = (uint8_t)(i * i >> 5);

    for (size_t i = 0; i < THREAD_COUNT; i++) {
        workers[i] = common;
        workers[i].number = i;
        CHECK(!pthread_create(&workers[i].thread, NULL, work, &workers[i]));
    }
    for (worker *w = workers; w < workers + THREAD_COUNT; w++) {
        trip_result expected;
        CHECK(trip_by_word(common.code, trip_of(w), &expected) == ARA_OK);
        CHECK(!pthread_join(w->thread, NULL));
        CHECK(w->result.digest == expected.digest);
    }
    CHECK(ara_plan_run(&plan, kernels, common.message, common.message, alone, 0, SYMBOL_BYTES) ==
          ARA_OK);
    CHECK(!memcmp(alone.start, common.word.start, n * SYMBOL_BYTES));
    /* The core's own threads then share the graph, and write to neighbouring words. */
    if (common.code.graph)
        CHECK(trip_by_bits(common.code.graph, trip_of(&common), 200, 2) == ARA_OK);
    ara_plan_free(&plan);
    ara_arena_free(&arena);
}

int main(void) {
    ara_field_init();
    for (size_t b = 0; ara_backend(b); b++)
        for (int sample = 0; sample < SAMPLE_COUNT; sample++) share(ara_backend(b), sample);
    printf("threads: right\n");
    return 0;
}
