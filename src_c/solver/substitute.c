#include "substitute.h"

#define AHEAD 8 /* Pivots. */

typedef struct {
    ara_arena *scratch;
    const ara_wiring *wiring;
    const ara_system *system;
    const ara_solution *solution;
    ara_plan *plan;
    uint32_t place_slot, dense_slot, table_slot;
} writer;

ara_status ara_undetermined_places(ara_arena *arena, const ara_system *system,
                                   const ara_solution *solution, const uint32_t **place,
                                   uint32_t *count) {
    const ara_peeling *peeling = &solution->peeling;
    const ara_finish *finish = &solution->finish;
    uint32_t resolved = peeling->pivot_count + peeling->dense_count, found = 0;
    *count = system->unknown_count - resolved + ara_free_count(solution);
    uint32_t *list = ARA_NEW(arena, uint32_t, *count);
    if (!list) return ARA_NO_MEMORY;
    for (uint32_t f = 0, i = 0; f < solution->matrix.open_count; f++) {
        if (i < finish->equations.rank && finish->equations.pivot_column[i] == f)
            i++;
        else
            list[found++] = peeling->pivot_count + solution->matrix.open_column[f];
    }
    for (uint32_t t = resolved; t < system->unknown_count; t++) list[found++] = t;
    *place = list;
    return ARA_OK;
}

static ara_status write_loads(const writer *w) {
    ara_program *load = &w->plan->load;
    ara_plan_parity_loads(w->plan, w->wiring);
    const uint32_t *place;
    uint32_t count;
    ARA_TRY(ara_undetermined_places(w->scratch, w->system, w->solution, &place, &count));
    for (uint32_t i = 0; i < count; i++) ara_step(load, ARA_STEP_SUM, w->place_slot + place[i]);
    return ara_program_status(load);
}

/* Solves the pivots that depend on no dense unknown. When its turn comes, the slot of a pivot row
 * holds the pivot, which is then added to its other rows and to the outer sums. This takes more
 * stores than summing each row would, but needs no list of the unknowns of a row. */
static void write_settled_pivots(const writer *w) {
    const ara_peeling *peeling = &w->solution->peeling;
    ara_program *steps = &w->plan->steps;
    ara_lists columns = w->system->columns;
    uint32_t fan = w->solution->finish.equations.rank ? ara_outer_fan(&w->wiring->outer) : 0;
    for (uint32_t t = 0; t < peeling->settled_count; t++) {
        const uint32_t *unknown = peeling->unknown + t;
        if (t + 2 * AHEAD < peeling->settled_count) {
            ARA_PREFETCH(&columns.start[unknown[2 * AHEAD]]);
            ARA_PREFETCH(&columns.item[columns.start[unknown[AHEAD]]]);
        }
        ara_step(steps, ARA_STEP_SPREAD, w->place_slot + t);
        ara_term(steps, peeling->pivot_row[t]);
        ara_terms(steps, 0, columns.item + columns.start[*unknown],
                  ara_list_size(columns, *unknown));
        uint64_t mask = fan ? ara_section_mask(w->wiring, w->system, *unknown) : 0;
        for (uint32_t i = 0; i < fan; i++)
            ara_term(steps, w->plan->pass.bucket_slot + ara_outer_bucket(mask, i));
    }
}

/* Solves pivot t from its row, taking the dense unknowns as zero unless `with_dense`. */
static void write_pivot(const writer *w, uint32_t t, bool with_dense) {
    uint32_t row = w->solution->peeling.pivot_row[t];
    ara_step_from(&w->plan->steps, w->place_slot + t, row);
    ara_pivot_terms(&w->plan->steps, &w->solution->triangle, row, true, w->place_slot);
    if (with_dense) ara_dense_terms(&w->plan->steps, &w->solution->triangle, row, w->place_slot);
}

static void mark_pivots_of(const ara_triangle *triangle, uint32_t row, bool *needed) {
    for (uint32_t e = triangle->rows.start[row]; e < triangle->dense_start[row]; e++)
        needed[triangle->rows.item[e]] = true;
}

/* The first substitution, with the dense unknowns as zero. The outer equations need every pivot;
 * without them, it is enough to have those that lead to a row which elimination chose. */
static ara_status write_first_pivots(const writer *w) {
    const ara_solution *solution = w->solution;
    const ara_peeling *peeling = &solution->peeling;
    bool all = solution->finish.equations.rank > 0;
    bool *needed = ARA_ZEROS(w->scratch, bool, all ? 0 : peeling->pivot_count);
    if (!needed) return ARA_NO_MEMORY;
    for (uint32_t i = 0; !all && i < solution->matrix.rank; i++)
        mark_pivots_of(&solution->triangle, solution->matrix_row[solution->matrix.pivot_row[i]],
                       needed);
    for (uint32_t t = peeling->pivot_count; !all && t-- > peeling->settled_count;)
        if (needed[t]) mark_pivots_of(&solution->triangle, peeling->pivot_row[t], needed);

    for (uint32_t t = peeling->settled_count; t < peeling->pivot_count; t++)
        if (all || needed[t]) write_pivot(w, t, false);
    return ARA_OK;
}

/* Adds the pivots and the dense unknowns, with their values so far, to the outer sums. Each sum
 * then equals the contribution of the open unknowns. */
