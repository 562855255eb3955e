#include "inverse.h"

static ara_status list_nodes(ara_arena *arena, const ara_graph *graph, ara_lists *nodes) {
    ara_lists edges = graph->edges;
    uint32_t edge_count = edges.start[graph->bit_count], check_count = graph->check_count;
    uint32_t *start = ARA_ZEROS(arena, uint32_t, (size_t)check_count + 2);
    uint32_t *item = ARA_ZEROS(arena, uint32_t, edge_count + 2 * ARA_SWEEP_AHEAD);
    if (!start || !item) return ARA_NO_MEMORY;
    item += ARA_SWEEP_AHEAD;

    /* Count check c at index c + 2. Filling the lists then moves each start to its index, c. */
    for (uint32_t e = 0; e < edge_count; e++) start[edges.item[e] + 2]++;
    for (uint32_t c = 2; c <= check_count; c++) start[c] += start[c - 1];
    for (uint32_t j = 0, e = 0; j < graph->bit_count; j++)
        for (uint32_t end = edges.start[j + 1]; e < end; e++) item[start[edges.item[e] + 1]++] = j;
    *nodes = (ara_lists){start, item};
    return ARA_OK;
}

/* `number` holds each of 0..limit once, and ARA_NONE otherwise. Returns where it holds each. */
static const uint32_t *invert_numbering(ara_arena *arena, const uint32_t *number, uint32_t count,
                                        uint32_t limit) {
    uint32_t *place = ARA_NEW(arena, uint32_t, (size_t)limit + 1); /* The last takes ARA_NONE. */
    for (uint32_t i = 0; place && i < count; i++) place[ara_min(number[i], limit)] = i;
    return place;
}

ara_status ara_invert_graph(ara_arena *arena, const ara_graph *graph, ara_inverse *inverse) {
    uint32_t bit_count = graph->bit_count;
    *inverse = (ara_inverse){
        .graph = graph,
        .message_node = invert_numbering(arena, graph->message_index, bit_count, graph->k),
        .sent = invert_numbering(arena, graph->position, bit_count + graph->parity_count, graph->n),
    };
    if (!inverse->message_node || !inverse->sent) return ARA_NO_MEMORY;
    return list_nodes(arena, graph, &inverse->nodes);
}
