/* Fails each allocation in turn: every call must return ARA_NO_MEMORY, and leak nothing.
 *
 * Needs ARA_CHECKED, and the linker's --wrap for malloc, calloc, realloc and free. */
#include "simulation/evolution.h"
#include "simulation/trials.h"
#include "traffic.h"

void *__real_malloc(size_t bytes);
void *__real_realloc(void *block, size_t bytes);
void __real_free(void *block);

static _Atomic long asked_count, failing_number, live_count;

void *__wrap_realloc(void *block, size_t bytes) {
    if (asked_count++ == failing_number) return NULL;
    live_count += !block;
    return __real_realloc(block, bytes);
}

void *__wrap_malloc(size_t bytes) { return __wrap_realloc(NULL, bytes); }

void *__wrap_calloc(size_t count, size_t item_bytes) {
    void *block = __wrap_malloc(count * item_bytes);
    return block ? memset(block, 0, count * item_bytes) : NULL;
}

void __wrap_free(void *block) {
    live_count -= block != NULL;
    __real_free(block);
}

typedef ara_status scenario(ara_code code);

static ara_status decode(ara_code code, uint32_t loss_percent, ara_method method, uint32_t limit) {
    trip_result result;
    return trip_by_word(code, (trip){ara_backend(0), 3, loss_percent, method, limit, 1}, &result);
}

static ara_status light_loss(ara_code code) { return decode(code, 10, ARA_METHOD_ML, 1000); }
static ara_status near_capacity(ara_code code) { return decode(code, 47, ARA_METHOD_ML, 1000); }
static ara_status too_much_loss(ara_code code) { return decode(code, 90, ARA_METHOD_ML, 1000); }
static ara_status low_limit(ara_code code) { return decode(code, 55, ARA_METHOD_ML, 2); }
static ara_status peeling(ara_code code) { return decode(code, 47, ARA_METHOD_PEELING, 1000); }

/* Ids past the word for the default code, and the end of the word for a systematic graph. */
static ara_status recovery(ara_code code) {
    const ara_graph *graph = code.graph;
    if (graph && !(graph->parity_count && graph->n == graph->bit_count + graph->parity_count))
        return ARA_OK;
    uint32_t id[100], last = graph ? graph->n - 1 : code.cauchy ? 255 : 5000;
    for (uint32_t i = 0; i < COUNT_OF(id); i++) id[i] = last - (code.rateless ? 30 : 1) * i;
    trip_result result;
    trip t = {ara_backend(0), 3, 15, ARA_METHOD_ML, 1000, 1};
    return trip_by_ids(code, t, (ara_ids){id, COUNT_OF(id)}, &result);
}

static ara_status bits(ara_code code, size_t count, uint32_t loss_percent, ara_method method) {
    trip t = {ara_backend(0), 1, loss_percent, method, 1000, 1};
    return code.graph ? trip_by_bits(code.graph, t, count, 1) : ARA_OK;
}

static ara_status stalled_bits(ara_code code) { return bits(code, 1, 55, ARA_METHOD_PEELING); }
static ara_status solved_bits(ara_code code) { return bits(code, 1, 47, ARA_METHOD_ML); }
static ara_status bundled_bits(ara_code code) { return bits(code, 16, 25, ARA_METHOD_PEELING); }

static ara_status validation(ara_code code) {
    const ara_graph *graph = code.graph;
    return graph ? ara_graph_check(graph, graph->edges.start[graph->bit_count]) : ARA_OK;
}

static ara_status simulation(ara_code code) {
    ara_channel channel = {.erase = {UINT64_C(1) << 31, UINT64_C(1) << 31}};
    ara_experiment experiment = {code, NULL, channel, ARA_METHOD_ML, 1000, 1, ARA_PACE_IN_BUNDLES};
    ara_outcome outcome[2];
    return ara_run_trials(&experiment, ara_backend(0), 0, COUNT_OF(outcome), outcome);
}

/* The (3,6)-regular protograph, which decodes at this loss. */
static ara_status evolution(ara_code code) {
    (void)code;
    uint32_t row[] = {0, 0}, column[] = {0, 1}, edge_count[] = {3, 3};
    double erasure[] = {0.4, 0.4}, known[] = {0.6, 0.6}, open[] = {1, 1};
    ara_protograph graph = {2, row, column, edge_count, erasure, known, open};
    uint64_t message_count;
    ARA_TRY(ara_evolve(&(ara_call){.threads = 1}, &graph, 100, &message_count));
    CHECK(known[0] == 1 && known[1] == 1);
    return ARA_OK;
}

/* Returns how many allocations it failed. With `play` NULL, those are of drawing the code. */
static long fail_each(int sample, scenario *play) {
    for (long number = 0;; number++) {
        ara_arena arena = {0};
        ara_code code;
        asked_count = 0;
        failing_number = play ? -1 : number;
        ara_status status = draw_sample(&arena, ara_backend(0), sample, &code);
        if (play) {
            CHECK(status == ARA_OK);
            asked_count = 0;
            failing_number = number;
            status = play(code);
        }
        ara_arena_free(&arena);
        CHECK(live_count == 0);
        CHECK(status == (asked_count > number ? ARA_NO_MEMORY : ARA_OK));
        if (status == ARA_OK) return number;
    }
}

/* A trip may also succeed in spite of a failure: with fewer threads, or by asking again later. */
static long fail_each_in_traffic(traffic_trip *play, size_t threads) {
    for (long number = 0;; number++) {
        ara_cache cache = {0};
        asked_count = 0;
        failing_number = number;
        ara_status status = play(&(traffic){90001, threads, -1, &cache, 0, true});
        ara_cache_clear(&cache);
        CHECK(live_count == 0);
        CHECK(status == ARA_OK || (status == ARA_NO_MEMORY && asked_count > number));
        if (asked_count <= number) return number;
    }
}

int main(void) {
    scenario *scenarios[] = {NULL,         light_loss,  near_capacity, too_much_loss, low_limit,
                             peeling,      recovery,    validation,    simulation,    evolution,
                             stalled_bits, solved_bits, bundled_bits};
    ara_field_init();
    long total = 0;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++)
        for (size_t i = 0; i < COUNT_OF(scenarios); i++) total += fail_each(sample, scenarios[i]);
    for (size_t i = 0; i < 2 * TRAFFIC_TRIP_COUNT; i++)
        total += fail_each_in_traffic(traffic_trips[i / 2], 1 + i % 2);
    CHECK(total > 0); /* Or the wrapping did not take. */
    printf("allocations: %ld failed in turn\n", total);
    return 0;
}
