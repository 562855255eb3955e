#include "sort.h"

ara_status ara_group_by_key(ara_arena *arena, const uint32_t *key, uint32_t count,
                            ara_lists *groups, uint32_t *group_count) {
    uint32_t limit = 0;
    for (uint32_t i = 0; i < count; i++) limit = key[i] >= limit ? key[i] + 1 : limit;
    uint32_t *start = ARA_ZEROS(arena, uint32_t, (size_t)limit + 2);
    uint32_t *item = ARA_NEW(arena, uint32_t, count);
    if (!start || !item) return ARA_NO_MEMORY;

    /* Count group g at index g + 2. Filling the groups then moves each start to its final index,
     * g. */
    for (uint32_t i = 0; i < count; i++) start[key[i] + 2]++;
    for (uint32_t g = 2; g <= limit; g++) start[g] += start[g - 1];
    for (uint32_t i = 0; i < count; i++) item[start[key[i] + 1]++] = i;
    *groups = (ara_lists){start, item};
    *group_count = limit;
    return ARA_OK;
}
