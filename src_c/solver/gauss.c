#include "gauss.h"

#include "base/field.h"

ara_status ara_new_matrix(ara_arena *arena, uint32_t row_count, size_t column_count,
                          ara_matrix *matrix) {
    /* Rows are whole lanes of the widest kernels that fit in them, whichever those are. */
    size_t row_bytes = column_count <= 32 ? 32 : 64 * ara_ceil_div(column_count, 64);
    *matrix = (ara_matrix){
        .row_count = row_count,
        .row_bytes = row_bytes,
        .factor = ara_arena_fill(arena, row_count, row_bytes, 0),
    };
    return matrix->factor ? ARA_OK : ARA_NO_MEMORY;
}

ara_status ara_matrix_flush(const ara_matrix *matrix, const ara_kernels *kernels,
                            ara_program *program) {
    ara_stripe rows = {
        .bytes = matrix->row_bytes, .slots = matrix->factor, .slot_stride = matrix->row_bytes};
    return ara_program_flush(program, kernels, &rows);
}

/* Steps that scale row `pivot` to have a 1 in column c, and clear that column in the other rows. */
static void write_row_operations(const ara_matrix *matrix, uint32_t pivot, uint32_t c,
                                 ara_program *program) {
    ara_step(program, ARA_STEP_SCALED, pivot);
    ara_scaled_term(program, pivot, ara_field_inverse(ara_matrix_row(matrix, pivot)[c]));
    for (uint32_t r = 0; r < matrix->row_count; r++) {
        uint8_t factor = ara_matrix_row(matrix, r)[c];
        if (r == pivot || !factor) continue;
        ara_step(program, ARA_STEP_SCALED, r);
        ara_scaled_term(program, r, 1);
        ara_scaled_term(program, pivot, factor);
    }
}

ara_status ara_gauss_jordan(ara_arena *arena, const ara_kernels *kernels, ara_matrix *matrix,
                            const uint32_t *column, uint32_t count) {
    uint32_t row_count = matrix->row_count;
    bool *used = ARA_ZEROS(arena, bool, row_count);
    matrix->pivot_row = ARA_NEW(arena, uint32_t, row_count);
    matrix->pivot_column = ARA_NEW(arena, uint32_t, row_count);
    if (!used || !matrix->pivot_row || !matrix->pivot_column) return ARA_NO_MEMORY;

    ara_program program = {0};
    ara_status status = ARA_OK;
    for (uint32_t i = 0; i < count && matrix->rank < row_count && status == ARA_OK; i++) {
        uint32_t c = column ? column[i] : i, pivot = 0;
        while (pivot < row_count && (used[pivot] || !ara_matrix_row(matrix, pivot)[c])) pivot++;
        if (pivot == row_count) continue;
        used[pivot] = true;
        matrix->pivot_row[matrix->rank] = pivot;
        matrix->pivot_column[matrix->rank++] = i;
        write_row_operations(matrix, pivot, c, &program);
        status = ara_matrix_flush(matrix, kernels, &program);
    }
    ara_program_free(&program);
    return status;
}
