#include "peel.h"

#include <string.h>

#include "base/sort.h"
#include "components.h"
#include "plan/program.h"

/* The first inactivations take the unknowns with the most rows, and later ones come from the
 * largest component. At k = 10,000, components save a quarter of 2,500 inactivations, but at 75
 * they cost more time than they save. */
#define HEAVIEST_COUNT 300

/* Past this many rows, a system outgrows a second-level cache of 1 MiB. */
#define LARGE_ROW_COUNT 30000
#define AHEAD 4

typedef struct {
    const ara_system *system;
    ara_tally *row;
    bool *done;      /* Per unknown. */
    uint32_t *ready; /* A queue of rows that have come down to one unknown, or to two. */
    /* NULL until components are used. Only they need the queue of rows with two unknowns. */
    ara_components *components;
    uint32_t ready_head, ready_tail;
    uint32_t *pivot, *pivot_row, pivot_count;
    uint32_t *inactive, inactive_count;
} peeler;

static inline void remove_unknown(peeler *p, uint32_t unknown) {
    ara_lists columns = p->system->columns;
    uint32_t tail = p->ready_tail, most = p->components ? 2 : 1;
    for (uint32_t e = columns.start[unknown], end = columns.start[unknown + 1]; e < end; e++) {
        uint32_t r = columns.item[e];
        p->row[r].unknown_sum ^= unknown;
        uint32_t degree = --p->row[r].degree;
        p->ready[tail] = r;
        tail += degree - 1 < most;
    }
    p->ready_tail = tail;
    p->done[unknown] = true;
}

/* A pivot is reached through a chain of loads, each of which misses the cache in a large system.
 * So each link is fetched for a row further down the queue. */
static inline void look_ahead(const peeler *p) {
    if (p->ready_tail - p->ready_head <= 4 * AHEAD) return;
    const uint32_t *queue = p->ready + p->ready_head;
    ara_lists columns = p->system->columns;
    ARA_PREFETCH(&p->row[queue[4 * AHEAD]]);
    ARA_PREFETCH(&columns.start[p->row[queue[3 * AHEAD]].unknown_sum]);
    ARA_PREFETCH(&columns.item[columns.start[p->row[queue[2 * AHEAD]].unknown_sum]]);
    uint32_t unknown = p->row[queue[AHEAD]].unknown_sum;
    for (uint32_t e = columns.start[unknown]; e < columns.start[unknown + 1]; e++)
        ARA_PREFETCH(&p->row[columns.item[e]]);
}

/* Returns whether every unknown is done. */
static bool peel_ready_rows(peeler *p) {
    bool large = p->system->row_count > LARGE_ROW_COUNT && !p->components;
    while (p->ready_head < p->ready_tail) {
        if (large) look_ahead(p);
        uint32_t r = p->ready[p->ready_head++];
        if (p->row[r].degree == 2) ara_link_row(p->components, r);
        if (p->row[r].degree != 1) continue;
        uint32_t unknown = p->row[r].unknown_sum;
        p->pivot[p->pivot_count] = unknown;
        p->pivot_row[p->pivot_count++] = r;
        remove_unknown(p, unknown);
        p->row[r].degree = ARA_RETIRED;
    }
    return p->pivot_count + p->inactive_count == p->system->section_count;
}

static ara_status start_peeling(ara_arena *arena, const ara_system *system, peeler *p) {
    *p = (peeler){
        .system = system,
        .row = system->tally,
        .done = ARA_ZEROS(arena, bool, system->section_count),
        .ready = ARA_NEW(arena, uint32_t, (size_t)system->row_count + 1),
        .pivot = ARA_NEW(arena, uint32_t, system->unknown_count),
        .pivot_row = ARA_NEW(arena, uint32_t, system->section_count),
    };
    if (!p->done || !p->ready || !p->pivot || !p->pivot_row) return ARA_NO_MEMORY;

    uint32_t tail = 0;
    ARA_UNROLL
    for (uint32_t r = 0, row_count = system->row_count; r < row_count; r++) {
        p->ready[tail] = r;
        tail += p->row[r].degree == 1;
    }
    p->ready_tail = tail;
    return ARA_OK;
}

