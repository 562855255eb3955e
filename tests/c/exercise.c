#include "exercise.h"

#include <string.h>

#include "base/random.h"
#include "bits/batch.h"
#include "bits/one_byte.h"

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

/* What the decoders of bits must agree with. */
static ara_status plan_verdict(traveller *v, const ara_graph *graph, const uint8_t *erased) {
    ara_plan_free(&v->verdict);
    return ara_plan_decode((ara_code){.graph = graph}, v->t.kernels, erased,
                           options_for(v, ARA_GOAL_MISSING), &v->verdict);
}

static ara_array as_array(const uint8_t *bytes, size_t count, size_t length) {
    return (ara_array){bytes, 2, {count, length}, {(ptrdiff_t)length, 1}, 1, .one = 1};
}

static ara_status travel_in_batch(traveller *v, ara_call *call, const ara_inverse *inverse,
                                  uint32_t count) {
    uint32_t k = inverse->graph->k, n = inverse->graph->n;
    uint8_t *message = random_symbols(v, count * k), *word = random_symbols(v, count * n);
    uint8_t *decoded = random_symbols(v, count * k);
    uint8_t *unknown = ARA_ZEROS(&v->arena, uint8_t, count * k);
    if (!message || !word || !decoded || !unknown) return ARA_NO_MEMORY;
    for (size_t i = 0; i < count * k; i++) message[i] &= 1;
    ara_array messages = as_array(message, count, k), words = as_array(word, count, n);
    ARA_TRY(ara_encode_batch(call, inverse, &v->encoder,
                             &(ara_batch_of_bits){count, &messages, NULL}, word));

    uint8_t *erased = erase(v, word, count * n);
    if (!erased) return ARA_NO_MEMORY;
    ara_array mask = as_array(erased, count, n);
    ARA_TRY(ara_decode_batch(call, inverse, options_for(v, ARA_GOAL_SYMBOLS),
                             &(ara_batch_of_bits){count, &words, &mask}, decoded, unknown));
    for (size_t w = 0; w < count; w++) {
        ARA_TRY(plan_verdict(v, inverse->graph, erased + w * n));
        for (uint32_t i = 0; i < v->verdict.missing_count; i++) {
            size_t at = w * k + v->verdict.missing[i];
            CHECK(unknown[at] == 1);
            message[at] = unknown[at] = 0;
        }
    }
    for (size_t i = 0; i < count * k; i++) CHECK(decoded[i] == message[i] && !unknown[i]);
    return ARA_OK;
}

static ara_status travel_in_one_byte(traveller *v, ara_call *call, const ara_inverse *inverse) {
    uint32_t k = inverse->graph->k, n = inverse->graph->n;
    uint8_t *message = random_symbols(v, k), *decoded = random_symbols(v, k);
    uint8_t *word = random_symbols(v, n), *same_word = random_symbols(v, n);
    if (!message || !decoded || !word || !same_word) return ARA_NO_MEMORY;
    ARA_TRY(run(v, &v->encoder, message, message, word, n));
    if (inverse->graph->parity_count) {
        ARA_TRY(ara_encode_one_byte(call, inverse, as_symbols(v, message), NULL, n,
                                    as_symbols(v, same_word)));
        CHECK(!memcmp(word, same_word, n));
    }
    uint8_t *erased = erase(v, word, n);
    if (!erased) return ARA_NO_MEMORY;
    ARA_TRY(plan_verdict(v, inverse->graph, erased));
    ARA_TRY(ara_decode_one_byte(call, inverse, erased, options_for(v, ARA_GOAL_SYMBOLS),
                                as_symbols(v, word), as_symbols(v, decoded), &v->decoder));
    CHECK(v->decoder.missing_count == v->verdict.missing_count);
    CHECK(v->decoder.limit_reached == v->verdict.limit_reached);
    judge(v, message, decoded, k);
    return ARA_OK;
}

static ara_status travel_by_bits(traveller *v, const ara_graph *graph, size_t count,
                                 size_t threads) {
    ara_call call = {.kernels = v->t.kernels, .threads = threads};
    ara_inverse inverse;
    v->t.symbol_bytes = 1;
    ARA_TRY(ara_invert_graph(&v->arena, graph, &inverse));
    ARA_TRY(ara_plan_encode((ara_code){.graph = graph}, v->t.kernels, &v->encoder));
    ARA_TRY(travel_in_batch(v, &call, &inverse, (uint32_t)count));
    return travel_in_one_byte(v, &call, &inverse);
}

static traveller set_out(trip t, trip_result *result) {
    *result = (trip_result){0};
    return (traveller){.t = t, .stream = ara_random_open(t.seed, 0), .result = result};
}

static ara_status come_back(traveller *v, ara_status status) {
    ara_plan_free(&v->encoder);
    ara_plan_free(&v->decoder);
    ara_plan_free(&v->verdict);
    ara_arena_free(&v->arena);
    return status;
}

ara_status trip_by_word(ara_code code, trip t, trip_result *result) {
    traveller v = set_out(t, result);
    return come_back(&v, travel_by_word(&v, code));
}

ara_status trip_by_ids(ara_code code, trip t, ara_ids ids, trip_result *result) {
    traveller v = set_out(t, result);
    return come_back(&v, travel_by_ids(&v, code, ids));
}

ara_status trip_by_bits(const ara_graph *graph, trip t, size_t count, size_t threads) {
    trip_result result;
    traveller v = set_out(t, &result);
    return come_back(&v, travel_by_bits(&v, graph, count, threads));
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
