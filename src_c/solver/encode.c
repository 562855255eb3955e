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

/* For no more rows than hidden symbols: each row takes its share straight from the buckets. */
static void write_few_rows(const ara_wiring *wiring, ara_plan *plan) {
    uint32_t mask[ARA_BUCKET_COUNT], count = wiring->parity_count;
    for (uint32_t row = 0; row < count; row++) mask[row] = ara_hidden_terms(wiring, row);
    ara_write_hidden_sums(wiring, mask, count, ARA_PRODUCT_ADDS, plan->pass.bucket_slot, 0,
                          &plan->steps);
    write_parity(wiring, &plan->store);
}

/* For more rows: the hidden symbols are computed once, and added to each output. */
static void write_many_rows(const ara_wiring *wiring, uint32_t hidden_slot, ara_plan *plan) {
    uint32_t mask[ARA_BUCKET_COUNT];
    for (uint32_t h = 0; h < ARA_BUCKET_COUNT; h++) mask[h] = 1u << h;
    ara_write_hidden_sums(wiring, mask, ARA_BUCKET_COUNT, 0, plan->pass.bucket_slot, hidden_slot,
                          &plan->steps);

    ara_program *store = &plan->store;
    uint32_t sum = ara_plan_take_slots(plan, 1); /* The second accumulator. */
    for (uint32_t row = 0; row < wiring->parity_count; row++) {
        ara_parity parity = wiring->parity[row];
        ara_step_from(store, sum, row);
        if (parity.follows) ara_term(store, sum);
        ara_step_from(store, ARA_OUTPUT | parity.symbol, sum);
        for (uint32_t rest = parity.outer_mask; rest; rest &= rest - 1)
            ara_term(store, hidden_slot + ara_lowest_bit(rest));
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
    } else if (wiring->parity_count > outer->count) {
        write_many_rows(wiring, outer_slot, plan);
    } else {
        write_few_rows(wiring, plan);
    }
    plan->complete = true;
    return ara_plan_status(plan);
}