/* Returns whether every unknown is then done. */
static bool inactivate_one(peeler *p, uint32_t unknown) {
    p->inactive[p->inactive_count++] = unknown;
    remove_unknown(p, unknown);
    return peel_ready_rows(p);
}

/* Takes the unknowns by falling column size, and by rising number among equals. */
static ara_status inactivate_heaviest(ara_arena *arena, peeler *p, uint32_t limit, bool *finished) {
    uint32_t count = p->system->section_count, largest = 0, group_count;
    uint32_t *key = ARA_NEW(arena, uint32_t, count);
    if (!key) return ARA_NO_MEMORY;
    for (uint32_t u = 0; u < count; u++)
        largest = (uint32_t)ara_max(largest, ara_list_size(p->system->columns, u));
    for (uint32_t u = 0; u < count; u++) key[u] = largest - ara_list_size(p->system->columns, u);
    ara_lists groups;
    ARA_TRY(ara_group_by_key(arena, key, count, &groups, &group_count));
    for (const uint32_t *next = groups.item; !*finished && p->inactive_count < limit; next++)
        if (!p->done[*next]) *finished = inactivate_one(p, *next);
    return ARA_OK;
}

static ara_status inactivate_components(ara_arena *arena, peeler *p, uint32_t limit,
                                        bool *finished) {
    ara_components components;
    ARA_TRY(ara_find_components(arena, p->system, p->done, &components));
    uint32_t *ready = p->ready,
             *longer = ARA_NEW(arena, uint32_t, 2 * (size_t)p->system->row_count + 1);
    if (!longer) return ARA_NO_MEMORY;
    p->components = &components;
    p->ready = longer;
    p->ready_head = p->ready_tail = 0;
    while (!*finished && p->inactive_count < limit)
        *finished = inactivate_one(p, ara_largest_component(&components));
    p->components = NULL;
    p->ready = ready;
    return ARA_OK;
}

/* Goes on from the first stall, and sets `*finished` unless the limit is too low. */
static ara_status inactivate(ara_arena *arena, peeler *p, ara_method method, uint32_t limit,
                             bool *finished) {
    p->inactive = ARA_NEW(arena, uint32_t, ara_min(limit, p->system->section_count));
    if (!p->inactive) return ARA_NO_MEMORY;
    uint32_t first_limit =
        method == ARA_METHOD_ML ? (uint32_t)ara_min(limit, HEAVIEST_COUNT) : limit;
    ara_arena scratch = {0};
    ara_status status = inactivate_heaviest(&scratch, p, first_limit, finished);
    ara_arena_free(&scratch);
    if (status == ARA_OK && !*finished && p->inactive_count < limit)
        status = inactivate_components(&scratch, p, limit, finished);
    ara_arena_free(&scratch);
    return status;
}

static void retire_rows_of(peeler *p, const uint32_t *unknown, uint32_t count) {
    ara_lists columns = p->system->columns;
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t e = columns.start[unknown[i]]; e < columns.start[unknown[i] + 1]; e++)
            p->row[columns.item[e]].degree = ARA_RETIRED;
}

ara_status ara_peel(ara_arena *arena, const ara_system *system, ara_method method,
                    uint32_t max_inactivations, ara_peeling *peeling) {
    peeler p;
    ARA_TRY(start_peeling(arena, system, &p));
    bool finished = peel_ready_rows(&p);
    uint32_t before_stall = p.pivot_count;
    uint32_t hidden_count = system->unknown_count - system->section_count;

    if (!finished && max_inactivations) {
        for (uint32_t r = 0; method == ARA_METHOD_PEELING && r < system->row_count; r++)
            p.row[r].degree |= p.row[r].degree > 2 ? ARA_RETIRED : 0;
        ARA_TRY(inactivate(arena, &p, method, max_inactivations, &finished));
    }
    if (!finished) { /* Keep what plain peeling found. */
        retire_rows_of(&p, p.pivot + before_stall, p.pivot_count - before_stall);
        retire_rows_of(&p, p.inactive, p.inactive_count);
        p.pivot_count = before_stall;
        p.inactive_count = 0;
    }

    uint32_t *dense = p.pivot + p.pivot_count, dense_count = 0;
    for (uint32_t h = 0; h < hidden_count; h++) dense[dense_count++] = system->section_count + h;
    for (uint32_t i = 0; i < p.inactive_count; i++) dense[dense_count++] = p.inactive[i];
    uint32_t *spare_row = p.ready, spare_count = 0;
    for (uint32_t r = 0; dense_count && r < system->row_count; r++) {
        spare_row[spare_count] = r;
        spare_count += p.row[r].degree == 0;
    }
    *peeling = (ara_peeling){
        .pivot_count = p.pivot_count,
        .dense_count = dense_count,
        .settled_count = hidden_count ? 0 : before_stall,
        .stalled = !finished,
        .unknown = p.pivot,
        .pivot_row = p.pivot_row,
        .spare_count = spare_count,
        .spare_row = spare_row,
    };
    return ARA_OK;
}

