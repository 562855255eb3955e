/* Plans that are one matrix product, from the generator matrix of a systematic code. */
#ifndef ARA_GENERATOR_H
#define ARA_GENERATOR_H

#include "gauss.h"
#include "plan/plan.h"

/* A repair symbol that a call reads or writes. */
typedef struct {
    uint32_t index;  /* Its id, less k. */
    uint32_t symbol; /* The input symbol when decoding, the output row when encoding. */
} ara_repair;

/* Row i of the matrix starts with the factors of the k source symbols in `repair[i]`. Source symbol
 * j is row j of the first input, and of a decoder's output. */
typedef struct {
    uint32_t k;
    const ara_repair *repair;
    ara_matrix matrix;
} ara_generator;

/* Plans a product of k input symbols, whose targets are rows of the output without their flag. */
ara_status ara_write_product(ara_arena *scratch, ara_product product, uint32_t k, ara_plan *plan);

ara_status ara_write_generator_encoder(ara_arena *scratch, const ara_generator *generator,
                                       ara_plan *plan);

/* Plans the recovery of the `lost` source symbols, and sets `complete`, if the rows determine them
 * all. Otherwise it leaves the plan as it was. It works in the matrix, which must have a column of
 * zeros for each of its rows after the first k. */
ara_status ara_write_generator_decoder(ara_arena *scratch, const ara_kernels *kernels,
                                       ara_generator *generator, const uint32_t *lost,
                                       uint32_t lost_count, ara_plan *plan);

#endif
