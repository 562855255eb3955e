/* Plans a decode of few erasures: the pass, and then one matrix product.
 *
 * The solver treats the hidden outer symbols as 16 more unknowns, whatever is lost. Here they are
 * written in terms of the lost symbols, which leaves a small dense system over GF(256). */
#ifndef ARA_DIRECT_H
#define ARA_DIRECT_H

#include "pass.h"

/* For a wiring of the default code, which must live as long as the plan. Sets `complete` if the
 * rows determine every lost symbol, and otherwise leaves the plan as it was. */
ara_status ara_write_direct_decoder(ara_arena *scratch, const ara_kernels *kernels,
                                    const ara_wiring *wiring, ara_plan *plan);

#endif
