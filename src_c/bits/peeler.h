/* The paper's decoder, for one word: its section 7.2. */
#ifndef ARA_PEELER_H
#define ARA_PEELER_H

#include "base/call.h"
#include "finish.h"
#include "inverse.h"

/* Decoding takes about as long as this much work on symbols, for each edge and each position. */
#define ARA_PEELING_WORK_BYTES 64

/* Decodes a word of n symbols, each of one byte: a single bit, or one bit of each of eight words.
 * `erased` is not zero for a symbol that is lost, which may then hold anything. */
ara_status ara_decode_word(ara_call *call, const ara_inverse *inverse, const uint8_t *word,
                           const uint8_t *erased, ara_options options, ara_decoded *decoded);

#endif
