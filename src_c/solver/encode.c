#include "encode.h"

#include "outer.h"

/* A pilot's v is zero. With an accumulator, the pass has left its input in its check's slot. */
static void write_pilots(const ara_wiring *wiring, ara_plan *plan) {
    for (uint32_t j = 0; j < plan->pass.bit_count; j++) {
        if (wiring->symbol[j] < ARA_PILOT || wiring->output[j] == ARA_NONE) continue;
        ara_step(&plan->store, ARA_STEP_SUM, ARA_OUTPUT | wiring->output[j]);
        if (wiring->accumulate)
            ara_term(&plan->store, wiring->targets.item[wiring->targets.start[j]]);
    }
}

/* The nodes that the pass left out take the values of the outer sums, and feed their rows. */
static void write_outer_nodes(const ara_wiring *wiring, uint32_t sum_slot, ara_plan *plan) {
    ara_program *steps = &plan->steps;
    ara_write_outer_sums(&wiring->outer, plan->pass.bucket_slot, sum_slot, steps);
    uint32_t previous = plan->pass.state_slot + ARA_STATE_BIT;
    for (uint32_t h = 0; h < wiring->outer.count; h++) {
        uint32_t j = plan->pass.bit_count + h, v = sum_slot + h;
        for (uint32_t e = wiring->targets.start[j]; e < wiring->targets.start[j + 1]; e++) {
            ara_step_from(steps, wiring->targets.item[e], wiring->targets.item[e]);
            ara_term(steps, v);
        }
        if (wiring->output[j] != ARA_NONE) {
            ara_step_from(&plan->store, ARA_OUTPUT | wiring->output[j], v);
            if (wiring->accumulate) ara_term(&plan->store, previous);
        }
        previous = v;
    }
}

/* The second accumulator: each row goes out, and on into the next. */
static void write_parity(const ara_wiring *wiring, ara_program *store) {
    for (uint32_t row = 0; row < wiring->parity_count; row++) {
        ara_step(store, ARA_STEP_SPREAD, ARA_OUTPUT | wiring->parity[row].symbol);
        ara_term(store, row);
        if (row + 1 < wiring->parity_count && wiring->parity[row + 1].follows)
            ara_term(store, row + 1);
    }
}

/* The same with hidden symbols added to each output, so the running sum needs a slot of its own.
 * Where they outnumber the outputs, `hidden_slot` is ARA_NONE: the buckets are then less work. */
static void write_parity_with_hidden(const ara_wiring *wiring, uint32_t hidden_slot,
                                     ara_plan *plan) {
    ara_program *store = &plan->store;
    uint32_t sum = ara_plan_take_slots(plan, 1);
    for (uint32_t row = 0; row < wiring->parity_count; row++) {
        ara_parity parity = wiring->parity[row];
        ara_step_from(store, sum, row);
        if (parity.follows) ara_term(store, sum);
        if (hidden_slot == ARA_NONE) {
            ara_step(store, ARA_STEP_SCALED, ARA_OUTPUT | parity.symbol);
            ara_scaled_term(store, sum, 1);
            ara_hidden_terms_of_buckets(wiring, parity.outer_mask, plan->pass.bucket_slot, store);
            continue;
        }
        ara_step_from(store, ARA_OUTPUT | parity.symbol, sum);
        for (uint32_t h = 0; parity.outer_mask >> h; h++)
            if (parity.outer_mask >> h & 1) ara_term(store, hidden_slot + h);
    }
}

ara_status ara_write_encoder(const ara_wiring *wiring, ara_plan *plan) {
    const ara_outer *outer = &wiring->outer;
    ARA_TRY(ara_plan_pass(plan, wiring, (ara_pass_extras){.outer = true}));
    uint32_t outer_slot = ara_plan_take_slots(plan, outer->count);
    if (!outer->weight) {
        plan->pass.bit_count -= outer->count;
        write_pilots(wiring, plan);
        write_outer_nodes(wiring, outer_slot, plan);
        write_parity(wiring, &plan->store);
    } else if (wiring->parity_count >= outer->count) {
        ara_write_hidden_symbols(wiring, plan->pass.bucket_slot, outer_slot, &plan->steps);
        write_parity_with_hidden(wiring, outer_slot, plan);
    } else {
        write_parity_with_hidden(wiring, ARA_NONE, plan);
    }
    plan->complete = true;
    ARA_TRY(ara_program_status(&plan->steps));
    return ara_program_status(&plan->store);
}
