/* Plans the pass over a wiring, with which both encoders and decoders start. */
#ifndef ARA_PASS_H
#define ARA_PASS_H

#include "plan/plan.h"
#include "wiring.h"

/* What a pass does besides feeding the rows. */
typedef struct {
    bool outer;    /* Fill the outer code's buckets. */
    bool readouts; /* Keep each v in a slot of its own. */
} ara_pass_extras;

/* Takes a plan's first slots, all to be cleared, and sets up its pass over a wiring that lives as
 * long as the plan. The readouts, one per node, are the last of these slots. */
ara_status ara_plan_pass(ara_plan *plan, const ara_wiring *wiring, ara_pass_extras extras);

/* For a decoder: a parity row starts as the difference of two neighbouring parity symbols. */
void ara_plan_parity_loads(ara_plan *plan, const ara_wiring *wiring);

#endif
