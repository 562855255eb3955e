/* Gauss-Jordan elimination over GF(256), for matrices of few rows. */
#ifndef ARA_GAUSS_H
#define ARA_GAUSS_H

#include "base/arena.h"
#include "plan/program.h"

typedef struct {
    uint32_t row_count;
    size_t row_bytes;
    uint8_t *factor; /* Row by row, padded so that the rows can serve as slots. */

    /* Set by ara_gauss_jordan, per pivot: its row, and which of the columns asked for it has. */
    uint32_t rank;
    uint32_t *pivot_row, *pivot_column;
} ara_matrix;

static inline uint8_t *ara_matrix_row(const ara_matrix *matrix, uint32_t row) {
    return matrix->factor + row * matrix->row_bytes;
}

/* Makes a matrix of zeros. */
ara_status ara_new_matrix(ara_arena *arena, uint32_t row_count, size_t column_count,
                          ara_matrix *matrix);

/* Runs a program whose slots are the rows of the matrix, and empties it. */
ara_status ara_matrix_flush(const ara_matrix *matrix, const ara_kernels *kernels,
                            ara_program *program);

/* Looks for a pivot in each of `count` columns in turn: those of the list, or the first if `column`
 * is NULL. A pivot is the earliest row that can serve. It ends with a 1 in its column, and all
 * other rows with a 0. A binary matrix stays binary. */
ara_status ara_gauss_jordan(ara_arena *arena, const ara_kernels *kernels, ara_matrix *matrix,
                            const uint32_t *column, uint32_t count);

#endif
