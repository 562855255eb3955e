/* The two outer codes, behind one interface.
 *
 * A pass leaves the known part of each outer equation in *buckets*. Over GF(256) bucket h is that
 * of equation h: it equals the hidden symbols times the inverse of the Cauchy matrix. Over GF(2) a
 * node goes into one bucket per byte of its mask, and an equation is a sum of buckets. */
#ifndef ARA_OUTER_H
#define ARA_OUTER_H

#include "plan/program.h"
#include "reduce.h"

/* An unknown's factors in all outer equations. Columns of either kind add by XOR. */
typedef union {
    uint8_t factor[ARA_BUCKET_COUNT]; /* Over GF(256). */
    uint64_t bits[2];                 /* Over GF(2), in the first word. */
} ara_column;

static inline void ara_column_add(ara_column *sum, ara_column term) {
    sum->bits[0] ^= term.bits[0];
    sum->bits[1] ^= term.bits[1];
}

static inline uint8_t ara_column_factor(const ara_outer *outer, const ara_column *column,
                                        uint32_t equation) {
    return outer->weight ? column->factor[equation] : column->bits[0] >> equation & 1;
}

/* How many buckets a node of a binary outer code goes into. */
static inline uint32_t ara_outer_fan(const ara_outer *outer) {
    return outer->weight ? 0 : (outer->count + 7) / 8;
}

/* Number `i` of the ara_outer_fan buckets for a mask. */
static inline uint32_t ara_outer_bucket(uint64_t mask, uint32_t i) {
    return 256 * i + (uint32_t)(mask >> 8 * i & 255);
}

/* The equations of a binary outer code that a section's unknown is in. */
static inline uint64_t ara_section_mask(const ara_wiring *wiring, const ara_system *system,
                                        uint32_t section) {
    uint64_t mask = 0;
    for (uint32_t j = system->node[section]; j < ara_section_end(wiring, system, section); j++)
        mask ^= wiring->outer.mask[j];
    return mask;
}

static inline uint32_t ara_outer_bucket_count(const ara_outer *outer) {
    return outer->weight ? ARA_BUCKET_COUNT : 256 * ara_outer_fan(outer);
}

/* Sets `column[s]` to what section s adds to the buckets. GF(256) only. */
void ara_section_columns(const ara_wiring *wiring, const ara_system *system, ara_column *column);

/* Sets `column[u]` for at least each unknown u of the list. */
void ara_outer_columns(const ara_wiring *wiring, const ara_system *system, const uint32_t *unknown,
                       uint32_t count, ara_column *column);

/* Steps that set the slots from `sum_slot` on to the known part of each equation. */
void ara_write_outer_sums(const ara_outer *outer, uint32_t bucket_slot, uint32_t sum_slot,
                          ara_program *program);

/* The factor of each bucket in the sum of the hidden symbols that `mask` selects. GF(256) only. */
ara_column ara_bucket_factors(uint32_t mask);

/* How many buckets, the first, a pass adds anything to. GF(256) only. */
uint32_t ara_filled_bucket_count(const ara_wiring *wiring);

/* Steps that set slot `first_slot + i` to the sum of the hidden symbols that `mask[i]` selects, or
 * add that to it if `flags` is ARA_PRODUCT_ADDS. For at most 16 masks, and GF(256) only. */
void ara_write_hidden_sums(const ara_wiring *wiring, const uint32_t *mask, uint32_t count,
                           uint32_t flags, uint32_t bucket_slot, uint32_t first_slot,
                           ara_program *program);

/* Steps that add `column[i]` times `slot[i]` to the sums, for each slot that is not ARA_NONE. */
void ara_write_outer_terms(const ara_outer *outer, const ara_column *column, const uint32_t *slot,
                           uint32_t count, uint32_t sum_slot, ara_program *program);

/* The same for the sections of a system, in fewer steps where the outer code allows it. */
void ara_write_outer_sections(const ara_wiring *wiring, const ara_system *system,
                              const ara_column *column, const uint32_t *slot, uint32_t sum_slot,
                              uint32_t work_slot, ara_program *program);

#endif
