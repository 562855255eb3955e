/* The one-pass encoder for codes with a lower accumulator. */
#ifndef ARA_ENCODE_H
#define ARA_ENCODE_H

#include "pass.h"

/* Plans the parity symbols, and the symbols of the pilots and of the binary outer code's nodes. */
ara_status ara_write_encoder(const ara_wiring *wiring, ara_plan *plan);

#endif
