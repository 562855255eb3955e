#include "peel.h"

#include <string.h>

#include "base/sort.h"

/* Added to the degree of a row that must not be used, or not again. */
#define RETIRED (UINT32_C(1) << 30)

/* The heaviest unknowns are inactivated first. From this many on, the rest are ranked again by
 * usefulness whenever the count has grown by half. At k = 10,000 that saves a fifth of the
 * inactivations when only repair symbols arrive, and 3% at 30% loss; sooner it does not pay. */
#define FIRST_RANKING 128

/* Past this many rows, a system outgrows a second-level cache of 1 MiB. */
#define LARGE_ROW_COUNT 30000
#define AHEAD 4

#define MAX_USEFULNESS 65535 /* Bounds the sort. */

typedef struct {
    const ara_system *system;
    ara_tally *row;
    bool *done;      /* Per unknown. */
    uint32_t *ready; /* A queue of rows that have come down to one unknown. */
    uint32_t ready_head, ready_tail;
    uint32_t *pivot, *pivot_row, pivot_count;
    uint32_t *inactive, inactive_count;
} peeler;

static inline void remove_unknown(peeler *p, uint32_t unknown) {
    ara_lists columns = p->system->columns;
    uint32_t tail = p->ready_tail;
    for (uint32_t e = columns.start[unknown], end = columns.start[unknown + 1]; e < end; e++) {
        uint32_t r = columns.item[e];
        p->row[r].unknown_sum ^= unknown;
        uint32_t degree = --p->row[r].degree;
        p->ready[tail] = r;
        tail += degree == 1;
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
    bool large = p->system->row_count > LARGE_ROW_COUNT;
    while (p->ready_head < p->ready_tail) {
        if (large) look_ahead(p);
        uint32_t r = p->ready[p->ready_head++];
        if (p->row[r].degree != 1) continue;
        uint32_t unknown = p->row[r].unknown_sum;
        p->pivot[p->pivot_count] = unknown;
        p->pivot_row[p->pivot_count++] = r;
        remove_unknown(p, unknown);
        p->row[r].degree = RETIRED;
    }
    return p->pivot_count + p->inactive_count == p->system->segment_count;
}

static ara_status start_peeling(ara_arena *arena, const ara_system *system, peeler *p) {
    *p = (peeler){
        .system = system,
        .row = system->tally,
        .done = ARA_ZEROS(arena, bool, system->segment_count),
        .ready = ARA_NEW(arena, uint32_t, (size_t)system->row_count + 1),
        .pivot = ARA_NEW(arena, uint32_t, system->unknown_count),
        .pivot_row = ARA_NEW(arena, uint32_t, system->segment_count),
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

/* How near inactivating an unknown brings its rows to being solved. Peeling has stalled, so each
 * has two unknowns or more; one with two counts most, since it is then ready. */
static uint32_t usefulness(const peeler *p, uint32_t unknown) {
    ara_lists columns = p->system->columns;
    size_t sum = 0;
    for (uint32_t e = columns.start[unknown]; e < columns.start[unknown + 1]; e++)
        sum += 1 + 16 / (p->row[columns.item[e]].degree - 1);
    return (uint32_t)ara_min(sum, MAX_USEFULNESS);
}

/* Orders the unknowns by falling usefulness or column size, and by rising number among equals. */
static ara_status rank_unknowns(ara_arena *arena, const peeler *p, bool by_usefulness,
                                const uint32_t **order) {
    uint32_t count = p->system->segment_count, largest = 0, group_count;
    uint32_t *key = ARA_NEW(arena, uint32_t, count);
    if (!key) return ARA_NO_MEMORY;
    for (uint32_t u = 0; u < count; u++) {
        if (by_usefulness)
            key[u] = p->done[u] ? 0 : usefulness(p, u);
        else
            key[u] = ara_list_size(p->system->columns, u);
        largest = (uint32_t)ara_max(largest, key[u]);
    }
    for (uint32_t u = 0; u < count; u++) key[u] = largest - key[u];
    ara_lists groups;
    ARA_TRY(ara_group_by_key(arena, key, count, &groups, &group_count));
    *order = groups.item;
    return ARA_OK;
}

/* Goes on from the first stall, and sets `*finished` unless the limit is too low. */
static ara_status inactivate(ara_arena *arena, peeler *p, ara_method method, uint32_t limit,
                             bool *finished) {
    p->inactive = ARA_NEW(arena, uint32_t, ara_min(limit, p->system->segment_count));
    if (!p->inactive) return ARA_NO_MEMORY;
    ara_arena ranking = {0};
    const uint32_t *next;
    ara_status status = rank_unknowns(&ranking, p, false, &next);
    uint32_t next_ranking = method == ARA_METHOD_ML ? FIRST_RANKING : ARA_NONE;
    while (status == ARA_OK && !*finished && p->inactive_count < limit) {
        while (p->done[*next]) next++;
        p->inactive[p->inactive_count++] = *next;
        remove_unknown(p, *next);
        *finished = peel_ready_rows(p);
        if (p->inactive_count != next_ranking) continue;
        next_ranking += next_ranking / 2;
        ara_arena_free(&ranking);
        status = rank_unknowns(&ranking, p, true, &next);
    }
    ara_arena_free(&ranking);
    return status;
}

static void retire_rows_of(peeler *p, const uint32_t *unknown, uint32_t count) {
    ara_lists columns = p->system->columns;
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t e = columns.start[unknown[i]]; e < columns.start[unknown[i] + 1]; e++)
            p->row[columns.item[e]].degree = RETIRED;
}

ara_status ara_peel(ara_arena *arena, const ara_system *system, ara_method method,
                    uint32_t max_inactivations, ara_peeling *peeling) {
    peeler p;
    ARA_TRY(start_peeling(arena, system, &p));
    bool finished = peel_ready_rows(&p);
    uint32_t before_stall = p.pivot_count;
    uint32_t hidden_count = system->unknown_count - system->segment_count;

    if (!finished && max_inactivations) {
        for (uint32_t r = 0; method == ARA_METHOD_PEELING && r < system->row_count; r++)
            p.row[r].degree |= p.row[r].degree > 2 ? RETIRED : 0;
        ARA_TRY(inactivate(arena, &p, method, max_inactivations, &finished));
    }
    if (!finished) { /* Keep what plain peeling found. */
        retire_rows_of(&p, p.pivot + before_stall, p.pivot_count - before_stall);
        retire_rows_of(&p, p.inactive, p.inactive_count);
        p.pivot_count = before_stall;
        p.inactive_count = 0;
    }

    uint32_t *dense = p.pivot + p.pivot_count, dense_count = 0;
    for (uint32_t h = 0; h < hidden_count; h++) dense[dense_count++] = system->segment_count + h;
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
    uint32_t *item = ARA_NEW(arena, uint32_t, system->columns.start[system->unknown_count]);
    if (!start || !dense_start || !item) return ARA_NO_MEMORY;

    /* Counts sit two places up, so that filling the rows leaves their starts in place. */
    count_edges(system, peeling, first, end, start + 2);
    for (uint32_t r = 2; r <= row_count; r++) start[r] += start[r - 1];
    append_places(system, peeling, first, first_dense, start + 1, item);
    memcpy(dense_start, start + 1, row_count * sizeof *start);
    append_places(system, peeling, first_dense, end, start + 1, item);
    triangle->rows = (ara_lists){start, item};
    triangle->dense_start = dense_start;
    return ARA_OK;
}
