#include "exercise.h"

#include <string.h>

#include "base/random.h"

/* All that a trip holds, so that it can return at any failure. */
typedef struct {
    trip t;
    ara_random stream;
    ara_arena arena;
    ara_plan encoder, decoder, verdict;
    trip_result *result;
} traveller;

static ara_symbols as_symbols(const traveller *v, uint8_t *bytes) {
    return (ara_symbols){bytes, (ptrdiff_t)v->t.symbol_bytes, NULL};
}

static uint8_t *random_symbols(traveller *v, uint32_t count) {
    uint8_t *bytes = ara_arena_take(&v->arena, count, v->t.symbol_bytes);
    for (size_t i = 0; bytes && i < count * v->t.symbol_bytes; i++)
        bytes[i] = (uint8_t)ara_random_next(&v->stream);
    return bytes;
}

/* Spoils some of the symbols, and returns their flags. */
static uint8_t *erase(traveller *v, uint8_t *symbols, uint32_t count) {
    uint8_t *erased = ARA_NEW(&v->arena, uint8_t, count);
    for (uint32_t i = 0; erased && i < count; i++) {
        erased[i] = ara_random_below(&v->stream, 100) < v->t.loss_percent;
        if (erased[i]) memset(symbols + i * v->t.symbol_bytes, 0xa5, v->t.symbol_bytes);
    }
    return erased;
}

static ara_status run(traveller *v, const ara_plan *plan, uint8_t *first, uint8_t *second,
                      uint8_t *output, uint32_t output_count) {
    ARA_TRY(ara_plan_run(plan, v->t.kernels, as_symbols(v, first), as_symbols(v, second),
                         as_symbols(v, output), 0, v->t.symbol_bytes));
    for (size_t i = 0; i < output_count * v->t.symbol_bytes; i++)
        v->result->digest = (v->result->digest ^ output[i]) * UINT64_C(0x100000001b3);
    return ARA_OK;
}

/* The decoded symbols must be the message with zeros in the rows that the plan calls missing. */
static void judge(traveller *v, uint8_t *message, const uint8_t *decoded, uint32_t k) {
    const ara_plan *plan = &v->decoder;
    for (uint32_t i = 0; i < plan->missing_count; i++)
        memset(message + plan->missing[i] * v->t.symbol_bytes, 0, v->t.symbol_bytes);
    CHECK(!memcmp(message, decoded, k * v->t.symbol_bytes));
    CHECK(plan->complete == !plan->missing_count);
    CHECK(plan->complete == v->verdict.complete);
    v->result->missing_count = plan->missing_count;
    v->result->inactivations = plan->inactivations;
}

static ara_options options_for(const traveller *v, ara_goal goal) {
    return (ara_options){v->t.method, v->t.max_inactivations, goal};
}

static ara_status travel_by_word(traveller *v, ara_code code) {
    const ara_kernels *kernels = v->t.kernels;
    uint32_t k = ara_code_k(code), n = ara_code_n(code);
    uint8_t *message = random_symbols(v, k), *word = random_symbols(v, n);
    uint8_t *decoded = random_symbols(v, k);
    if (!message || !word || !decoded) return ARA_NO_MEMORY;
    ARA_TRY(ara_plan_encode(code, kernels, &v->encoder));
    ARA_TRY(run(v, &v->encoder, message, message, word, n));

    uint8_t *erased = erase(v, word, n);
    if (!erased) return ARA_NO_MEMORY;
    ARA_TRY(ara_plan_decode(code, kernels, erased, options_for(v, ARA_GOAL_VERDICT), &v->verdict));
    ARA_TRY(ara_plan_decode(code, kernels, erased, options_for(v, ARA_GOAL_SYMBOLS), &v->decoder));
    ARA_TRY(run(v, &v->decoder, word, word, decoded, k));
    judge(v, message, decoded, k);
    return ARA_OK;
}

