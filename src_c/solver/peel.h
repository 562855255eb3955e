/* Edge-list peeling with inactivation. */
#ifndef ARA_PEEL_H
#define ARA_PEEL_H

#include "reduce.h"

typedef enum {
    /* When no row has one unknown left, inactivate an unknown and go on. */
    ARA_METHOD_ML,
    /* The paper's decoder (its section 7): go on only with the rows that then have two left. */
    ARA_METHOD_PEELING,
    /* As ARA_METHOD_ML, always inactivating the unknown with the most rows. Information sets depend
     * on this choice, so it must not change. */
    ARA_METHOD_HEAVIEST,
} ara_method;

/* Peeling gives each unknown a *place*. First come the pivots, in the order of their solution; then
 * the dense unknowns, which are the hidden and the inactivated ones; then the unresolved. */
typedef struct {
    uint32_t pivot_count, dense_count;
    uint32_t settled_count;    /* This many pivots, the first, depend on no dense unknown. */
    bool stalled;              /* The limit was too low, so no unknown is inactivated. */
    const uint32_t *unknown;   /* Per place of a pivot or dense unknown. */
    const uint32_t *pivot_row; /* Per pivot: the row that solves it. */
    uint32_t spare_count;
    const uint32_t *spare_row; /* If there are dense unknowns: the rows left to solve them. */
} ara_peeling;

ara_status ara_peel(ara_arena *arena, const ara_system *system, ara_method method,
                    uint32_t max_inactivations, ara_peeling *peeling);

/* The system by rows and places, without the settled pivots. */
typedef struct {
    const uint32_t *place; /* Per unknown. */
    /* Per row: the places of its pivots in rising order, so that a pivot row has its own last of
     * them; then, from `dense_start` on, those of its dense unknowns. */
    ara_lists rows;
    const uint32_t *dense_start;
} ara_triangle;

ara_status ara_number_places(ara_arena *arena, const ara_system *system, const ara_peeling *peeling,
                             ara_triangle *triangle);

/* Fills in the rows of a triangle. */
ara_status ara_transpose(ara_arena *arena, const ara_system *system, const ara_peeling *peeling,
                         ara_triangle *triangle);

#endif
