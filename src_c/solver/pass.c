#include "pass.h"

#include "outer.h"

/* Gives each node of the pass edges to its buckets of a binary outer code, and to its readout. */
static ara_status add_targets(ara_plan *plan, const ara_outer *outer, uint32_t outer_fan,
                              uint32_t readout_slot) {
    ara_pass *pass = &plan->pass;
    ara_lists rows = pass->targets;
    uint64_t extra_count = (uint64_t)pass->bit_count * (outer_fan + (readout_slot != ARA_NONE));
    if (!extra_count) return ARA_OK;
    uint64_t edge_count = rows.start[pass->bit_count] + extra_count;
    if (edge_count > UINT32_MAX) return ARA_TOO_LARGE;
    uint32_t *start = ARA_NEW(&plan->arena, uint32_t, (size_t)pass->bit_count + 1);
    uint32_t *item = ARA_NEW(&plan->arena, uint32_t, (size_t)edge_count);
    if (!start || !item) return ARA_NO_MEMORY;

    uint32_t count = start[0] = 0;
    for (uint32_t j = 0; j < pass->bit_count; j++) {
        for (uint32_t e = rows.start[j]; e < rows.start[j + 1]; e++) item[count++] = rows.item[e];
        for (uint32_t i = 0; i < outer_fan; i++)
            item[count++] = pass->bucket_slot + ara_outer_bucket(outer->mask[j], i);
        if (readout_slot != ARA_NONE) item[count++] = readout_slot + j;
        start[j + 1] = count;
    }
    pass->targets = (ara_lists){start, item};
    pass->fan = 0;
    return ARA_OK;
}

ara_status ara_plan_pass(ara_plan *plan, const ara_wiring *wiring, ara_pass_extras extras) {
    const ara_outer *outer = &wiring->outer;
    plan->pass = (ara_pass){
        .bit_count = wiring->bit_count,
        .symbol = wiring->symbol,
        .accumulate = wiring->accumulate,
        .targets = wiring->targets,
        .fan = wiring->fan,
        .weight = extras.outer ? outer->weight : NULL,
        .run_length = outer->run_length,
    };
    ara_plan_take_slots(plan, wiring->row_count + 1); /* The last takes edges that have no row. */
    plan->pass.state_slot = ara_plan_take_slots(plan, ARA_STATE_COUNT);
    plan->pass.bucket_slot =
        ara_plan_take_slots(plan, extras.outer ? ara_outer_bucket_count(outer) : 0);
    uint32_t readout_slot =
        extras.readouts ? ara_plan_take_slots(plan, wiring->bit_count) : ARA_NONE;
    plan->clear_end = plan->slot_count;
    return add_targets(plan, outer, extras.outer ? ara_outer_fan(outer) : 0, readout_slot);
}

void ara_plan_parity_loads(ara_plan *plan, const ara_wiring *wiring) {
    ara_program *load = &plan->load;
    for (uint32_t row = 0; row < wiring->parity_count; row++) {
        const ara_parity *parity = wiring->parity + row;
        ara_step(load, ARA_STEP_LOAD, row);
        ara_term(load, parity->symbol);
        if (parity->follows) ara_term(load, parity[-1].symbol);
    }
    plan->clear_first = wiring->parity_count;
}
