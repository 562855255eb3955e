#include "components.h"

#define MAX_SIZE 1023 /* Larger components count as equal. */

static void push(ara_components *c, uint32_t root, uint32_t size) {
    c->size[root] = size = (uint32_t)ara_min(size, MAX_SIZE);
    c->entry[c->entry_count] = (struct ara_entry){root, c->top[size]};
    c->top[size] = c->entry_count++;
    c->largest = (uint32_t)ara_max(c->largest, size);
}

static uint32_t root_of(uint32_t *parent, uint32_t unknown) {
    while (parent[unknown] != unknown) {
        parent[unknown] = parent[parent[unknown]];
        unknown = parent[unknown];
    }
    return unknown;
}

void ara_link_row(ara_components *c, uint32_t row) {
    const uint32_t *unknown = c->rows.item + c->rows.start[row];
    while (c->done[*unknown]) unknown++;
    uint32_t a = root_of(c->parent, *unknown),
             b = root_of(c->parent, *unknown ^ c->tally[row].unknown_sum);
    if (a == b) return;
    c->parent[b] = a;
    push(c, a, c->size[a] + c->size[b]);
}

/* An outdated entry has a smaller size than the latest one of its component. So it reaches the top
 * only after that component is solved, and is skipped. */
uint32_t ara_largest_component(ara_components *c) {
    for (;;) {
        while (c->top[c->largest] == ARA_NONE) c->largest--;
        struct ara_entry entry = c->entry[c->top[c->largest]];
        c->top[c->largest] = entry.below;
        if (!c->done[entry.unknown]) return entry.unknown;
    }
}

ara_status ara_find_components(ara_arena *arena, const ara_system *system, const bool *done,
                               ara_components *c) {
    uint32_t count = system->section_count, row_count = system->row_count;
    const ara_tally *tally = system->tally;
    ara_lists columns = system->columns;
    uint32_t *start = ARA_NEW(arena, uint32_t, (size_t)row_count + 1);
    uint32_t *item = ARA_NEW(arena, uint32_t, columns.start[count]);
    *c = (ara_components){
        .tally = tally,
        .done = done,
        .rows = {start, item},
        .parent = ARA_NEW(arena, uint32_t, count),
        .size = ARA_NEW(arena, uint32_t, count),
        .top = ARA_NONES(arena, MAX_SIZE + 1),
        .entry = ARA_NEW(arena, struct ara_entry, 2 * (size_t)count),
    };
    if (!start || !item || !c->parent || !c->size || !c->top || !c->entry) return ARA_NO_MEMORY;

    /* start[row] begins at the end of the row, and moves back as the row is filled. */
    for (uint32_t r = 0, end = 0; r < row_count; r++)
        start[r] = end += tally[r].degree & ~ARA_RETIRED;
    for (uint32_t u = 0; u < count; u++) {
        if (done[u]) continue;
        for (uint32_t e = columns.start[u]; e < columns.start[u + 1]; e++)
            item[--start[columns.item[e]]] = u;
        c->parent[u] = u;
        push(c, u, 1);
    }
    for (uint32_t r = 0; r < row_count; r++)
        if (tally[r].degree == 2) ara_link_row(c, r);
    return ARA_OK;
}
