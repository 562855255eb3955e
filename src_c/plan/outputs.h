/* Narrowing a decoder's plan to some of its outputs. */
#ifndef ARA_OUTPUTS_H
#define ARA_OUTPUTS_H

#include "plan.h"

/* Leaves the plan writing only the rows that have a flag in `is_wanted`. It is then complete unless
 * one of those is missing. The plan must have no copies. */
ara_status ara_plan_keep_outputs(ara_plan *plan, const uint8_t *is_wanted);

#endif
