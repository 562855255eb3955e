/* Chooses the unknown to inactivate, as RFC 6330 does.
 *
 * A row with two unknowns left links them: once either is known, peeling finds the other. So one
 * inactivation solves a whole *component* of linked unknowns, and the largest helps most. */
#ifndef ARA_COMPONENTS_H
#define ARA_COMPONENTS_H

#include "reduce.h"

typedef struct {
    const ara_tally *tally;
    const bool *done;
    ara_lists rows;   /* Per row: the unknowns that it had at the start. */
    uint32_t *parent; /* Per unknown: a tree for each component. */
    uint32_t *size;   /* Per root. */
    /* A stack of entries for each size. A component gets a new entry whenever it grows. */
    uint32_t *top, largest;
    struct ara_entry {
        uint32_t unknown, below;
    } * entry;
    uint32_t entry_count;
} ara_components;

/* Starts from a peeling that has stalled. It goes on reading `done` and the system's tally. */
ara_status ara_find_components(ara_arena *arena, const ara_system *system, const bool *done,
                               ara_components *components);

/* Links the unknowns of a row that has come down to two. */
void ara_link_row(ara_components *components, uint32_t row);

/* An unknown of the largest component. Peeling must have stalled. */
uint32_t ara_largest_component(ara_components *components);

#endif
