#include "cache.h"

#include <stdlib.h>

#include "plan/stripes.h"

/* A block is short if it has at most so many source symbols, and half as many repair symbols. */
#define MAX_SHORT_K (ARA_SHORT_SHELF_COUNT * ARA_SHELF_SIZE)

/* A longer plan is not kept: it takes much memory, and little time beside its run. */
#define MAX_KEPT_SYMBOLS 2048

/* A shelf is busy for some tens of nanoseconds, unless its thread has lost its core. */
#define MAX_TRIES 256

/* A cached item with room for its code. */
typedef struct {
    ara_cached item;
    union {
        ara_rateless rateless;
        ara_cauchy cauchy;
    } code;
} cached_code;

static size_t shelf_for(uint32_t k, uint32_t repair_count) {
    bool is_short = k <= MAX_SHORT_K && repair_count <= MAX_SHORT_K / 2;
    return is_short ? k % ARA_SHORT_SHELF_COUNT : ARA_SHORT_SHELF_COUNT;
}

static bool try_to_enter(ara_shelf *shelf) {
    for (int tries = 0; tries < MAX_TRIES; tries++)
        if (!ara_counter_read(&shelf->is_busy) && !ara_counter_swap(&shelf->is_busy, true))
            return true;
    return false;
}

static void leave(ara_shelf *shelf) { ara_counter_swap(&shelf->is_busy, false); }

static ara_cached *borrow(ara_shelf *shelf, ara_key key) {
    if (!try_to_enter(shelf)) return NULL;
    ara_cached *found = NULL;
    for (size_t i = 0; i < ARA_SHELF_SIZE && !found; i++) {
        if (!shelf->place[i].item || !ara_same_key(shelf->place[i].key, key)) continue;
        found = shelf->place[i].item;
        ara_counter_add(&found->user_count, 1);
        if (shelf->place[i].last_use != shelf->clock) shelf->place[i].last_use = ++shelf->clock;
    }
    leave(shelf);
    return found;
}

/* The place that has this key, or else the one that was used longest ago. */
static size_t place_for(const ara_shelf *shelf, ara_key key) {
    size_t oldest = 0;
    for (size_t i = 0; i < ARA_SHELF_SIZE; i++) {
        if (ara_same_key(shelf->place[i].key, key)) return i;
        if (shelf->place[i].last_use < shelf->place[oldest].last_use) oldest = i;
    }
    return oldest;
}

static void keep(ara_shelf *shelf, ara_key key, ara_cached *item) {
    if (!try_to_enter(shelf)) return;
    size_t i = place_for(shelf, key);
    ara_cached *dropped = shelf->place[i].item;
    ara_counter_add(&item->user_count, 1);
    shelf->place[i].key = key;
    shelf->place[i].item = item;
    shelf->place[i].last_use = ++shelf->clock;
    leave(shelf);
    ara_give_back(dropped);
}

void ara_give_back(ara_cached *item) {
    while (item && ara_counter_add(&item->user_count, -1) == 1) {
        ara_cached *held = item->held;
        ara_plan_free(&item->plan);
        ara_arena_free(&item->arena);
        free(item);
        item = held;
    }
}

void ara_cache_clear(ara_cache *cache) {
    for (size_t shelf = 0; shelf <= ARA_SHORT_SHELF_COUNT; shelf++)
        for (size_t i = 0; i < ARA_SHELF_SIZE; i++) {
            ara_give_back(cache->plans[shelf].place[i].item);
            ara_give_back(cache->codes[shelf].place[i].item);
        }
    memset(cache, 0, sizeof *cache);
}

/* Ends the making of an item: frees it after a failure, and otherwise keeps it if it has a shelf.
 */
static ara_status conclude(ara_status status, ara_shelf *shelf, ara_key key, ara_cached *item) {
    if (status != ARA_OK)
        ara_give_back(item);
    else if (shelf)
        keep(shelf, key, item);
    return status;
}

static ara_status draw(ara_call *call, ara_shape shape, uint32_t drawn_count, cached_code *made) {
    if (shape.is_cauchy) {
        made->code.cauchy = (ara_cauchy){shape.k, shape.k};
        made->item.code.cauchy = &made->code.cauchy;
        return ARA_OK;
    }
    ARA_TRY(ara_announce(call, (uint64_t)shape.k * ARA_PLANNING_WORK_BYTES));
    made->item.code.rateless = &made->code.rateless;
    return ara_rateless_draw(&made->item.arena, shape.k, drawn_count, 0, &made->code.rateless);
}

/* The last taps of a layer take far longer to draw than its first, and few links need them. So a
 * code is drawn only a little further than was asked for, and never past its first layer. */
ara_status ara_borrow_code(ara_call *call, ara_shape shape, uint32_t last_id, ara_cached **code) {
    uint32_t needed_count = (uint32_t)ara_min(last_id - shape.k + 1, shape.k);
    uint32_t drawn_count = (uint32_t)ara_min(needed_count + needed_count / 4, shape.k);
    ara_key key = {{shape.k}};
    /* The Cauchy code needs no draw. */
    ara_shelf *shelf = shape.is_cauchy ? NULL : call->cache->codes + shelf_for(shape.k, 0);
    if (shelf && (*code = borrow(shelf, key))) {
        if ((*code)->code.rateless->drawn_count >= needed_count) return ARA_OK;
        ara_give_back(*code);
    }
    cached_code *made = malloc(sizeof *made);
    if (!made) return ARA_NO_MEMORY;
    made->item = (ara_cached){.user_count = 1};
    *code = &made->item;
    return conclude(draw(call, shape, drawn_count, made), shelf, key, *code);
}

static ara_status plan_repair(ara_call *call, ara_shape shape, uint32_t first_id, uint32_t count,
                              ara_cached *made) {
    ara_cached *code;
    ARA_TRY(ara_announce(call, ((uint64_t)shape.k + count) * ARA_PLANNING_WORK_BYTES));
    ARA_TRY(ara_borrow_code(call, shape, first_id + count - 1, &code));
    made->held = code;
    uint32_t *id = ara_allocate(count, sizeof *id);
    if (!id) return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < count; i++) id[i] = first_id + i;
    ara_status status =
        ara_plan_repair(code->code, call->kernels, (ara_ids){id, count}, &made->plan);
    free(id);
    return status;
}

ara_status ara_borrow_repair_plan(ara_call *call, ara_shape shape, uint32_t first_id,
                                  uint32_t count, ara_cached **plan) {
    ara_key key = {{2 * (uint64_t)shape.k + shape.is_cauchy, first_id, count}};
    ara_shelf *shelf =
        shape.k + count <= MAX_KEPT_SYMBOLS ? call->cache->plans + shelf_for(shape.k, count) : NULL;
    if (shelf && (*plan = borrow(shelf, key))) return ARA_OK;
    ara_cached *made = *plan = malloc(sizeof *made);
    if (!made) return ARA_NO_MEMORY;
    *made = (ara_cached){.user_count = 1};
    return conclude(plan_repair(call, shape, first_id, count, made), shelf, key, made);
}
