/* The paper's encoder, for one word: its section 2.2, with the pilots and outer code of 7.1. */
#ifndef ARA_ENCODER_H
#define ARA_ENCODER_H

#include "inverse.h"

/* Encoding a word takes about as long as this much work on symbols. */
static inline uint64_t ara_encoding_work_bytes(const ara_graph *graph) {
    return 16 * ((uint64_t)graph->edges.start[graph->bit_count] + graph->bit_count);
}

/* Turns the k symbols of a message into the n of its word. A symbol is one byte: a single bit, or
 * one bit of each of eight words. The graph must have a lower accumulator. Without one, encoding
 * means solving the checks, and that takes a plan. */
ara_status ara_encode_word(const ara_inverse *inverse, const uint8_t *message, uint8_t *word);

#endif
