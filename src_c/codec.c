#include "codec.h"

#include "codes/information.h"
#include "solver/direct.h"
#include "solver/encode.h"

/* The matrix path uses this many more repair symbols than there are lost ones. That is almost
 * always enough; if it is not, the sparse path takes over. */
#define SPARE_COUNT 2

uint32_t ara_code_k(ara_code code) {
    return code.graph ? code.graph->k : code.cauchy ? code.cauchy->k : code.rateless->k;
}

uint32_t ara_code_n(ara_code code) {
    if (code.rateless) return code.rateless->k + code.rateless->drawn_count;
    return code.graph ? code.graph->n : code.cauchy->n;
}

/* One request to plan. Without `ids` it is about the whole word. */
typedef struct {
    ara_code code;
    const ara_kernels *kernels;
    bool decoding;
    const uint8_t *erased;
    const ara_ids *ids;
    uint32_t first_id_symbol; /* The input symbol or output row of the first id. */
    bool copies;              /* Whether to copy the received message symbols to the output too. */
    ara_options options;
    ara_plan *plan;
    ara_arena scratch;
} request;

/* A request to the default code or the Cauchy code. In both, ids below k are the message, and
 * higher ids are repair symbols. */
typedef struct {
    uint32_t k, repair_count, lost_count;
    ara_repair *repair;
    uint32_t *lost;
} block;

static ara_status list_repair(request *r, block *b) {
    uint32_t k = b->k, word_count = ara_code_n(r->code) - k, count = 0;
    uint32_t limit = r->code.cauchy ? ARA_CAUCHY_ID_LIMIT - k : ara_rateless_repair_limit(k);
    ara_repair *repair = ARA_NEW(&r->scratch, ara_repair, r->ids ? r->ids->count : word_count);
    if (!repair) return ARA_NO_MEMORY;
    for (; r->ids && count < r->ids->count; count++) {
        repair[count] = (ara_repair){r->ids->id[count] - k, r->first_id_symbol + count};
        if (repair[count].index >= limit) return ARA_INVALID;
    }
    for (uint32_t index = 0; !r->ids && index < word_count; index++) {
        repair[count] = (ara_repair){index, k + index};
        count += !r->decoding || !r->erased[k + index];
    }
    b->repair = repair;
    b->repair_count = count;
    return ARA_OK;
}

/* The list lives as long as the plan, which may give it as its missing rows. */
static ara_status list_lost(request *r, block *b) {
    uint32_t count = 0;
    b->lost = ARA_NEW(&r->plan->arena, uint32_t, b->lost_count + 1);
    if (!b->lost) return ARA_NO_MEMORY;
    for (uint32_t j = 0; j < b->k && count < b->lost_count; j++) {
        b->lost[count] = j;
        count += r->erased[j] != 0;
    }
    b->lost_count = count;
    return ARA_OK;
}

/* Plans one matrix product, with the first `row_count` repair symbols. */
static ara_status plan_product(request *r, const block *b, uint32_t row_count) {
    ara_generator generator = {.k = b->k, .repair = b->repair};
    size_t column_count = b->k + (r->decoding ? row_count : 0);
    ARA_TRY(ara_new_matrix(&r->scratch, row_count, column_count, &generator.matrix));
    if (r->code.cauchy)
        ara_cauchy_generate(&generator);
    else
        ARA_TRY(ara_rateless_generate(&r->scratch, r->code.rateless, &generator));
    if (!r->decoding) return ara_write_generator_encoder(&r->scratch, &generator, r->plan);
    return ara_write_generator_decoder(&r->scratch, r->kernels, &generator, b->lost, b->lost_count,
                                       r->plan);
}

/* The Cauchy code recovers all lost symbols if there are as many repair symbols, and otherwise
 * none. */
static ara_status plan_cauchy(request *r, block *b) {
    if (!r->decoding) return plan_product(r, b, b->repair_count);
    ARA_TRY(list_lost(r, b));
    if (ara_cauchy_drop_repeats(b->repair, b->repair_count) < b->lost_count) {
        r->plan->missing = b->lost;
        r->plan->missing_count = b->lost_count;
        return ARA_OK;
    }
    r->plan->complete = true;
    if (r->options.goal != ARA_GOAL_SYMBOLS) return ARA_OK;
    return ara_write_cauchy_decoder(&r->scratch, b->k, b->repair, b->lost, b->lost_count, r->plan);
}

/* The other paths solve every pattern that can be solved. So use them only if the options let the
 * sparse path do that too. */
static ara_path choose_path(const request *r, const block *b) {
    ara_options options = r->options;
    if (options.goal != ARA_GOAL_SYMBOLS || options.method != ARA_METHOD_ML ||
        b->lost_count > options.max_inactivations || b->lost_count > b->repair_count)
        return ARA_PATH_SPARSE;
    if (r->code.path != ARA_PATH_QUICKEST) return r->code.path;
    return ara_quickest_path(r->kernels, r->decoding, b->k,
                             r->decoding ? b->lost_count : b->repair_count);
}

static ara_status plan_wiring(request *r, const ara_wiring *wiring) {
    ara_arena_free(&r->scratch);
    /* A code without a lower accumulator is encoded by decoding a word of which only the message
     * nodes are known. */
    if (r->decoding || (r->code.graph && !r->code.graph->parity_count))
        return ara_write_decoder(&r->scratch, r->kernels, wiring, r->options, r->plan);
    return ara_write_encoder(wiring, r->plan);
}

