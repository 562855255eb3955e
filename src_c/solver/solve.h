/* The solver. It decides what a system determines, and how, without touching a symbol:
 *
 *   1. Peeling leaves a few dense unknowns and some spare rows.
 *   2. Elimination of those rows over GF(2) leaves fewer unknowns open.
 *   3. The outer equations fix those, over GF(256). Any that remain are free. */
#ifndef ARA_SOLVE_H
#define ARA_SOLVE_H

#include "eliminate.h"
#include "gauss.h"
#include "outer.h"
#include "peel.h"

/* The outer equations on the open unknowns, in reduced echelon form. */
typedef struct {
    /* Per row: its factor for each open unknown, then for each outer equation. The pivot columns
     * are the open unknowns that the equations fix. */
    ara_matrix equations;
    const ara_column *unknown_column; /* Per unknown that is not a settled pivot. */
    const ara_column *dense_column;   /* Per dense unknown, with the pivots substituted. */
} ara_finish;

typedef struct {
    ara_peeling peeling;
    ara_triangle triangle;      /* Its rows are there only if there are dense unknowns. */
    const uint32_t *matrix_row; /* Per row of the matrix: its row of the system. */
    ara_bit_matrix matrix;      /* Its columns are the dense unknowns. */
    ara_finish finish;
} ara_solution;

ara_status ara_solve(ara_arena *arena, const ara_kernels *kernels, const ara_wiring *wiring,
                     const ara_system *system, ara_method method, uint32_t max_inactivations,
                     ara_solution *solution);

static inline uint32_t ara_free_count(const ara_solution *solution) {
    return solution->matrix.open_count - solution->finish.equations.rank;
}

static inline bool ara_solves_all(const ara_solution *solution) {
    return !solution->peeling.stalled && !ara_free_count(solution);
}

/* Adds the slots `first_slot + place` of a row's pivots to a sum. A pivot row leaves its own out.
 */
static inline void ara_pivot_terms(ara_program *program, const ara_triangle *triangle, uint32_t row,
                                   bool is_pivot_row, uint32_t first_slot) {
    uint32_t first = triangle->rows.start[row], end = triangle->dense_start[row] - is_pivot_row;
    ara_terms(program, first_slot, triangle->rows.item + first, end - first);
}

/* The same for its dense unknowns. */
static inline void ara_dense_terms(ara_program *program, const ara_triangle *triangle, uint32_t row,
                                   uint32_t first_slot) {
    uint32_t first = triangle->dense_start[row], end = triangle->rows.start[row + 1];
    ara_terms(program, first_slot, triangle->rows.item + first, end - first);
}

#endif
