#include "remainder.h"

ara_status ara_open_remainder(ara_arena *arena, const ara_bundle *bundle,
                              ara_remainder *remainder) {
    remainder->row_at = ARA_NONES(arena, bundle->graph->check_count);
    return remainder->row_at ? ARA_OK : ARA_NO_MEMORY;
}

typedef struct {
    const ara_bundle *bundle;
    uint32_t trial, *row_at;
    uint32_t node_count, *symbol, *output, *start, *target;
    uint64_t *mask;
    uint32_t row_count, *last_check; /* Per row; ARA_NONE for that of a known node. */
    size_t steps_left;               /* Past these, finding rows is slower than starting again. */
} builder;

/* Checks merge up to the next parity symbol that has arrived. ARA_NONE if there is none. */
static uint32_t find_last_check(builder *b, uint32_t check) {
    const ara_graph *graph = b->bundle->graph;
    if (check >= graph->parity_count) return check;
    for (; check < graph->parity_count && b->steps_left; check++, b->steps_left--)
        if (!ara_is_erased(b->bundle, b->trial, graph->bit_count + check)) return check;
    return ARA_NONE;
}

static void add_node(builder *b, uint32_t j, bool starts_section, uint64_t mask) {
    uint32_t node = b->node_count++;
    b->symbol[node] = starts_section ? ARA_NONE : 0;
    b->output[node] = b->bundle->graph->message_index[j];
    b->mask[node] = mask;
    b->start[node + 1] = b->start[node];
}

static void add_edge(builder *b, uint32_t row) { b->target[b->start[b->node_count]++] = row; }

static uint32_t add_row(builder *b, uint32_t last_check) {
    b->last_check[b->row_count] = last_check;
    return b->row_count++;
}

static void add_unknown_node(builder *b, uint32_t j) {
    const ara_graph *graph = b->bundle->graph;
    add_node(b, j, ara_is_erased(b->bundle, b->trial, j),
             graph->outer_count ? graph->outer_mask[j] : 0);
    for (uint32_t e = graph->edges.start[j]; e < graph->edges.start[j + 1]; e++) {
        uint32_t last = find_last_check(b, graph->edges.item[e]);
        if (last == ARA_NONE) continue;
        if (b->row_at[last] == ARA_NONE) b->row_at[last] = add_row(b, last);
        add_edge(b, b->row_at[last]);
    }
}

/* The input of a known node is missing if the node before it stays unknown. So it joins the
 * remainder, with a row of its own that solves it. */
static void add_known_node(builder *b, uint32_t j) {
    add_node(b, j, true, 0);
    add_edge(b, add_row(b, ARA_NONE));
}

static ara_status wire(ara_arena *arena, builder *b, const uint32_t *left, uint32_t left_count,
                       ara_wiring *wiring) {
    const ara_graph *graph = b->bundle->graph;
    size_t most_nodes = 2 * (size_t)left_count, most_edges = left_count;
    for (uint32_t i = 0; i < left_count; i++) most_edges += ara_list_size(graph->edges, left[i]);
    b->symbol = ARA_NEW(arena, uint32_t, most_nodes);
    b->output = ARA_NEW(arena, uint32_t, most_nodes);
    b->mask = ARA_NEW(arena, uint64_t, most_nodes);
    b->start = ARA_ZEROS(arena, uint32_t, most_nodes + 1);
    b->target = ARA_NEW(arena, uint32_t, most_edges);
    b->last_check = ARA_NEW(arena, uint32_t, most_edges);
    if (!b->symbol || !b->output || !b->mask || !b->start || !b->target || !b->last_check)
        return ARA_NO_MEMORY;

    b->steps_left = most_edges + graph->edges.start[graph->bit_count];
    for (uint32_t i = 0; i < left_count; i++) {
        add_unknown_node(b, left[i]);
        uint32_t next_unknown = i + 1 < left_count ? left[i + 1] : graph->bit_count;
        if (graph->upper && left[i] + 1 < next_unknown) add_known_node(b, left[i] + 1);
    }
    for (uint32_t row = 0; row < b->row_count; row++)
        if (b->last_check[row] != ARA_NONE) b->row_at[b->last_check[row]] = ARA_NONE;
    *wiring = (ara_wiring){
        .bit_count = b->node_count,
        .accumulate = graph->upper,
        .symbol = b->symbol,
        .output = b->output,
        .want = ara_graph_sends_message(graph) ? ARA_WANT_ABSENT : ARA_WANT_BITS,
        .row_count = b->row_count,
        .targets = {b->start, b->target},
        .outer = {.count = graph->outer_count, .mask = b->mask},
    };
    return b->steps_left ? ARA_OK : ARA_GAVE_UP;
}

ara_status ara_solve_remainder(ara_remainder *remainder, const ara_bundle *bundle, uint32_t trial,
                               ara_options options, ara_plan *plan) {
    uint32_t left_count = bundle->left_count[trial];
    /* Whether the limit is reached can depend on the order of the rows, which is another here. */
    bool may_reach_limit =
        options.method == ARA_METHOD_ML && left_count > options.max_inactivations;
    if (left_count > bundle->most_left || may_reach_limit) return ARA_GAVE_UP;

    builder b = {.bundle = bundle, .trial = trial, .row_at = remainder->row_at};
    ara_wiring wiring;
    const uint32_t *left = bundle->left + (size_t)trial * bundle->most_left;
    ARA_TRY(wire(&plan->arena, &b, left, left_count, &wiring));
    ara_arena scratch = {0};
    ara_status status = ara_write_decoder(&scratch, bundle->kernels, &wiring, options, plan);
    ara_arena_free(&scratch);
    return status;
}
