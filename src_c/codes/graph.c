#include "graph.h"

/* Checks that `index` holds each of 0..limit once, and ARA_NONE otherwise. */
static ara_status check_numbering(const uint32_t *index, uint32_t count, uint32_t limit) {
    if (limit > count) return ARA_INVALID;
    ara_arena arena = {0};
    bool *seen = ARA_ZEROS(&arena, bool, limit);
    if (!seen) return ARA_NO_MEMORY;
    uint32_t i = 0, found = 0;
    for (; i < count; i++) {
        if (index[i] == ARA_NONE) continue;
        if (index[i] >= limit || seen[index[i]]) break;
        seen[index[i]] = true;
        found++;
    }
    ara_arena_free(&arena);
    return i == count && found == limit ? ARA_OK : ARA_INVALID;
}

static bool is_pilot(const ara_graph *graph, uint32_t j) {
    return graph->parity_count && graph->message_index[j] == ARA_NONE &&
           j < graph->bit_count - graph->outer_count;
}

static bool edges_are_valid(const ara_graph *graph, size_t edge_count) {
    const uint32_t *start = graph->edges.start;
    if (start[0] != 0 || start[graph->bit_count] != edge_count) return false;
    for (uint32_t j = 0; j < graph->bit_count; j++)
        if (start[j] > start[j + 1]) return false;
    for (size_t e = 0; e < edge_count; e++)
        if (graph->edges.item[e] >= graph->check_count) return false;
    return true;
}

/* Whether the one-pass encoder satisfies every equation of a graph with a lower accumulator. */
static bool roles_are_valid(const ara_graph *graph) {
    uint32_t pilot_check = graph->parity_count, first_outer = graph->bit_count - graph->outer_count;
    for (uint32_t j = 0; j < graph->bit_count; j++) {
        const uint32_t *check = graph->edges.item + graph->edges.start[j];
        uint32_t degree = ara_list_size(graph->edges, j);
        if (is_pilot(graph, j)) {
            if (degree != 1 || *check != pilot_check++) return false;
            continue;
        }
        for (uint32_t e = 0; e < degree; e++)
            if (check[e] >= graph->parity_count) return false;
        if (j >= first_outer && (graph->message_index[j] != ARA_NONE ||
                                 graph->outer_mask[j] != UINT64_C(1) << (j - first_outer)))
            return false;
    }
    return pilot_check == graph->check_count;
}

ara_status ara_graph_check(const ara_graph *graph, size_t edge_count) {
    uint32_t bit_count = graph->bit_count;
    if (bit_count > ARA_MAX_COUNT || graph->check_count > ARA_MAX_COUNT ||
        edge_count > ARA_MAX_COUNT)
        return ARA_TOO_LARGE;
    if (graph->parity_count > graph->check_count || graph->outer_count > ARA_MAX_OUTER_COUNT ||
        graph->outer_count > bit_count || !edges_are_valid(graph, edge_count))
        return ARA_INVALID;
    for (uint32_t j = 0; graph->outer_count && j < bit_count; j++)
        if (graph->outer_mask[j] >> (graph->outer_count - 1) > 1) return ARA_INVALID;
    if (graph->parity_count && !roles_are_valid(graph)) return ARA_INVALID;
    ARA_TRY(check_numbering(graph->position, bit_count + graph->parity_count, graph->n));
    return check_numbering(graph->message_index, bit_count, graph->k);
}

/* Returns at[position] for node i, or for a parity symbol if i is past the nodes; ARA_NONE if it is
 * not sent. */
static uint32_t look_up(const ara_graph *graph, const uint32_t *at, uint32_t i) {
    return graph->position[i] == ARA_NONE ? ARA_NONE : at[graph->position[i]];
}

static const uint32_t *look_up_nodes(ara_arena *arena, const ara_graph *graph, const uint32_t *at) {
    if (graph->in_order) return at;
    uint32_t *found = ARA_NEW(arena, uint32_t, graph->bit_count);
    for (uint32_t j = 0, count = found ? graph->bit_count : 0; j < count; j++)
        found[j] = look_up(graph, at, j);
    return found;
}

/* The check side of graph reduction: checks merge up to the next parity symbol that `at` names. */
static ara_status wire_rows(ara_arena *arena, ara_arena *scratch, const ara_graph *graph,
                            const uint32_t *at, ara_wiring *wiring) {
    wiring->bit_count = graph->bit_count;
    wiring->outer = (ara_outer){graph->outer_count, NULL, 0, graph->outer_mask};
    wiring->row_count = graph->check_count;
    wiring->targets = graph->edges;
    if (!graph->parity_count) return ARA_OK;

    uint32_t edge_count = graph->edges.start[graph->bit_count];
    uint32_t *row_of = ARA_NEW(scratch, uint32_t, graph->check_count);
    ara_parity *parity = ARA_NEW(arena, ara_parity, graph->parity_count);
    if (!row_of || !parity) return ARA_NO_MEMORY;
    uint32_t row = 0;
    for (uint32_t c = 0, count = graph->parity_count, first = graph->bit_count; c < count; c++) {
        uint32_t symbol = look_up(graph, at, first + c);
        parity[row] = (ara_parity){symbol, 0, row != 0};
        row_of[c] = row;
        row += symbol != ARA_NONE;
    }
    wiring->parity = parity;
    wiring->parity_count = row;
    if (row == graph->parity_count) return ARA_OK; /* Nothing merged. */

    wiring->row_count = row + (graph->check_count - graph->parity_count);
    for (uint32_t c = graph->parity_count; c-- > 0 && row_of[c] == row;)
        row_of[c] = wiring->row_count;
    for (uint32_t c = graph->parity_count; c < graph->check_count; c++) row_of[c] = row++;
    uint32_t *target = ARA_NEW(arena, uint32_t, edge_count);
    if (!target) return ARA_NO_MEMORY;
    for (uint32_t e = 0; e < edge_count; e++) target[e] = row_of[graph->edges.item[e]];
    wiring->targets.item = target;
    return ARA_OK;
}

ara_status ara_graph_wire_decoder(ara_arena *arena, ara_arena *scratch, const ara_graph *graph,
                                  const uint32_t *symbol_at, ara_wiring *wiring) {
    *wiring = (ara_wiring){
        .accumulate = graph->upper,
        .symbol = look_up_nodes(arena, graph, symbol_at),
        .output = graph->message_index,
        .want = ara_graph_sends_message(graph) ? ARA_WANT_ABSENT : ARA_WANT_BITS,
    };
    if (!wiring->symbol) return ARA_NO_MEMORY;
    return wire_rows(arena, scratch, graph, symbol_at, wiring);
}

ara_status ara_graph_wire_encoder(ara_arena *arena, ara_arena *scratch, const ara_graph *graph,
                                  const uint32_t *output_at, ara_wiring *wiring) {
    uint32_t *symbol = ARA_NEW(arena, uint32_t, graph->bit_count);
    *wiring = (ara_wiring){
        .accumulate = ara_graph_has_both_accumulators(graph),
        .symbol = symbol,
        .output = look_up_nodes(arena, graph, output_at),
        .want = ara_graph_sends_message(graph) ? ARA_WANT_ABSENT : ARA_WANT_DIFFERENCES,
    };
    if (!symbol || !wiring->output) return ARA_NO_MEMORY;
    for (uint32_t j = 0; j < graph->bit_count; j++)
        symbol[j] = wiring->accumulate && is_pilot(graph, j) ? ARA_PILOT : graph->message_index[j];
    return wire_rows(arena, scratch, graph, output_at, wiring);
}
