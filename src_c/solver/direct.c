#include "direct.h"

#include <string.h>

#include "gauss.h"
#include "outer.h"

/* The matrix has an equation for each row of the wiring. Its columns are the sections, then the
 * buckets, then the rows as the pass leaves them. After the equations it has a row per bucket,
 * which says what the sections add to that bucket. */
static ara_status build_equations(ara_arena *scratch, const ara_kernels *kernels,
                                  const ara_wiring *wiring, const ara_system *system,
                                  ara_matrix *matrix) {
    uint32_t lost_count = system->section_count, row_count = system->row_count;
    uint32_t first_row_column = lost_count + ARA_BUCKET_COUNT;
    ARA_TRY(ara_new_matrix(scratch, row_count + ARA_BUCKET_COUNT, first_row_column + row_count,
                           matrix));
    ara_column *column = ARA_NEW(scratch, ara_column, lost_count);
    uint32_t *number = ARA_NEW(scratch, uint32_t, matrix->row_count);
    const uint8_t **bucket_factors = ARA_NEW(scratch, const uint8_t *, row_count);
    if (!column || !number || !bucket_factors) return ARA_NO_MEMORY;

    ara_section_columns(wiring, system, column);
    for (uint32_t s = 0; s < lost_count; s++) {
        for (uint32_t e = system->columns.start[s]; e < system->columns.start[s + 1]; e++)
            ara_matrix_row(matrix, system->columns.item[e])[s] = 1;
        for (uint32_t b = 0; b < ARA_BUCKET_COUNT; b++)
            ara_matrix_row(matrix, row_count + b)[s] = column[s].factor[b];
    }
    for (uint32_t r = 0; r < row_count; r++) {
        uint8_t *row = ara_matrix_row(matrix, r);
        ara_column hidden = ara_bucket_factors(ara_hidden_terms(wiring, r));
        bucket_factors[r] = memcpy(row + lost_count, hidden.factor, sizeof hidden);
        row[first_row_column + r] = 1;
    }

    /* Through its hidden symbols, an equation also has what the sections add to the buckets. */
    for (uint32_t r = 0; r < matrix->row_count; r++) number[r] = r;
    ara_product product = {
        ARA_PRODUCT_ADDS, row_count, ARA_BUCKET_COUNT, number, number + row_count,
        bucket_factors,   1};
    ara_program program = {0};
    ara_program_product(&program, &product);
    ara_status status = ara_matrix_flush(matrix, kernels, &program);
    ara_program_free(&program);
    matrix->row_count = row_count;
    return status;
}

static ara_status write_solution(ara_arena *scratch, const ara_wiring *wiring,
                                 const ara_system *system, const ara_matrix *matrix,
                                 ara_plan *plan) {
    uint32_t lost_count = system->section_count,
             column_count = ARA_BUCKET_COUNT + system->row_count;
    uint32_t *term = ARA_NONES(scratch, column_count),
             *target = ARA_NEW(scratch, uint32_t, lost_count);
    const uint8_t **row = ARA_NEW(scratch, const uint8_t *, lost_count);
    if (!term || !target || !row) return ARA_NO_MEMORY;
    ARA_TRY(ara_plan_pass(plan, wiring, (ara_pass_extras){.outer = true}));
    ara_plan_parity_loads(plan, wiring);

    for (uint32_t b = 0; b < ara_filled_bucket_count(wiring); b++)
        term[b] = plan->pass.bucket_slot + b;
    for (uint32_t s = 0; s < lost_count; s++) {
        uint32_t pivot = matrix->pivot_row[s];
        term[ARA_BUCKET_COUNT + pivot] = pivot;
        row[s] = ara_matrix_row(matrix, pivot) + lost_count;
        target[s] = ara_plan_take_slots(plan, 1);
        /* A lost symbol is the XOR of the unknown of its section and that of the section before. */
        ara_step_from(&plan->store, ARA_OUTPUT | wiring->output[system->node[s]], target[s]);
        if (s) ara_term(&plan->store, target[s - 1]);
    }
    ara_program_product(&plan->steps,
                        &(ara_product){0, lost_count, column_count, target, term, row, 1});
    plan->complete = true;
    return ara_plan_status(plan);
}

ara_status ara_write_direct_decoder(ara_arena *scratch, const ara_kernels *kernels,
                                    const ara_wiring *wiring, ara_plan *plan) {
    ara_system system;
    ara_matrix matrix;
    ARA_TRY(ara_reduce(scratch, wiring, &system));
    ARA_TRY(build_equations(scratch, kernels, wiring, &system, &matrix));
    ARA_TRY(ara_gauss_jordan(scratch, kernels, &matrix, NULL, system.section_count));
    if (matrix.rank < system.section_count) return ARA_OK;
    return write_solution(scratch, wiring, &system, &matrix, plan);
}
