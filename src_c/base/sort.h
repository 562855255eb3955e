/* Sorting by small keys, in linear time. */
#ifndef ARA_SORT_H
#define ARA_SORT_H

#include "arena.h"

/* Groups the indices 0..count by key: list g holds, in order, those whose key is g. The lists run
 * up to the largest key, which must be small enough to index an array. */
ara_status ara_group_by_key(ara_arena *arena, const uint32_t *key, uint32_t count,
                            ara_lists *groups, uint32_t *group_count);

#endif
