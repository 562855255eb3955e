/* The codes and plans that calls have used last. Making those of a short block takes half as long
 * as coding it, and they are small, so there is room for one of every short length. Of longer
 * blocks only a few are kept. docs/limits.md states the memory that all this can take.
 *
 * Threads share a cache, and none ever waits for another: a thread that finds it busy makes what it
 * needs for itself. So a fork at any moment is safe too. */
#ifndef ARA_CACHE_H
#define ARA_CACHE_H

#include "base/call.h"
#include "base/table.h"
#include "codec.h"

#define ARA_SHELF_SIZE 8
#define ARA_SHORT_SHELF_COUNT 16

/* A code or a plan, which never changes. It is freed when its last user gives it back. */
typedef struct ara_cached {
    ara_counter user_count;
    ara_arena arena;
    ara_code code;
    ara_plan plan;
    struct ara_cached *held; /* The code that a plan points into. */
} ara_cached;

typedef struct {
    ara_counter is_busy;
    uint64_t clock;
    struct {
        ara_key key;
        ara_cached *item;
        uint64_t last_use;
    } place[ARA_SHELF_SIZE];
} ara_shelf;

/* All zeros is an empty cache. The last shelf of each kind is for all blocks that are not short. */
typedef struct ara_cache {
    ara_shelf codes[ARA_SHORT_SHELF_COUNT + 1], plans[ARA_SHORT_SHELF_COUNT + 1];
} ara_cache;

/* The code of a block of packets, or of a window: the Cauchy code, or else the default code. */
typedef struct {
    bool is_cauchy;
    uint32_t k;
} ara_shape;

/* Each of these two gives an item that the caller must give back, unless it fails. A code serves
 * every id, but is quickest for those up to `last_id`, which is a repair id. */
ara_status ara_borrow_code(ara_call *call, ara_shape shape, uint32_t last_id, ara_cached **code);

/* The plan from the source symbols to `count` repair symbols, with the ids from `first_id` on. */
ara_status ara_borrow_repair_plan(ara_call *call, ara_shape shape, uint32_t first_id,
                                  uint32_t count, ara_cached **plan);

/* `item` may be NULL. */
void ara_give_back(ara_cached *item);

/* Leaves the cache empty. No call may be using it. */
void ara_cache_clear(ara_cache *cache);

#endif
