/* What the sweeps leave of a trial, as a small wiring for the solver.
 *
 * Its sections have the same rows and the same order as in the whole reduced graph. So the solver
 * inactivates the same unknowns as it would there, and gives the same counts. */
#ifndef ARA_REMAINDER_H
#define ARA_REMAINDER_H

#include "bundle.h"
#include "solver/decode.h"

typedef struct {
    uint32_t *row_at; /* Per check: the row that ends with it. All ARA_NONE between trials. */
} ara_remainder;

ara_status ara_open_remainder(ara_arena *arena, const ara_bundle *bundle, ara_remainder *remainder);

/* Gives `plan` the verdict of one of the bundle's trials. ARA_GAVE_UP means that the trial must be
 * solved from its start, as too much of it is left. */
ara_status ara_solve_remainder(ara_remainder *remainder, const ara_bundle *bundle, uint32_t trial,
                               ara_options options, ara_plan *plan);

#endif
