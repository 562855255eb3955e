#include "codec.h"

#include "codes/information.h"
#include "solver/encode.h"

uint32_t ara_code_k(ara_code code) { return code.graph ? code.graph->k : code.rateless->k; }

uint32_t ara_code_n(ara_code code) {
    return code.graph ? code.graph->n : code.rateless->k + code.rateless->drawn_count;
}

/* One request to plan. Without `ids` it is about the whole word. */
typedef struct {
    ara_code code;
    const ara_kernels *kernels;
    bool decoding;
    const uint8_t *erased;
    const ara_ids *ids;
    ara_options options;
    ara_plan *plan;
    ara_arena scratch;
} request;

/* The input symbol or output row that goes with id number i. */
static uint32_t symbol_of_id(const request *r, uint32_t i) {
    return r->decoding ? ARA_SECOND_INPUT | i : i;
}

static ara_status wire_rateless(request *r, ara_wiring *wiring) {
    const ara_rateless *code = r->code.rateless;
    uint32_t k = code->k, count = 0;
    ara_repair *repair =
        ARA_NEW(&r->scratch, ara_repair, r->ids ? r->ids->count : code->drawn_count);
    if (!repair) return ARA_NO_MEMORY;
    for (; r->ids && count < r->ids->count; count++) {
        repair[count] = (ara_repair){r->ids->id[count] - k, symbol_of_id(r, count)};
        if (repair[count].index >= ara_rateless_repair_limit(k)) return ARA_INVALID;
    }
    for (uint32_t index = 0; !r->ids && index < code->drawn_count; index++) {
        repair[count] = (ara_repair){index, k + index};
        count += !r->decoding || !r->erased[k + index];
    }
    return ara_rateless_wire(&r->plan->arena, &r->scratch, code, r->erased, repair, count, wiring);
}

/* Fills `at`, which starts as all ARA_NONE, with the symbol at each position that takes part. */
static ara_status place_ids(const request *r, uint32_t *at) {
    const ara_graph *graph = r->code.graph;
    if (!ara_graph_sends_message(graph)) return ARA_INVALID;
    for (uint32_t i = 0; i < r->ids->count; i++) {
        uint32_t id = r->ids->id[i];
        if (id >= graph->n || (!r->decoding && at[id] != ARA_NONE)) return ARA_INVALID;
        at[id] = symbol_of_id(r, i);
    }
    for (uint32_t j = 0; j < graph->bit_count; j++) {
        uint32_t index = graph->message_index[j], position = graph->position[j];
        if (index == ARA_NONE) continue;
        if (position == ARA_NONE || at[position] != ARA_NONE) return ARA_INVALID;
        if (r->decoding && !r->erased[index]) at[position] = index;
    }
    return ARA_OK;
}

static ara_status wire_graph(request *r, ara_wiring *wiring) {
    const ara_graph *graph = r->code.graph;
    ara_arena *arena = &r->plan->arena;
    uint32_t *at = r->ids ? ARA_NONES(arena, graph->n) : ARA_NEW(arena, uint32_t, graph->n);
    if (!at) return ARA_NO_MEMORY;
    if (r->ids) {
        ARA_TRY(place_ids(r, at));
    } else if (r->decoding) {
        const uint8_t *erased = r->erased;
        for (uint32_t i = 0, n = graph->n; i < n; i++) at[i] = erased[i] ? ARA_NONE : i;
    } else {
        for (uint32_t i = 0; i < graph->n; i++) at[i] = i;
    }
    if (r->decoding) return ara_graph_wire_decoder(arena, &r->scratch, graph, at, wiring);
    return ara_graph_wire_encoder(arena, &r->scratch, graph, at, wiring);
}

/* Finds the stretches of message symbols that stand in the word, as copies from the message to the
 * word. Returns their count, and writes them unless `copy` is NULL. */
static uint32_t list_copies(ara_code code, ara_copy *copy) {
    const ara_graph *graph = code.graph;
    if (!graph && copy) *copy = (ara_copy){0, 0, code.rateless->k};
    if (!graph) return 1;
    uint32_t count = 0;
    ara_copy last = {0};
    for (uint32_t j = 0; ara_graph_sends_message(graph) && j < graph->bit_count; j++) {
        uint32_t index = graph->message_index[j], position = graph->position[j];
        if (index == ARA_NONE || position == ARA_NONE) continue;
        if (!count || index != last.input + last.count || position != last.output + last.count) {
            last = (ara_copy){index, position, 0};
            count++;
        }
        last.count++;
        if (copy) copy[count - 1] = last;
    }
    return count;
}

/* A decoder copies erased symbols too, and overwrites them: long stretches copy faster. */
static ara_status plan_copies(const request *r) {
    uint32_t count = list_copies(r->code, NULL);
    ara_copy *copy = ARA_NEW(&r->plan->arena, ara_copy, count);
    if (!copy) return ARA_NO_MEMORY;
    list_copies(r->code, copy);
    for (uint32_t c = 0; r->decoding && c < count; c++)
        copy[c] = (ara_copy){copy[c].output, copy[c].input, copy[c].count};
    r->plan->copy = copy;
    r->plan->copy_count = count;
    return ARA_OK;
}

static ara_status write_plan(request *r) {
    if (r->ids && r->ids->count > ARA_MAX_ID_COUNT) return ARA_TOO_LARGE;
    ara_wiring wiring;
    ARA_TRY(r->code.graph ? wire_graph(r, &wiring) : wire_rateless(r, &wiring));
    ara_arena_free(&r->scratch);
    if (!r->ids && r->options.goal == ARA_GOAL_SYMBOLS) ARA_TRY(plan_copies(r));

    /* Without a lower accumulator, to encode is to decode from the message nodes. */
    if (r->decoding || (r->code.graph && !r->code.graph->parity_count))
        return ara_write_decoder(&r->scratch, r->kernels, &wiring, r->options, r->plan);
    return ara_write_encoder(&wiring, r->plan);
}

static ara_status serve(request r) {
    ara_status status = write_plan(&r);
    ara_arena_free(&r.scratch);
    return status;
}

static ara_status serve_encoder(ara_code code, const ara_kernels *kernels, const ara_ids *ids,
                                ara_plan *plan) {
    ara_options options = {ARA_METHOD_ML, ARA_MAX_ENCODER_GAP, ARA_GOAL_SYMBOLS};
    ARA_TRY(serve((request){code, kernels, false, NULL, ids, options, plan, {0}}));
    if (plan->complete) return ARA_OK;
    return plan->limit_reached ? ARA_TOO_LARGE : ARA_INVALID;
}

ara_status ara_plan_encode(ara_code code, const ara_kernels *kernels, ara_plan *plan) {
    return serve_encoder(code, kernels, NULL, plan);
}

ara_status ara_plan_repair(ara_code code, const ara_kernels *kernels, ara_ids ids, ara_plan *plan) {
    return serve_encoder(code, kernels, &ids, plan);
}

ara_status ara_plan_decode(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                           ara_options options, ara_plan *plan) {
    return serve((request){code, kernels, true, erased, NULL, options, plan, {0}});
}

ara_status ara_plan_recover(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                            ara_ids ids, ara_options options, ara_plan *plan) {
    return serve((request){code, kernels, true, erased, &ids, options, plan, {0}});
}
