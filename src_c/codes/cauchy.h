/* The Cauchy code, a Reed-Solomon code in which any k symbols give the message. The symbol with id
 * i has source symbol j with the factor 1 / (i XOR j). It is a storage format: that must not
 * change. */
#ifndef ARA_CAUCHY_H
#define ARA_CAUCHY_H

#include "solver/generator.h"

#define ARA_CAUCHY_ID_LIMIT 256

/* 1 <= k <= n <= ARA_CAUCHY_ID_LIMIT. */
typedef struct {
    uint32_t k, n;
} ara_cauchy;

/* Removes repeated indices from the list, keeping the first of each. Returns how many remain. */
uint32_t ara_cauchy_drop_repeats(ara_repair *repair, uint32_t count);

/* Fills in the rows of a generator. */
void ara_cauchy_generate(const ara_generator *generator);

/* Plans the recovery of the `lost` source symbols from as many different repair symbols. */
ara_status ara_write_cauchy_decoder(ara_arena *scratch, uint32_t k, const ara_repair *repair,
                                    const uint32_t *lost, uint32_t lost_count, ara_plan *plan);

#endif
