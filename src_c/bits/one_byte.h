/* Blocks of a graph whose symbols are one byte long. Those need no plan, since the encoder and the
 * peeler for one word take such symbols as they are. */
#ifndef ARA_ONE_BYTE_H
#define ARA_ONE_BYTE_H

#include "base/call.h"
#include "inverse.h"
#include "solver/decode.h"

/* Writes the `count` symbols that have these positions in the word. With `position` NULL, it writes
 * the whole word. The graph must have a lower accumulator. */
ara_status ara_encode_one_byte(ara_call *call, const ara_inverse *inverse, ara_symbols message,
                               const uint32_t *position, size_t count, ara_symbols output);

/* Does what making and running a plan would. `verdict` is a plan of all zeros, and gets only its
 * verdict. Free it whatever the status. */
ara_status ara_decode_one_byte(ara_call *call, const ara_inverse *inverse, const uint8_t *erased,
                               ara_options options, ara_symbols word, ara_symbols message,
                               ara_plan *verdict);

#endif
