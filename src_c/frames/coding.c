#include "coding.h"

#include <stdlib.h>

#include "plan/stripes.h"

static int compare_ids(const void *first, const void *second) {
    const ara_arrival *a = first, *b = second;
    return ara_compare(a->id, b->id);
}

void ara_sort_arrivals(ara_arrival *arrival, uint32_t count) {
    uint32_t sorted_count = 1; /* Most links keep packets in order. */
    while (sorted_count < count && arrival[sorted_count - 1].id < arrival[sorted_count].id)
        sorted_count++;
    if (sorted_count < count) qsort(arrival, count, sizeof *arrival, compare_ids);
}

ara_status ara_repair_symbols(ara_call *call, ara_shape shape, ara_symbols source,
                              uint32_t first_id, uint32_t count, ara_symbols repair,
                              size_t symbol_bytes) {
    ara_cached *cached;
    ARA_TRY(ara_borrow_repair_plan(call, shape, first_id, count, &cached));
    ara_status status =
        ara_run_in_stripes(call, &cached->plan, source, source, repair, symbol_bytes);
    ara_give_back(cached);
    return status;
}

/* Tries the first `few_count` ids alone, before it takes them all. */
static ara_status plan_recovery(ara_call *call, ara_code code, const uint8_t *erased,
                                uint32_t few_count, ara_ids ids, ara_plan *plan) {
    ara_options options = {ARA_METHOD_ML, ARA_NONE, ARA_GOAL_SYMBOLS};
    ara_ids few = {ids.id, few_count};
    ARA_TRY(ara_announce(call, ((uint64_t)ara_code_k(code) + few.count) * ARA_PLANNING_WORK_BYTES));
    ARA_TRY(ara_plan_recover(code, call->kernels, erased, few, options, plan));
    if (plan->complete || few.count == ids.count) return ARA_OK;
    ara_plan_free(plan);
    return ara_plan_recover(code, call->kernels, erased, ids, options, plan);
}

ara_status ara_recover_symbols(ara_call *call, ara_shape shape, ara_symbols source, uint8_t *erased,
                               ara_arrival *repair, uint32_t repair_count, size_t symbol_bytes) {
    uint32_t erased_count = 0;
    for (uint32_t j = 0; j < shape.k; j++) erased_count += erased[j];
    if (!erased_count) return ARA_OK;
    /* Low ids come first, since they share layers, and each layer in use costs a draw. */
    ara_sort_arrivals(repair, repair_count);
    uint32_t few_count = (uint32_t)ara_min(repair_count, ara_ample_repair_count(erased_count));
    ara_cached *code;
    ARA_TRY(ara_borrow_code(call, shape, few_count ? repair[few_count - 1].id : shape.k, &code));
    ara_plan plan = {0};
    ara_status status = ARA_NO_MEMORY;
    uint8_t **address = ara_allocate(repair_count, sizeof *address + sizeof(uint32_t));
    if (address) {
        uint32_t *id = (uint32_t *)(address + repair_count);
        for (uint32_t i = 0; i < repair_count; i++) {
            address[i] = (uint8_t *)repair[i].symbol;
            id[i] = repair[i].id;
        }
        status =
            plan_recovery(call, code->code, erased, few_count, (ara_ids){id, repair_count}, &plan);
    }
    if (status == ARA_OK)
        status = ara_run_in_stripes(call, &plan, source, ara_at_addresses(address), source,
                                    symbol_bytes);
    if (status == ARA_OK) {
        memset(erased, 0, shape.k);
        for (uint32_t i = 0; i < plan.missing_count; i++) erased[plan.missing[i]] = 1;
    }
    free(address);
    ara_plan_free(&plan);
    ara_give_back(code);
    return status;
}
