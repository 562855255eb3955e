/* A code given by its graph: any of the paper's five families, or a parity-check matrix. */
#ifndef ARA_GRAPH_H
#define ARA_GRAPH_H

#include "solver/wiring.h"

/* The arrays belong to the caller, and must not change while the graph is in use.
 *
 * A pilot is a bit node whose only edge leads to a check of its own, off the lower accumulator;
 * these checks are the last, in the order of their pilots.
 * With a lower accumulator, every node holds a message symbol, or is a pilot, or is one of the last
 * `outer_count` nodes, of which number h is the only one in outer equation h. Without one, the
 * message nodes can be any set that determines the rest. */
typedef struct {
    uint32_t k, n;
    uint32_t bit_count, check_count;
    bool upper;            /* A node's sent symbol is u[j] = v[j] + v[j - 1], not v[j]. */
    uint32_t parity_count; /* This many checks, the first, are on the lower accumulator. */
    ara_lists edges;       /* Per node: its checks. */
    uint32_t outer_count;
    const uint64_t *outer_mask; /* Per node, if outer_count is not zero. */
    /* Per node, then per parity symbol: its position in the word, or ARA_NONE if it is not sent. */
    const uint32_t *position;
    /* Set only if position[i] is i for every i. Each call can then skip a look-up per node. */
    bool in_order;
    /* Per node: the index of its message symbol, or ARA_NONE. The symbol is u if the graph has
     * both accumulators, and v otherwise. */
    const uint32_t *message_index;
} ara_graph;

/* Refuses a graph that breaks this contract, as far as that shows without elimination. */
ara_status ara_graph_check(const ara_graph *graph, size_t edge_count);

/* Such a graph has u as its message, and any other has v. */
static inline bool ara_graph_has_both_accumulators(const ara_graph *graph) {
    return graph->upper && graph->parity_count;
}

/* Whether a node's message symbol is also its sent symbol. */
static inline bool ara_graph_sends_message(const ara_graph *graph) {
    return !graph->upper || graph->parity_count;
}

/* Wires the word to the message. `symbol_at` gives each position's input symbol, or ARA_NONE. It
 * must live as long as the wiring, and so must `output_at` below. */
ara_status ara_graph_wire_decoder(ara_arena *arena, ara_arena *scratch, const ara_graph *graph,
                                  const uint32_t *symbol_at, ara_wiring *wiring);

/* Wires the message to the word. `output_at` gives each position's output row, or ARA_NONE. */
ara_status ara_graph_wire_encoder(ara_arena *arena, ara_arena *scratch, const ara_graph *graph,
                                  const uint32_t *output_at, ara_wiring *wiring);

#endif
