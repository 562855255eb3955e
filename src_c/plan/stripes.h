/* Running a plan as part of a call: on its threads, and in steps that can be interrupted. */
#ifndef ARA_STRIPES_H
#define ARA_STRIPES_H

#include "base/call.h"
#include "plan.h"

/* Planning for one symbol takes about as long as this much work on symbols. */
#define ARA_PLANNING_WORK_BYTES 1000

/* Runs a plan on whole symbols. Each thread takes the same bytes of every symbol. */
ara_status ara_run_in_stripes(ara_call *call, const ara_plan *plan, ara_symbols first,
                              ara_symbols second, ara_symbols output, size_t symbol_bytes);

#endif
