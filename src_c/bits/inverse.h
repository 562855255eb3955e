/* The three maps of a graph, turned around. A graph says where each bit node leads: to checks, to a
 * position in the word, and to a symbol of the message. Work on single bits is quicker the other
 * way round, since it can then write each result once and in order. */
#ifndef ARA_INVERSE_H
#define ARA_INVERSE_H

#include "codes/graph.h"

/* It never changes once it is made, so threads can share it. Its graph must outlive it. */
typedef struct {
    const ara_graph *graph;
    ara_lists nodes;              /* Per check: the bit node of each edge, padded for a sweep. */
    const uint32_t *message_node; /* Per symbol of the message: its bit node. */
    /* Per position of the word: the number of its bit node, or `bit_count` plus the number of its
     * parity symbol. */
    const uint32_t *sent;
} ara_inverse;

/* The arrays of the result live in `arena`. */
ara_status ara_invert_graph(ara_arena *arena, const ara_graph *graph, ara_inverse *inverse);

#endif
