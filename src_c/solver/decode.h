/* Plans a decode: reduce, solve, substitute, and find out what stays missing. */
#ifndef ARA_DECODE_H
#define ARA_DECODE_H

#include "peel.h"
#include "plan/plan.h"

/* How much of a plan is wanted. Only ARA_GOAL_SYMBOLS gives one that may be run. */
typedef enum {
    ARA_GOAL_VERDICT, /* `complete`. */
    ARA_GOAL_MISSING, /* The missing rows too. */
    ARA_GOAL_SYMBOLS,
} ara_goal;

typedef struct {
    ara_method method;
    uint32_t max_inactivations;
    ara_goal goal;
} ara_options;

/* The wiring must live as long as the plan; `scratch` may be freed on return. */
ara_status ara_write_decoder(ara_arena *scratch, const ara_kernels *kernels,
                             const ara_wiring *wiring, ara_options options, ara_plan *plan);

#endif