static ara_status travel_by_ids(traveller *v, ara_code code, ara_ids ids) {
    const ara_kernels *kernels = v->t.kernels;
    uint32_t k = ara_code_k(code);
    uint8_t *message = random_symbols(v, k), *repair = random_symbols(v, ids.count);
    uint8_t *damaged = random_symbols(v, k);
    if (!message || !repair || !damaged) return ARA_NO_MEMORY;
    ARA_TRY(ara_plan_repair(code, kernels, ids, &v->encoder));
    ARA_TRY(run(v, &v->encoder, message, message, repair, ids.count));

    uint8_t *erased = erase(v, memcpy(damaged, message, k * v->t.symbol_bytes), k);
    if (!erased) return ARA_NO_MEMORY;
    ara_options verdict = options_for(v, ARA_GOAL_VERDICT), all = options_for(v, ARA_GOAL_SYMBOLS);
    ARA_TRY(ara_plan_recover(code, kernels, erased, ids, verdict, &v->verdict));
    ARA_TRY(ara_plan_recover(code, kernels, erased, ids, all, &v->decoder));
    ARA_TRY(run(v, &v->decoder, damaged, repair, damaged, k));
    judge(v, message, damaged, k);
    return ARA_OK;
}

static ara_status travel(ara_code code, trip t, const ara_ids *ids, trip_result *result) {
    *result = (trip_result){0};
    traveller v = {.t = t, .stream = ara_random_open(t.seed, 0), .result = result};
    ara_status status = ids ? travel_by_ids(&v, code, *ids) : travel_by_word(&v, code);
    ara_plan_free(&v.encoder);
    ara_plan_free(&v.decoder);
    ara_plan_free(&v.verdict);
    ara_arena_free(&v.arena);
    return status;
}

ara_status trip_by_word(ara_code code, trip t, trip_result *result) {
    return travel(code, t, NULL, result);
}

ara_status trip_by_ids(ara_code code, trip t, ara_ids ids, trip_result *result) {
    return travel(code, t, &ids, result);
}

ara_status draw_sample(ara_arena *arena, const ara_kernels *kernels, int number, ara_code *code) {
    static const uint32_t few[] = {0, 0, 0, 150}, many[] = {0, 0, 0, 300};
    static const uint32_t light[] = {0, 0, 0, 160}, heavy[] = {0, 0, 0, 0, 0, 0, 150};
    static const uint32_t sparse[] = {0, 150, 150};
    static const ara_recipe recipes[SAMPLE_CAUCHY - 1] = {
        /* upper, lower, sends_bits, bits, checks, pilot_count, outer_count, n, girth, by class */
        {true, true, true, {few, 4}, {light, 4}, 10, 9, 315, 4, false, 0},   /* ARA, punctured */
        {false, true, false, {few, 4}, {sparse, 3}, 5, 4, 300, 0, false, 0}, /* NSIRA */
        {false, true, true, {few, 4}, {light, 4}, 10, 0, 320, 0, true, 160}, /* SIRA */
        {true, false, true, {many, 4}, {heavy, 7}, 3, 5, 303, 0, false, 0},  /* ALDPC */
        {false, false, true, {many, 4}, {heavy, 7}, 0, 0, 300, 6, false, 0}, /* LDPC */
    };
    ara_rateless *rateless = ARA_NEW(arena, ara_rateless, 1);
    ara_graph *graph = ARA_NEW(arena, ara_graph, 1);
    if (!rateless || !graph) return ARA_NO_MEMORY;
    static const ara_cauchy cauchy = {20, 40};
    switch (number) {
    case 0:
        *code = (ara_code){.rateless = rateless};
        return ara_rateless_draw(arena, 600, 600, 7, rateless);
    case SAMPLE_CAUCHY: *code = (ara_code){.cauchy = &cauchy}; return ARA_OK;
    case SAMPLE_MATRIX_PATH:
    case SAMPLE_DIRECT_PATH:
        *code = (ara_code){.rateless = rateless};
        code->path = number == SAMPLE_MATRIX_PATH ? ARA_PATH_MATRIX : ARA_PATH_DIRECT;
        return ara_rateless_draw(arena, 40, 40, 7, rateless);
    default:
        *code = (ara_code){.graph = graph};
        return ara_draw_graph(arena, kernels, &recipes[number - 1], 7, graph);
    }
}
