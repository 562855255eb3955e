/* Draws a finite code from an ensemble, as the paper's section 7 does. docs/formats/saved-codes.md
 * defines the draws. Stored words depend on them: none may change. */
#ifndef ARA_DRAW_H
#define ARA_DRAW_H

#include "graph.h"

/* How many nodes have each degree, from 0 on. */
typedef struct {
    const uint32_t *count;
    uint32_t length;
} ara_degrees;

typedef struct {
    bool upper, lower, sends_bits;
    /* The bit nodes other than pilots. The pilots take the edges of the checks that are left
     * over. */
    ara_degrees bits;
    ara_degrees checks;
    uint32_t pilot_count, outer_count;
    uint32_t n;     /* The other symbols are punctured. */
    uint32_t girth; /* 0 for the plain random graph. */
    /* Puncture the nodes' symbols and the parity symbols apart, and send so many of the former. */
    bool by_class;
    uint32_t sent_bit_count;
} ara_recipe;

/* The graph's arrays live in `arena`. Its `k` may be 0. */
ara_status ara_draw_graph(ara_arena *arena, const ara_kernels *kernels, const ara_recipe *recipe,
                          uint64_t seed, ara_graph *graph);

#endif
