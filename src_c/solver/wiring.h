/* A code as one call sees it. Every code is turned into this form, and no later stage knows which
 * code it came from.
 *
 *     inputs --accumulate?--> bit nodes v --edges--> rows --accumulate--> parity symbols
 *
 * A row is the sum of the checks between two neighbouring parity symbols that are at hand, or a
 * check that must be zero by itself. */
#ifndef ARA_WIRING_H
#define ARA_WIRING_H

#include "base/arena.h"
#include "kernels/kernels.h"

#define ARA_MAX_OUTER_COUNT 64

/* The dense equations on the bit nodes: over GF(256), over GF(2), or none. */
typedef struct {
    uint32_t count;
    /* Over GF(256) they define `count` hidden outer symbols; ara_pass gives the buckets. */
    const uint8_t *weight;
    uint32_t run_length;
    /* Over GF(2), equation h says that the nodes whose mask has bit h sum to zero. */
    const uint64_t *mask;
} ara_outer;

typedef struct {
    uint32_t symbol;     /* The input symbol when decoding, the output row when encoding. */
    uint16_t outer_mask; /* The hidden outer symbols that are added to it. */
    bool follows;        /* It continues the running sum of the parity symbol before it. */
} ara_parity;

/* Which symbols of the bit nodes a call asks for. */
typedef enum {
    ARA_WANT_ABSENT,      /* The input of each node that has none. */
    ARA_WANT_BITS,        /* v, where the inputs are accumulated. */
    ARA_WANT_DIFFERENCES, /* v[j] + v[j - 1], where the inputs are not. */
} ara_want;

typedef struct {
    uint32_t bit_count;
    bool accumulate;
    const uint32_t *symbol; /* Per node, as in ara_pass. */
    const uint32_t *output; /* Per node: the output row for it, or ARA_NONE. */
    ara_want want;

    uint32_t row_count;
    ara_lists targets; /* Per node: its rows. `row_count` stands for an edge that leads to none. */
    uint32_t fan;      /* As in ara_pass. */
    uint32_t parity_count;
    const ara_parity *parity; /* Of the first `parity_count` rows. The others are zero. */

    ara_outer outer;
} ara_wiring;

/* How many unknowns the outer code adds. */
static inline uint32_t ara_hidden_count(const ara_outer *outer) {
    return outer->weight ? outer->count : 0;
}

/* The hidden outer symbols in the equation of parity row `row`. */
static inline uint32_t ara_hidden_terms(const ara_wiring *wiring, uint32_t row) {
    const ara_parity *parity = wiring->parity + row;
    return parity->follows ? parity->outer_mask ^ parity[-1].outer_mask : parity->outer_mask;
}

#endif
