#include "stripes.h"

/* A run is cut into parts of about this much work, so that it can be interrupted between them. But
 * a part that is narrower than a page would read memory slowly. */
#define PART_WORK_BYTES ((uint64_t)256 << 20)
#define MIN_PART_BYTES 4096

typedef struct {
    const ara_plan *plan;
    ara_symbols first, second, output;
    size_t symbol_bytes, part_count;
    uint64_t part_work_bytes;
} stripes;

/* About how many times a plan passes a symbol through a kernel. */
static uint64_t count_steps(const ara_plan *plan) {
    uint64_t words =
        (uint64_t)plan->load.word_count + plan->steps.word_count + plan->store.word_count;
    uint64_t count = 2 * (uint64_t)plan->pass.bit_count + words / 2 + plan->missing_count;
    for (uint32_t c = 0; c < plan->copy_count; c++) count += plan->copy[c].count;
    return count;
}

/* Parts are whole cache lines, so that no two threads write to the same one. */
static size_t start_of(const stripes *s, size_t part) {
    if (part == s->part_count) return s->symbol_bytes;
    size_t lines = s->symbol_bytes / ARA_CACHE_LINE_BYTES;
    size_t line = lines / s->part_count * part + ara_min(part, lines % s->part_count);
    return line * ARA_CACHE_LINE_BYTES;
}

static ara_status run_part(ara_call *call, void *work, size_t part) {
    const stripes *s = work;
    size_t start = part ? start_of(s, part) : 0, stop = start_of(s, part + 1);
    ARA_TRY(ara_announce(call, s->part_work_bytes));
    return ara_plan_run(s->plan, call->kernels, s->first, s->second, s->output, start,
                        stop - start);
}

ara_status ara_run_in_stripes(ara_call *call, const ara_plan *plan, ara_symbols first,
                              ara_symbols second, ara_symbols output, size_t symbol_bytes) {
    uint64_t work_bytes = count_steps(plan) * ara_max(symbol_bytes, ARA_CACHE_LINE_BYTES);
    stripes s = {plan, first, second, output, symbol_bytes, 1, work_bytes};
    if (call->threads == 1 && work_bytes <= PART_WORK_BYTES) return run_part(call, &s, 0);
    size_t threads =
        ara_min(ara_useful_threads(call, work_bytes), symbol_bytes / ARA_CACHE_LINE_BYTES);
    size_t steps = ara_min((size_t)(work_bytes / PART_WORK_BYTES), symbol_bytes / MIN_PART_BYTES);
    s.part_count = threads > 1 ? threads * ara_max(1, steps / threads) : ara_max(1, steps);
    s.part_work_bytes /= s.part_count;
    return ara_share(call, run_part, &s, s.part_count, work_bytes);
}
