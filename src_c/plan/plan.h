/* A plan is all that a call will do to symbols, worked out without them. It never changes once it
 * is made, so it can serve many stripes, threads and blocks. */
#ifndef ARA_PLAN_H
#define ARA_PLAN_H

#include "base/arena.h"
#include "program.h"

/* Rows of the first input that go to the output as they are. */
typedef struct {
    uint32_t input, output, count;
} ara_copy;

/* All zeros is a plan that does nothing. A plan points into its code, which must outlive it. */
typedef struct {
    ara_arena arena;

    /* The work, in order. Row r of the wiring has slot r. */
    uint32_t copy_count;
    const ara_copy *copy;
    uint32_t slot_count, clear_first, clear_end;
    ara_program load;
    ara_pass pass;
    ara_program steps; /* From slots to slots. */
    ara_program store; /* From slots to the output. */

    /* The verdict. Missing output rows are cleared. */
    bool complete;
    bool limit_reached; /* More inactivations might have found more. */
    uint32_t missing_count;
    const uint32_t *missing;
    /* The plan was made without the solver, so the two counts below are not known. */
    bool skipped_solver;
    uint32_t inactivations;
    uint64_t peeled_edge_count;
} ara_plan;

void ara_plan_free(ara_plan *plan);

/* Whether there was memory for all that was written to the plan's programs. */
static inline ara_status ara_plan_status(const ara_plan *plan) {
    return plan->load.failed || plan->steps.failed || plan->store.failed ? ARA_NO_MEMORY : ARA_OK;
}

/* Gives the plan `count` more slots, and returns the first. */
static inline uint32_t ara_plan_take_slots(ara_plan *plan, uint32_t count) {
    plan->slot_count += count;
    return plan->slot_count - count;
}

/* Does the work on bytes `offset` up to `offset + bytes` of every symbol. Calls on ranges that do
 * not overlap may run at the same time. The inputs are only read, and an
 * erased one may have the address NULL. */
ara_status ara_plan_run(const ara_plan *plan, const ara_kernels *kernels, ara_symbols first,
                        ara_symbols second, ara_symbols output, size_t offset, size_t bytes);

#endif