static ara_status write_outer_residues(const writer *w, uint32_t sum_slot) {
    const ara_solution *solution = w->solution;
    const ara_bit_matrix *matrix = &solution->matrix;
    ara_program *steps = &w->plan->steps;
    uint32_t *pivot_slot = ARA_NONES(w->scratch, w->system->section_count);
    uint32_t *solved_slot = ARA_NONES(w->scratch, matrix->column_count);
    if (!pivot_slot || !solved_slot) return ARA_NO_MEMORY;
    for (uint32_t t = solution->peeling.settled_count; t < solution->peeling.pivot_count; t++)
        pivot_slot[solution->peeling.unknown[t]] = w->place_slot + t;
    for (uint32_t i = 0; i < matrix->rank; i++)
        solved_slot[matrix->pivot_column[i]] = w->dense_slot + matrix->pivot_column[i];

    ara_write_outer_sums(&w->wiring->outer, w->plan->pass.bucket_slot, sum_slot, steps);
    ara_write_outer_sections(w->wiring, w->system, solution->finish.unknown_column, pivot_slot,
                             sum_slot, w->table_slot, steps);
    ara_write_outer_terms(&w->wiring->outer, solution->finish.dense_column, solved_slot,
                          matrix->column_count, sum_slot, steps);
    return ARA_OK;
}

/* Fixes open unknowns from the outer equations. */
static ara_status write_finish(const writer *w) {
    const ara_bit_matrix *matrix = &w->solution->matrix;
    const ara_matrix *equations = &w->solution->finish.equations;
    uint32_t outer_count = w->wiring->outer.count, open_count = matrix->open_count;
    uint32_t sum_slot = ara_plan_take_slots(w->plan, outer_count);
    ARA_TRY(write_outer_residues(w, sum_slot));

    /* The terms are the open unknowns that stay free, and the outer sums. */
    uint32_t *term = ARA_NEW(w->scratch, uint32_t, (size_t)open_count + outer_count);
    if (!term) return ARA_NO_MEMORY;
    for (uint32_t f = 0; f < open_count; f++) term[f] = w->dense_slot + matrix->open_column[f];
    for (uint32_t h = 0; h < outer_count; h++) term[open_count + h] = sum_slot + h;
    uint32_t target[ARA_MAX_OUTER_COUNT];
    const uint8_t *row[ARA_MAX_OUTER_COUNT];
    for (uint32_t i = 0; i < equations->rank; i++) {
        row[i] = ara_matrix_row(equations, equations->pivot_row[i]);
        target[i] = term[equations->pivot_column[i]];
        term[equations->pivot_column[i]] = ARA_NONE;
    }
    ara_product product = {0, equations->rank, open_count + outer_count, target, term, row, 1};
    ara_program_product(&w->plan->steps, &product);
    return ARA_OK;
}

static ara_status write_dense_unknowns(writer *w) {
    const ara_solution *solution = w->solution;
    const ara_bit_matrix *matrix = &solution->matrix;
    ara_program *steps = &w->plan->steps;
    w->table_slot = ara_plan_take_slots(w->plan, ara_bit_table_size(matrix->rank));
    ARA_TRY(write_first_pivots(w));
    for (uint32_t i = 0; i < matrix->rank; i++) {
        uint32_t row = solution->matrix_row[matrix->pivot_row[i]];
        ara_step_from(steps, w->dense_slot + matrix->pivot_column[i], row);
        ara_pivot_terms(steps, &solution->triangle, row, false, w->place_slot);
    }
    ARA_TRY(ara_write_elimination(w->scratch, matrix, w->dense_slot, w->table_slot, steps));
    if (solution->finish.equations.rank) ARA_TRY(write_finish(w));
    return ara_write_open_terms(w->scratch, matrix, w->dense_slot, w->table_slot, steps);
}

ara_status ara_write_substitution(ara_arena *scratch, const ara_wiring *wiring,
                                  const ara_system *system, const ara_solution *solution,
                                  bool readouts, ara_plan *plan, uint32_t *place_slot,
                                  uint32_t *readout_slot) {
    const ara_peeling *peeling = &solution->peeling;
    ARA_TRY(ara_plan_pass(plan, wiring,
                          (ara_pass_extras){solution->finish.equations.rank > 0, readouts}));
    if (system->section_count == wiring->bit_count)
        plan->pass.bit_count = 0; /* It would add zeros. */
    *readout_slot = readouts ? plan->slot_count - wiring->bit_count : ARA_NONE;
    *place_slot = ara_plan_take_slots(plan, system->unknown_count);
    writer w = {scratch, wiring, system, solution, plan, *place_slot, 0, 0};
    w.dense_slot = *place_slot + peeling->pivot_count;
    ARA_TRY(write_loads(&w));

    /* One allocation for most of the steps. Dense unknowns take two substitutions. */
    size_t words = system->columns.start[system->unknown_count] + 4 * (size_t)system->row_count;
    ara_program_reserve(&plan->steps, peeling->dense_count ? 2 * words + 1024 : words);
    write_settled_pivots(&w);
    if (peeling->dense_count) ARA_TRY(write_dense_unknowns(&w));
    for (uint32_t t = peeling->settled_count; t < peeling->pivot_count; t++)
        write_pivot(&w, t, true);
    return ara_program_status(&plan->steps);
}
