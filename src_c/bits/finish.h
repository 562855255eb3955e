/* Solves a remainder, at a cost that follows its size and not that of its word. */
#ifndef ARA_FINISH_H
#define ARA_FINISH_H

#include "remainder.h"
#include "solver/decode.h"

/* The result of decoding one word. A simulation leaves both arrays NULL, and gets the rest. */
typedef struct {
    uint8_t *message; /* Its k symbols, with zero for each that is missing. */
    uint8_t *unknown; /* k flags, all zero at first. That of a missing symbol is set to 1. */
    uint32_t missing_count;
    bool limit_reached; /* More inactivations might have found more. */
} ara_decoded;

/* Corrects a message that was made from the guesses. Under either method and any limit, it finds
 * just the symbols that a plan for the whole word would find. */
ara_status ara_finish_message(const ara_remainder *remainder, const ara_kernels *kernels,
                              ara_options options, ara_decoded *decoded);

#endif