static ara_status wire_rateless(request *r, const block *b, uint32_t row_count,
                                ara_wiring *wiring) {
    return ara_rateless_wire(&r->plan->arena, &r->scratch, r->code.rateless, r->erased, b->repair,
                             row_count, wiring);
}

/* Leaves the plan incomplete if the first few repair symbols are not enough. */
static ara_status try_without_solver(request *r, block *b, ara_path path) {
    uint32_t row_count = (uint32_t)ara_min(b->repair_count, b->lost_count + SPARE_COUNT);
    if (path == ARA_PATH_MATRIX) {
        ARA_TRY(list_lost(r, b));
        return plan_product(r, b, row_count);
    }
    ara_wiring wiring;
    ARA_TRY(wire_rateless(r, b, row_count, &wiring));
    return ara_write_direct_decoder(&r->scratch, r->kernels, &wiring, r->plan);
}

/* If another path cannot finish, the solver starts afresh. So every failure and partial result
 * comes from the solver. */
static ara_status plan_rateless(request *r, block *b) {
    ara_path path = choose_path(r, b);
    if (!r->decoding && path == ARA_PATH_MATRIX) return plan_product(r, b, b->repair_count);
    if (r->decoding && path != ARA_PATH_SPARSE) {
        ARA_TRY(try_without_solver(r, b, path));
        r->plan->skipped_solver = r->plan->complete;
        if (r->plan->complete) return ARA_OK;
    }
    ara_wiring wiring;
    ARA_TRY(wire_rateless(r, b, b->repair_count, &wiring));
    return plan_wiring(r, &wiring);
}

static ara_status plan_block(request *r) {
    block b = {.k = ara_code_k(r->code)};
    ARA_TRY(list_repair(r, &b));
    for (uint32_t j = 0; r->decoding && j < b.k; j++) b.lost_count += r->erased[j] != 0;
    r->plan->complete = r->decoding && !b.lost_count;
    if (r->plan->complete) return ARA_OK;
    return r->code.cauchy ? plan_cauchy(r, &b) : plan_rateless(r, &b);
}

/* Fills `at`, which starts as all ARA_NONE, with the symbol at each position that takes part. */
static ara_status place_ids(const request *r, uint32_t *at) {
    const ara_graph *graph = r->code.graph;
    if (!ara_graph_sends_message(graph)) return ARA_INVALID;
    for (uint32_t i = 0; i < r->ids->count; i++) {
        uint32_t id = r->ids->id[i];
        if (id >= graph->n || (!r->decoding && at[id] != ARA_NONE)) return ARA_INVALID;
        at[id] = r->first_id_symbol + i;
    }
    for (uint32_t j = 0; j < graph->bit_count; j++) {
        uint32_t index = graph->message_index[j], position = graph->position[j];
        if (index == ARA_NONE) continue;
        if (position == ARA_NONE || at[position] != ARA_NONE) return ARA_INVALID;
        if (r->decoding && !r->erased[index]) at[position] = index;
    }
    return ARA_OK;
}

static ara_status plan_graph(request *r) {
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
    ara_wiring wiring;
    ARA_TRY(r->decoding ? ara_graph_wire_decoder(arena, &r->scratch, graph, at, &wiring)
                        : ara_graph_wire_encoder(arena, &r->scratch, graph, at, &wiring));
    return plan_wiring(r, &wiring);
}

/* Finds the stretches of message symbols that stand in the word, as copies from the message to the
 * word. Returns their count, and writes them unless `copy` is NULL. */
static uint32_t list_copies(ara_code code, ara_copy *copy) {
    const ara_graph *graph = code.graph;
    if (!graph && copy) *copy = (ara_copy){0, 0, ara_code_k(code)};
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
    if (r->copies && r->options.goal == ARA_GOAL_SYMBOLS) ARA_TRY(plan_copies(r));
    return r->code.graph ? plan_graph(r) : plan_block(r);
}

static ara_status serve(request r) {
    ara_status status = write_plan(&r);
    ara_arena_free(&r.scratch);
    return status;
}

static ara_status serve_encoder(ara_code code, const ara_kernels *kernels, const ara_ids *ids,
                                ara_plan *plan) {
    ara_options options = {ARA_METHOD_ML, ARA_MAX_SPARE_CHECKS, ARA_GOAL_SYMBOLS};
    ARA_TRY(serve((request){code, kernels, false, NULL, ids, 0, !ids, options, plan, {0}}));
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
    return serve((request){code, kernels, true, erased, NULL, 0, true, options, plan, {0}});
}

ara_status ara_plan_recover(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                            ara_ids ids, ara_options options, ara_plan *plan) {
    return serve(
        (request){code, kernels, true, erased, &ids, ARA_SECOND_INPUT, false, options, plan, {0}});
}

ara_status ara_plan_gather(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                           ara_ids ids, ara_options options, ara_plan *plan) {
    if (code.graph) return ARA_INVALID;
    return serve(
        (request){code, kernels, true, erased, &ids, ara_code_k(code), true, options, plan, {0}});
}
