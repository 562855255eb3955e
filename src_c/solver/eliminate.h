/* Gauss-Jordan elimination over GF(2), by the method of the Four Russians.
 *
 * It takes 64 columns at a time, a *panel*. What a panel does to the rows is one ara_bit_product,
 * which is applied to the rest of the matrix at once, and kept so that symbols can undergo it too.
 */
#ifndef ARA_ELIMINATE_H
#define ARA_ELIMINATE_H

#include "base/arena.h"
#include "plan/program.h"

typedef struct {
    uint32_t row_count, column_count;
    size_t row_words;
    uint64_t *bits; /* Row by row, with room for tables after the last. */

    /* Set by ara_eliminate. Pivots are in column order; the other columns are open. */
    uint32_t rank, open_count;
    uint32_t *pivot_row, *pivot_column, *open_column;
    uint64_t *mix; /* Per panel and row: which of the panel's pivot rows were added to it. */
} ara_bit_matrix;

static inline bool ara_matrix_bit(const ara_bit_matrix *matrix, uint32_t row, uint32_t column) {
    return matrix->bits[row * matrix->row_words + column / 64] >> column % 64 & 1;
}

/* Makes the matrix of a linear map that is given as a program of sums. The program's output row r
 * becomes row r, and the slot `first_input + c` stands for column c. It must write each other slot
 * before reading it, and each row. */
ara_status ara_bit_matrix_of_program(ara_arena *arena, const ara_kernels *kernels,
                                     const ara_program *program, uint32_t slot_count,
                                     uint32_t first_input, uint32_t row_count,
                                     uint32_t column_count, ara_bit_matrix *matrix);

/* Brings the matrix to reduced echelon form. Each pivot is the earliest row that can serve. */
ara_status ara_eliminate(ara_arena *arena, const ara_kernels *kernels, ara_bit_matrix *matrix);

/* Column c has the slot `first_slot + c`. Given each pivot row's right-hand side in the slot of its
 * column, these steps leave the solution there for which the open columns are zero. */
ara_status ara_write_elimination(ara_arena *arena, const ara_bit_matrix *matrix,
                                 uint32_t first_slot, uint32_t table_slot, ara_program *program);

/* These steps correct that solution for the values that the open columns' slots then have. */
ara_status ara_write_open_terms(ara_arena *arena, const ara_bit_matrix *matrix, uint32_t first_slot,
                                uint32_t table_slot, ara_program *program);

#endif
