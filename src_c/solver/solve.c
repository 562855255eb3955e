#include "solve.h"

#include "base/sort.h"

/* Elimination prefers early rows, and a short row is cheap to evaluate on symbols. */
static ara_status order_spare_rows(ara_arena *arena, ara_solution *solution) {
    const ara_peeling *peeling = &solution->peeling;
    uint32_t *row = ARA_NEW(arena, uint32_t, peeling->spare_count), group_count;
    if (!row) return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < peeling->spare_count; i++)
        row[i] = ara_list_size(solution->triangle.rows, peeling->spare_row[i]);
    ara_lists by_size;
    ARA_TRY(ara_group_by_key(arena, row, peeling->spare_count, &by_size, &group_count));
    for (uint32_t i = 0; i < peeling->spare_count; i++)
        row[i] = peeling->spare_row[by_size.item[i]];
    solution->matrix_row = row;
    return ARA_OK;
}

/* Writes each spare row in terms of the dense unknowns alone, by substituting the pivots. */
static ara_status build_matrix(ara_arena *arena, const ara_kernels *kernels,
                               const ara_system *system, ara_solution *solution) {
    const ara_peeling *peeling = &solution->peeling;
    const ara_triangle *triangle = &solution->triangle;
    ara_program program = {0};
    ara_program_reserve(&program,
                        triangle->rows.start[system->row_count] + 2 * (size_t)system->row_count);
    for (uint32_t t = peeling->settled_count; t < peeling->pivot_count; t++) {
        ara_step(&program, ARA_STEP_SUM, t);
        ara_pivot_terms(&program, triangle, peeling->pivot_row[t], true, 0);
        ara_dense_terms(&program, triangle, peeling->pivot_row[t], 0);
    }
    for (uint32_t i = 0; i < peeling->spare_count; i++) {
        ara_step(&program, ARA_STEP_SUM, ARA_OUTPUT | i);
        uint32_t row = solution->matrix_row[i];
        ara_terms(&program, 0, triangle->rows.item + triangle->rows.start[row],
                  ara_list_size(triangle->rows, row));
    }
    ara_status status = ara_bit_matrix_of_program(
        arena, kernels, &program, peeling->pivot_count + peeling->dense_count, peeling->pivot_count,
        peeling->spare_count, peeling->dense_count, &solution->matrix);
    ara_program_free(&program);
    return status;
}

/* Substitutes the pivots in the outer equations, from the last to the first. The column of each is
 * added to those of the other unknowns in its row. */
static ara_status find_outer_columns(ara_arena *arena, const ara_wiring *wiring,
                                     const ara_system *system, ara_solution *solution) {
    const ara_peeling *peeling = &solution->peeling;
    ara_column *by_unknown = ARA_NEW(arena, ara_column, system->unknown_count);
    ara_column *by_place = ARA_NEW(arena, ara_column, system->unknown_count);
    if (!by_unknown || !by_place) return ARA_NO_MEMORY;
    uint32_t first = peeling->settled_count;
    ara_outer_columns(wiring, system, peeling->unknown + first, system->unknown_count - first,
                      by_unknown);
    for (uint32_t t = first; t < system->unknown_count; t++)
        by_place[t] = by_unknown[peeling->unknown[t]];

    ara_lists rows = solution->triangle.rows;
    for (uint32_t t = peeling->pivot_count; t-- > peeling->settled_count;) {
        ara_column share = by_place[t];
        uint32_t row = peeling->pivot_row[t];
        for (uint32_t e = rows.start[row], end = rows.start[row + 1]; e < end; e++)
            ara_column_add(&by_place[rows.item[e]], share);
    }
    solution->finish.unknown_column = by_unknown;
    solution->finish.dense_column = by_place + peeling->pivot_count;
    return ARA_OK;
}

/* Fills one row per outer equation: its factors for the open unknowns, then a row of the identity.
 */
static void fill_outer_rows(const ara_outer *outer, const ara_solution *solution,
                            const ara_matrix *equations) {
    const ara_bit_matrix *matrix = &solution->matrix;
    const ara_column *dense_column = solution->finish.dense_column;
    for (uint32_t f = 0; f < matrix->open_count; f++) {
        uint32_t open = matrix->open_column[f];
        ara_column column = dense_column[open];
        for (uint32_t i = 0; i < matrix->rank && matrix->pivot_column[i] < open; i++)
            if (ara_matrix_bit(matrix, matrix->pivot_row[i], open))
                ara_column_add(&column, dense_column[matrix->pivot_column[i]]);
        for (uint32_t h = 0; h < outer->count; h++)
            ara_matrix_row(equations, h)[f] = ara_column_factor(outer, &column, h);
    }
    for (uint32_t h = 0; h < outer->count; h++)
        ara_matrix_row(equations, h)[matrix->open_count + h] = 1;
}

static ara_status eliminate_outer(ara_arena *arena, const ara_kernels *kernels,
                                  const ara_outer *outer, ara_solution *solution) {
    uint32_t open_count = solution->matrix.open_count;
    ara_matrix *equations = &solution->finish.equations;
    ARA_TRY(ara_new_matrix(arena, outer->count, (size_t)open_count + outer->count, equations));
    fill_outer_rows(outer, solution, equations);
    return ara_gauss_jordan(arena, kernels, equations, NULL, open_count);
}

ara_status ara_solve(ara_arena *arena, const ara_kernels *kernels, const ara_wiring *wiring,
                     const ara_system *system, ara_method method, uint32_t max_inactivations,
                     ara_solution *solution) {
    *solution = (ara_solution){0};
    /* The paper's decoder can solve inactivated unknowns only with the outer equations, so it may
     * inactivate no more than there are equations. */
    if (method == ARA_METHOD_PEELING)
        max_inactivations = (uint32_t)ara_min(max_inactivations, wiring->outer.count);
    ARA_TRY(ara_peel(arena, system, method, max_inactivations, &solution->peeling));
    ARA_TRY(ara_number_places(arena, system, &solution->peeling, &solution->triangle));
    if (!solution->peeling.dense_count) return ARA_OK;

    ARA_TRY(ara_transpose(arena, system, &solution->peeling, &solution->triangle));
    ARA_TRY(order_spare_rows(arena, solution));
    ARA_TRY(build_matrix(arena, kernels, system, solution));
    ARA_TRY(ara_eliminate(arena, kernels, &solution->matrix));
    if (!solution->matrix.open_count || !wiring->outer.count || solution->peeling.stalled)
        return ARA_OK;

    ARA_TRY(find_outer_columns(arena, wiring, system, solution));
    return eliminate_outer(arena, kernels, &wiring->outer, solution);
}
