/* One call from the host, which is the program that embeds the core: what the call may use, how it
 * lets the host's other threads run, and how it shares its work among threads of its own. */
#ifndef ARA_CALL_H
#define ARA_CALL_H

#include "system.h"

typedef struct ara_call ara_call;

/* What a call asks of the host, always on the thread that made the call. The host has a lock, which
 * is Python's GIL. A call starts with that lock held, and the host takes it back at the end. */
typedef struct {
    /* Gives up the lock, and sets `released` to something other than NULL. */
    void (*release)(ara_call *call);
    /* Whether the call must stop, as after Ctrl-C. The lock is given up again afterwards. */
    bool (*is_interrupted)(ara_call *call);
    /* Returns memory for a result, or NULL if there is none, and sets `owner` to the host's object
     * for it. This and `free_result` may take the lock back, and then keep it. */
    uint8_t *(*new_result)(ara_call *call, uint64_t bytes, void **owner);
    void (*free_result)(ara_call *call, void *owner);
} ara_host;

/* The host fills in the first four fields, and leaves the others zero. */
struct ara_call {
    const struct ara_kernels *kernels;
    struct ara_cache *cache;
    const ara_host *host; /* NULL if there is none to ask, as on a helper thread. */
    size_t threads;       /* The most that may work at once, the caller's included. */

    void *released;
    uint64_t work_bytes; /* The work that has been announced since the last checkpoint. */
    bool has_clock;
    uint32_t last_look; /* The time at which the host was last asked whether to stop. */
    ara_counter *stop;  /* While threads share work: the status that ends it, or ARA_OK. */
};

/* Work is measured in bytes that pass through a kernel. So much takes a microsecond or two, and is
 * done with the lock held, since taking that back can cost far more. */
#define ARA_BRIEF_BYTES (48 << 10)

ara_status ara_checkpoint(ara_call *call);

/* Call this before each step of work. Once the steps are no longer brief, it gives up the host's
 * lock. Every few tens of milliseconds it asks the host whether to stop, and then may return
 * ARA_INTERRUPTED. It also fails if a thread that shares the work has failed. */
static inline ara_status ara_announce(ara_call *call, uint64_t work_bytes) {
    call->work_bytes += work_bytes;
    return call->work_bytes > ARA_BRIEF_BYTES ? ara_checkpoint(call) : ARA_OK;
}

/* Gives up the host's lock now, if the work that is about to be announced in steps is not brief. */
static inline void ara_foresee(ara_call *call, uint64_t work_bytes) {
    if (work_bytes > ARA_BRIEF_BYTES && call->host && !call->released) call->host->release(call);
}

/* For fresh memory that is about to be written whole: ara_prepare_pages, without the host's lock.
 */
void ara_prepare_result(ara_call *call, uint8_t *start, size_t bytes);

/* How many threads are worth starting for so much work, the caller's included. */
size_t ara_useful_threads(const ara_call *call, uint64_t work_bytes);

/* How many of `count` like items to put into each part of so much work: all, for a single thread.
 */
uint64_t ara_part_size(const ara_call *call, uint64_t count, uint64_t work_bytes);

/* One of several parts of some work. It must use the `call` that it is given. */
typedef ara_status ara_part(ara_call *call, void *work, size_t part);

/* Does the parts from 0 to `part_count`, side by side if `work_bytes` is enough to gain by that.
 * The calling thread does part 0. Where a thread cannot be started the others do its share, and
 * all have ended on return. After a failure some parts are left undone. */
ara_status ara_share(ara_call *call, ara_part *do_part, void *work, size_t part_count,
                     uint64_t work_bytes);

#endif
