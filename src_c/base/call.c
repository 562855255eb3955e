#include "call.h"

#include <limits.h>
#include <stdlib.h>

#include "pages.h"

/* Taking the lock back can mean waiting 5 ms for a busy thread, so it must not happen too often. */
#define LOOK_MILLISECONDS (ARA_IS_CHECKED ? 0 : 40)

/* Once the lock is given up, the clock is read after this much work. */
#define CHECKPOINT_BYTES (ARA_IS_CHECKED ? 128 << 10 : 1 << 20)

/* The least work for a thread. Starting and joining one takes about 0.1 ms, and what it writes must
 * then travel to the cache of the caller's core. Chosen with bench/calls/threads.py. */
#define THREAD_BYTES (ARA_IS_CHECKED ? ARA_BRIEF_BYTES : 8 << 20)

static bool is_time_to_look(ara_call *call) {
    uint32_t now = ara_milliseconds();
    if (!call->has_clock) call->last_look = now;
    call->has_clock = true;
    return now - call->last_look + 1 > LOOK_MILLISECONDS;
}

ara_status ara_checkpoint(ara_call *call) {
    ara_foresee(call, call->work_bytes);
    if (call->work_bytes < CHECKPOINT_BYTES) return ARA_OK;
    call->work_bytes = 0;
    if (call->host && is_time_to_look(call)) {
        if (call->host->is_interrupted(call)) return ARA_INTERRUPTED;
        call->last_look = ara_milliseconds();
    }
    return call->stop ? (ara_status)ara_counter_read(call->stop) : ARA_OK;
}

void ara_prepare_result(ara_call *call, uint8_t *start, size_t bytes) {
    if (bytes < ARA_LEAST_PREPARED_BYTES) return;
    ara_foresee(call, bytes);
    ara_prepare_pages(start, bytes);
}

size_t ara_useful_threads(const ara_call *call, uint64_t work_bytes) {
    if (call->threads < 2 || work_bytes < 2 * THREAD_BYTES) return 1;
    size_t count = ara_min(call->threads, ara_core_count());
    return work_bytes / THREAD_BYTES < count ? (size_t)(work_bytes / THREAD_BYTES) : count;
}

/* Each thread gets the same number of parts. They are small enough to even out threads of different
 * speeds, and large enough that two threads seldom wait for the same huge page. */
uint64_t ara_part_size(const ara_call *call, uint64_t count, uint64_t work_bytes) {
    uint64_t threads = ara_useful_threads(call, work_bytes);
    if (threads == 1) return count;
    return ara_parts_for(count, threads * (work_bytes / THREAD_BYTES / threads));
}

/* Work that several threads share. Each takes the next part that is left, until none is. */
typedef struct {
    ara_part *do_part;
    void *work;
    long part_count;
    ara_counter next_part;
    ara_call helper_call; /* Each helper thread starts with a copy. */
} crew;

/* Looks for a stop before it takes a part, so that every part which is taken is also run. Work that
 * announces nothing, and must not end halfway, is then safe from an interrupt in `wait_for`. */
static long take_part(crew *c, const ara_call *call) {
    return ara_counter_read(call->stop) == ARA_OK ? ara_counter_add(&c->next_part, 1)
                                                  : c->part_count;
}

static void do_parts(crew *c, ara_call *call, long part) {
    for (; part < c->part_count; part = take_part(c, call)) {
        ara_status status = c->do_part(call, c->work, (size_t)part);
        if (status != ARA_OK) ara_counter_swap(call->stop, status);
    }
}

static void help(void *shared) {
    crew *c = shared;
    ara_call call = c->helper_call;
    do_parts(c, &call, take_part(c, &call));
}

/* A helper can have far more work left than the calling thread, which alone can answer signals. */
static void wait_for(ara_call *call, ara_thread *helper) {
    while (!ara_join_thread(helper, LOOK_MILLISECONDS + 1))
        if (call->host && ara_counter_read(call->stop) == ARA_OK &&
            call->host->is_interrupted(call))
            ara_counter_swap(call->stop, ARA_INTERRUPTED);
}

/* The threads that are left over are divided among the parts, which may share work in their turn.
 */
static ara_status do_on_threads(ara_call *call, crew *c, ara_thread **helper, size_t count) {
    ara_counter own_stop = ARA_OK, *outer_stop = call->stop;
    size_t threads = call->threads, started_count = 0;
    call->stop = outer_stop ? outer_stop : &own_stop;
    call->threads = threads / count;
    c->helper_call =
        (ara_call){call->kernels, call->cache, NULL, call->threads, .stop = call->stop};
    while (started_count < count - 1 && (helper[started_count] = ara_start_thread(help, c)))
        started_count++;
    do_parts(c, call, 0);
    while (started_count) wait_for(call, helper[--started_count]);
    ara_status status = (ara_status)ara_counter_read(call->stop);
    call->stop = outer_stop;
    call->threads = threads;
    return status;
}

ara_status ara_share(ara_call *call, ara_part *do_part, void *work, size_t part_count,
                     uint64_t work_bytes) {
    ara_foresee(call, work_bytes);
    size_t count = part_count > 1 ? ara_min(part_count, ara_useful_threads(call, work_bytes)) : 1;
    ara_thread **helper =
        count > 1 && part_count < LONG_MAX / 2 ? malloc(count * sizeof *helper) : NULL;
    if (!helper) {
        for (size_t part = 0; part < part_count; part++) ARA_TRY(do_part(call, work, part));
        return ARA_OK;
    }
    crew c = {do_part, work, (long)part_count, .next_part = 1};
    ara_status status = do_on_threads(call, &c, helper, count);
    free(helper);
    return status;
}
