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

#endif
