/* Encodes and decodes any number of words of bits: a few one by one, and more side by side. Memory
 * is taken for one bundle at a time on each thread, however many words there are.
 *
 * Both return ARA_INVALID if a place that is not erased holds neither 0 nor 1. */
#ifndef ARA_BATCH_H
#define ARA_BATCH_H

#include "inverse.h"
#include "packing.h"
#include "solver/decode.h"

/* Whether so many words need the code's plan for its whole word, or are quicker with it. */
bool ara_batch_wants_plan(const ara_graph *graph, size_t count);

/* Writes the words end to end, with one bit in each byte. `plan` may be NULL unless it is wanted.
 */
ara_status ara_encode_batch(ara_call *call, const ara_inverse *inverse, const ara_plan *plan,
                            const ara_batch_of_bits *messages, uint8_t *words);

/* Writes the messages likewise. `unknown` has a flag for each of their bits, and must be all zero.
 */
ara_status ara_decode_batch(ara_call *call, const ara_inverse *inverse, ara_options options,
                            const ara_batch_of_bits *words, uint8_t *messages, uint8_t *unknown);

#endif
