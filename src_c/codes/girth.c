#include "girth.h"

#include <string.h>

#include "base/sort.h"

/* These bound the time for a girth that is out of reach. Drawn codes depend on them. */
#define MAX_SWAPS_PER_EDGE 1000
#define MAX_SEARCH_CHECKS 16384

typedef struct {
    const ara_interleaver *graph;
    uint32_t light_degree, max_steps;
    uint32_t *node;               /* Per edge: its bit node, or ARA_NONE for a pilot. */
    const uint32_t *socket_start; /* Per check: its first socket. */
    uint32_t *edge_at;            /* Per socket. */
    uint32_t *socket;             /* Per edge. */
    bool *seen;                   /* Per check; all false between searches. */
    uint32_t *queue, queue_size;
} rewirer;

static bool is_light(const rewirer *w, uint32_t j) {
    return j != ARA_NONE && w->graph->start[j + 1] - w->graph->start[j] == w->light_degree;
}

static void visit(rewirer *w, uint32_t check) {
    if (w->seen[check]) return;
    w->seen[check] = true;
    w->queue[w->queue_size++] = check;
}

/* Visits the checks that are one symbol away, without going through node `avoided`. */
static void visit_neighbours(rewirer *w, uint32_t check, uint32_t avoided) {
    const ara_interleaver *graph = w->graph;
    if (graph->lower && check > 0) visit(w, check - 1);
    if (graph->lower && check + 1 < graph->check_count) visit(w, check + 1);
    for (uint32_t s = w->socket_start[check]; s < w->socket_start[check + 1]; s++) {
        uint32_t j = w->node[w->edge_at[s]];
        if (j == avoided || !is_light(w, j)) continue;
        for (uint32_t e = graph->start[j]; e < graph->start[j + 1]; e++) visit(w, graph->check[e]);
    }
}

/* Whether a breadth-first search from an edge's check soon meets another check of its node. */
static bool closes_short_cycle(rewirer *w, uint32_t edge) {
    const ara_interleaver *graph = w->graph;
    uint32_t j = w->node[edge];
    if (j == ARA_NONE) return false;
    w->queue_size = 0;
    visit(w, graph->check[edge]);
    uint32_t steps = is_light(w, j) ? w->max_steps : 0;
    for (uint32_t next = 0; steps > 0 && w->queue_size <= MAX_SEARCH_CHECKS; steps--)
        for (uint32_t end = w->queue_size; next < end; next++)
            visit_neighbours(w, w->queue[next], j);

    bool closes = steps > 0; /* A search that was cut short proves nothing. */
    for (uint32_t e = graph->start[j]; e < graph->start[j + 1]; e++)
        closes |= e != edge && w->seen[graph->check[e]];
    for (uint32_t i = 0; i < w->queue_size; i++) w->seen[w->queue[i]] = false;
    return closes;
}

static void swap(uint32_t *a, uint32_t *b) {
    uint32_t first = *a;
    *a = *b;
    *b = first;
}

static void swap_edges(rewirer *w, uint32_t a, uint32_t b) {
    swap(&w->graph->check[a], &w->graph->check[b]);
    swap(&w->edge_at[w->socket[a]], &w->edge_at[w->socket[b]]);
    swap(&w->socket[a], &w->socket[b]);
}

/* A swap is kept only if both edges are then good, so it never spoils an edge that was good. */
static ara_status mend_edge(rewirer *w, ara_random *stream, uint32_t edge) {
    for (int attempt = 0; attempt < MAX_SWAPS_PER_EDGE; attempt++) {
        uint32_t other = ara_random_below(stream, w->graph->edge_count);
        swap_edges(w, edge, other);
        if (!closes_short_cycle(w, edge) && !closes_short_cycle(w, other)) return ARA_OK;
        swap_edges(w, edge, other);
    }
    return ARA_GAVE_UP;
}

static ara_status index_sockets(ara_arena *scratch, rewirer *w) {
    const ara_interleaver *graph = w->graph;
    ara_lists by_check;
    uint32_t group_count;
    ARA_TRY(ara_group_by_key(scratch, graph->check, graph->edge_count, &by_check, &group_count));
    uint32_t *start = ARA_NEW(scratch, uint32_t, (size_t)graph->check_count + 1);
    w->edge_at = ARA_NEW(scratch, uint32_t, graph->edge_count);
    w->socket = ARA_NEW(scratch, uint32_t, graph->edge_count);
    if (!start || !w->edge_at || !w->socket) return ARA_NO_MEMORY;
    for (uint32_t c = 0; c <= graph->check_count; c++)
        start[c] = by_check.start[ara_min(c, group_count)];
    memcpy(w->edge_at, by_check.item, graph->edge_count * sizeof *w->edge_at);
    for (uint32_t s = 0; s < graph->edge_count; s++) w->socket[w->edge_at[s]] = s;
    w->socket_start = start;
    return ARA_OK;
}

ara_status ara_raise_girth(ara_arena *scratch, ara_random *stream, const ara_interleaver *graph,
                           uint32_t girth) {
    if (girth < 4) return ARA_INVALID;
    /* A cycle through s symbols has length 2s, and the search walks all of them but one. */
    rewirer w = {
        .graph = graph,
        .light_degree = ARA_NONE,
        .max_steps = (girth - 3) / 2,
        .node = ARA_NONES(scratch, graph->edge_count),
        .seen = ARA_ZEROS(scratch, bool, graph->check_count),
        .queue = ARA_NEW(scratch, uint32_t, graph->check_count),
    };
    if (!w.node || !w.seen || !w.queue) return ARA_NO_MEMORY;
    ARA_TRY(index_sockets(scratch, &w));
    for (uint32_t j = 0; j < graph->bit_count; j++) {
        uint32_t degree = graph->start[j + 1] - graph->start[j];
        if (degree > 1 && degree < w.light_degree) w.light_degree = degree;
        for (uint32_t e = graph->start[j]; e < graph->start[j + 1]; e++) w.node[e] = j;
    }
    for (uint32_t edge = 0; edge < graph->start[graph->bit_count]; edge++)
        if (closes_short_cycle(&w, edge)) ARA_TRY(mend_edge(&w, stream, edge));
    return ARA_OK;
}
