#include "finish.h"

#include "outer_code.h"

/* Each section has one *correction*, which is what the message lacks there. With both accumulators
 * the message is u, so that is the section's error plus the one before, and only the symbol of its
 * first node needs it. Otherwise it is the error itself, and each of its nodes needs it. */
static void correct(const ara_remainder *r, uint32_t s, uint8_t correction, bool is_missing,
                    ara_decoded *decoded) {
    ara_section nodes = r->section[s];
    if (ara_graph_has_both_accumulators(r->graph)) nodes.end = nodes.first + 1;
    for (uint32_t j = nodes.first; j < nodes.end; j++) {
        uint32_t index = r->graph->message_index[j];
        if (index == ARA_NONE) continue;
        decoded->missing_count += is_missing;
        if (!decoded->message) continue;
        decoded->message[index] = is_missing ? 0 : decoded->message[index] ^ correction;
        if (is_missing)
            decoded->unknown[index] = 1; /* A page that is never written costs nothing. */
    }
}

static ara_status finish_few(const ara_remainder *r, ara_options options, ara_decoded *decoded) {
    ara_section_error error[ARA_FEW_SECTIONS], before = {0, 0};
    ARA_TRY(ara_solve_few_sections(r, options, error));
    for (uint32_t s = 0; s < r->section_count; s++) {
        correct(r, s, error[s].value ^ before.value, error[s].free != before.free, decoded);
        if (ara_graph_has_both_accumulators(r->graph)) before = error[s];
    }
    return ARA_OK;
}

/* A wiring in which each section is one node without an input, and has its correction as output.
 * A wiring has no place for a constant, so each is one more such node, with a row of its own that
 * gives its value. The constants are the zeros of the empty sections, and the outer sums. */
typedef struct {
    ara_wiring wiring;
    uint32_t *start, *target, *output;
    uint64_t *mask;
    uint8_t *row_sum; /* The input of the plan: one symbol for each row. */
} wirer;

static void add_node(wirer *w, const uint32_t *row, uint32_t count, uint64_t mask,
                     uint32_t output) {
    uint32_t node = w->wiring.bit_count++;
    for (uint32_t e = 0; e < count; e++) w->target[w->start[node] + e] = row[e];
    w->start[node + 1] = w->start[node] + count;
    w->mask[node] = mask;
    w->output[node] = output;
}

static void add_constant(wirer *w, uint8_t value, uint64_t mask, uint32_t output) {
    uint32_t row = w->wiring.row_count++;
    w->row_sum[row] = value;
    add_node(w, &row, 1, mask, output);
}

static ara_status wire(const ara_remainder *r, wirer *w) {
    const ara_graph *graph = r->graph;
    size_t node_count = (size_t)r->section_count + graph->outer_count;
    size_t most_rows = r->row_count + node_count;
    ara_parity *parity = ARA_NEW(r->arena, ara_parity, most_rows);
    const uint32_t *no_inputs = ARA_NONES(r->arena, node_count);
    w->start = ARA_NEW(r->arena, uint32_t, node_count + 1);
    w->target = ARA_NEW(r->arena, uint32_t, r->rows.start[r->section_count] + node_count);
    w->output = ARA_NEW(r->arena, uint32_t, node_count);
    w->mask = ARA_NEW(r->arena, uint64_t, node_count);
    w->row_sum = ARA_NEW(r->arena, uint8_t, most_rows);
    if (!parity || !no_inputs || !w->start || !w->target || !w->output || !w->mask || !w->row_sum)
        return ARA_NO_MEMORY;
    w->wiring = (ara_wiring){
        .accumulate = ara_graph_has_both_accumulators(graph),
        .symbol = no_inputs,
        .output = w->output,
        .want = ARA_WANT_ABSENT,
        .row_count = r->row_count,
        .targets = {w->start, w->target},
        .parity = parity,
        .outer = {.count = graph->outer_count, .mask = w->mask},
    };
    w->start[0] = 0;
    memcpy(w->row_sum, r->row_sum, r->row_count);
    for (uint32_t s = 0; s < r->section_count; s++) {
        if (ara_is_empty(r->section[s]))
            add_constant(w, 0, 0, s);
        else
            add_node(w, r->rows.item + r->rows.start[s], ara_list_size(r->rows, s),
                     ara_outer_mask_of(graph, r->section[s]), s);
    }
    for (uint32_t h = 0; h < graph->outer_count; h++)
        add_constant(w, r->outer_sum[h], UINT64_C(1) << h, ARA_NONE);
    w->wiring.parity_count = w->wiring.row_count;
    for (uint32_t row = 0; row < w->wiring.row_count; row++)
        parity[row] = (ara_parity){row, 0, false};
    return ARA_OK;
}

static ara_status finish_by_solver(const ara_remainder *r, const ara_kernels *kernels,
                                   ara_options options, ara_plan *plan, ara_decoded *decoded) {
    wirer w;
    uint8_t *correction = ARA_ZEROS(r->arena, uint8_t, r->section_count);
    bool *is_missing = ARA_ZEROS(r->arena, bool, r->section_count);
    if (!correction || !is_missing) return ARA_NO_MEMORY;
    ARA_TRY(wire(r, &w));
    options.goal = decoded->message ? ARA_GOAL_SYMBOLS : ARA_GOAL_MISSING;
    ARA_TRY(ara_write_decoder(r->arena, kernels, &w.wiring, options, plan));
    ara_symbols sums = ara_end_to_end(w.row_sum, 1);
    if (decoded->message)
        ARA_TRY(ara_plan_run(plan, kernels, sums, sums, ara_end_to_end(correction, 1), 0, 1));

    for (uint32_t i = 0; i < plan->missing_count; i++) is_missing[plan->missing[i]] = true;
    for (uint32_t s = 0; s < r->section_count; s++)
        correct(r, s, correction[s], is_missing[s], decoded);
    decoded->limit_reached = plan->limit_reached;
    return ARA_OK;
}

ara_status ara_finish_message(const ara_remainder *r, const ara_kernels *kernels,
                              ara_options options, ara_decoded *decoded) {
    if (r->section_count <= ara_min(ARA_FEW_SECTIONS, options.max_inactivations))
        return finish_few(r, options, decoded);
    bool is_hopeless = false;
    if (options.method == ARA_METHOD_PEELING) ARA_TRY(ara_peeling_is_hopeless(r, &is_hopeless));
    if (is_hopeless) {
        for (uint32_t s = 0; s < r->section_count; s++) correct(r, s, 0, true, decoded);
        return ARA_OK;
    }
    ara_plan plan = {0};
    ara_status status = finish_by_solver(r, kernels, options, &plan, decoded);
    ara_plan_free(&plan);
    return status;
}