ara_status ara_number_places(ara_arena *arena, const ara_system *system, const ara_peeling *peeling,
                             ara_triangle *triangle) {
    uint32_t *place = ARA_NONES(arena, system->unknown_count);
    if (!place) return ARA_NO_MEMORY;
    uint32_t count = peeling->pivot_count + peeling->dense_count;
    for (uint32_t t = 0; t < count; t++) place[peeling->unknown[t]] = t;
    for (uint32_t u = 0, total = system->unknown_count; count < total; u++) {
        place[u] = (uint32_t)ara_min(place[u], count); /* A branch would often be mispredicted. */
        count += place[u] == count;
    }
    triangle->place = place;
    return ARA_OK;
}

static void append_places(const ara_system *system, const ara_peeling *peeling, uint32_t first,
                          uint32_t end, uint32_t *cursor, uint32_t *item) {
    ara_lists columns = system->columns;
    for (uint32_t t = first; t < end; t++) {
        uint32_t unknown = peeling->unknown[t];
        for (uint32_t e = columns.start[unknown], stop = columns.start[unknown + 1]; e < stop; e++)
            item[cursor[columns.item[e]]++] = t;
    }
}

/* Adds one to `size` for each edge of the places from `first` up to `end`. */
static void count_edges(const ara_system *system, const ara_peeling *peeling, uint32_t first,
                        uint32_t end, uint32_t *size) {
    ara_lists columns = system->columns;
    if (end - first == system->unknown_count) { /* One long loop is quicker than many short. */
        for (uint32_t e = 0, stop = columns.start[end]; e < stop; e++) size[columns.item[e]]++;
        return;
    }
    for (uint32_t t = first; t < end; t++) {
        uint32_t unknown = peeling->unknown[t];
        for (uint32_t e = columns.start[unknown], stop = columns.start[unknown + 1]; e < stop; e++)
            size[columns.item[e]]++;
    }
}

ara_status ara_transpose(ara_arena *arena, const ara_system *system, const ara_peeling *peeling,
                         ara_triangle *triangle) {
    uint32_t row_count = system->row_count, first_dense = peeling->pivot_count;
    uint32_t first = peeling->settled_count, end = first_dense + peeling->dense_count;
    uint32_t *start = ARA_ZEROS(arena, uint32_t, (size_t)row_count + 2);
    uint32_t *dense_start = ARA_NEW(arena, uint32_t, row_count);
    uint32_t *item = ARA_NEW(arena, uint32_t,
                             (size_t)system->columns.start[system->unknown_count] + ARA_TERM_BLOCK);
    if (!start || !dense_start || !item) return ARA_NO_MEMORY;

    /* Count row r at index r + 2. Filling the rows then moves each start to its final index, r. */
    count_edges(system, peeling, first, end, start + 2);
    for (uint32_t r = 2; r <= row_count; r++) start[r] += start[r - 1];
    append_places(system, peeling, first, first_dense, start + 1, item);
    memcpy(dense_start, start + 1, row_count * sizeof *start);
    append_places(system, peeling, first_dense, end, start + 1, item);
    triangle->rows = (ara_lists){start, item};
    triangle->dense_start = dense_start;
    return ARA_OK;
}
