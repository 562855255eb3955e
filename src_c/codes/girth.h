/* Rewires a random interleaver so that it has no parallel edges and no small stopping sets. */
#ifndef ARA_GIRTH_H
#define ARA_GIRTH_H

#include "base/arena.h"
#include "base/random.h"

typedef struct {
    uint32_t bit_count, check_count;
    bool lower;            /* Neighbouring checks share a parity symbol. */
    const uint32_t *start; /* Per bit node: its first edge. */
    /* Edges after those of the last node belong to pilots, and cannot be part of a cycle. */
    uint32_t edge_count;
    uint32_t *check; /* Per edge. */
} ara_interleaver;

/* Swaps the checks of pairs of edges until none are parallel, and no cycle shorter than `girth`
 * runs through parity symbols and *light* nodes alone: those of the least degree above 1. Small
 * stopping sets are made of such cycles. ARA_GAVE_UP if the graph is too small for that. */
ara_status ara_raise_girth(ara_arena *scratch, ara_random *stream, const ara_interleaver *graph,
                           uint32_t girth);

#endif
