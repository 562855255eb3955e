/* What peeling leaves of one word, as a small system of its own.
 *
 * Each bit node holds a guess of its v. The guess is right outside the sections of the remainder,
 * and within one of them it is off by the same *error* at every node. Those errors are the
 * unknowns. To make a remainder, open it, add its sections, connect it, and fill in its sums. */
#ifndef ARA_REMAINDER_H
#define ARA_REMAINDER_H

#include "codes/graph.h"

/* The bit nodes from `first` up to `end`. An empty section has no error: see ara_add_section. */
typedef struct {
    uint32_t first, end;
} ara_section;

typedef struct {
    ara_arena *arena; /* All its memory comes from here. */
    const ara_graph *graph;
    uint32_t section_count, row_count;
    ara_section *section;
    ara_lists rows;    /* Per section: the row of each of its edges that has one. */
    uint32_t *row_key; /* Per row: the number by which the whole word knows it. */

    /* What the guesses add up to in each row, and in each outer equation. True values add up to
     * zero, so the errors there must have the same sum. Each starts as zero. */
    uint8_t *row_sum, outer_sum[ARA_MAX_OUTER_COUNT];
} ara_remainder;

/* How the whole word numbers its rows. Keys rise from each row to the next. */
typedef struct {
    /* Per check: the key of its row, or ARA_NONE if it is in none. Only the checks of the
     * remainder's nodes are looked up. */
    const uint32_t *of_check;
    uint32_t count;    /* Every key is below this. */
    uint32_t *scratch; /* An entry for each key. All are ARA_NONE before and after each use. */
} ara_row_keys;

ara_status ara_open_remainder(ara_arena *arena, const ara_graph *graph, size_t most_sections,
                              ara_remainder *remainder);

/* Sections must come in the order of their nodes. Where the message is made of differences, an
 * error also spoils the symbol of the node after its section. If that node is known, an empty
 * section stands for it. */
void ara_add_section(ara_remainder *remainder, uint32_t first, uint32_t end);

/* Finds the rows of the sections, for a solver that may inactivate so many unknowns. */
ara_status ara_connect_remainder(ara_remainder *remainder, ara_row_keys keys,
                                 uint32_t max_inactivations);

static inline bool ara_is_empty(ara_section section) { return section.first == section.end; }

/* The outer equations that a section's error is in. */
static inline uint64_t ara_outer_mask_of(const ara_graph *graph, ara_section section) {
    uint64_t mask = 0;
    for (uint32_t j = section.first; graph->outer_count && j < section.end; j++)
        mask ^= graph->outer_mask[j];
    return mask;
}

#endif
