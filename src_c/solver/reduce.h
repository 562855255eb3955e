/* Graph reduction (the paper's section 2.3.2): from a wiring to a sparse system of equations. */
#ifndef ARA_REDUCE_H
#define ARA_REDUCE_H

#include "wiring.h"

/* Each row keeps the count and the XOR of its unknowns. When one is left, the XOR is its number, so
 * peeling needs no list of them. */
typedef struct {
    uint32_t degree, unknown_sum;
} ara_tally;

/* Peeling adds this to the degree of a row that must not be used, or not again. */
#define ARA_RETIRED (UINT32_C(1) << 30)

/* Each node without an input starts an unknown: the value that is missing from v from that node on.
 * With an accumulator, this *section* of nodes lasts until the next unknown; without one, it is the
 * node alone. The hidden outer symbols, if any, are the last unknowns. */
typedef struct {
    uint32_t section_count, unknown_count, row_count;
    const uint32_t *node; /* Per section: its first node. One more entry holds the node count. */
    ara_lists columns;    /* Per unknown: its rows, each once. */
    ara_tally *tally;     /* Per row, of its sections. Peeling uses it up. */
} ara_system;

ara_status ara_reduce(ara_arena *arena, const ara_wiring *wiring, ara_system *system);

/* The node after the last one of a section. */
static inline uint32_t ara_section_end(const ara_wiring *wiring, const ara_system *system,
                                       uint32_t section) {
    return wiring->accumulate ? system->node[section + 1] : system->node[section] + 1;
}

#endif
