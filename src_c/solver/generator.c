#include "generator.h"

ara_status ara_write_product(ara_arena *scratch, ara_product product, uint32_t k, ara_plan *plan) {
    uint32_t *target = ARA_NEW(scratch, uint32_t, product.target_count);
    if (!target) return ARA_NO_MEMORY;
    for (uint32_t t = 0; t < product.target_count; t++) {
        target[t] = ARA_OUTPUT | product.target[t];
        if (k <= ARA_PRODUCT_TERMS) continue;
        /* The sum takes several steps, and so builds up in a slot. */
        uint32_t slot = ara_plan_take_slots(plan, 1);
        ara_step_from(&plan->store, target[t], slot);
        target[t] = slot;
    }
    product.target = target;
    ara_program_product(&plan->load, &product);
    plan->complete = true;
    return ara_plan_status(plan);
}

ara_status ara_write_generator_encoder(ara_arena *scratch, const ara_generator *generator,
                                       ara_plan *plan) {
    uint32_t k = generator->k, count = generator->matrix.row_count;
    uint32_t *term = ARA_NEW(scratch, uint32_t, k), *target = ARA_NEW(scratch, uint32_t, count);
    const uint8_t **row = ARA_NEW(scratch, const uint8_t *, count);
    if (!term || !target || !row) return ARA_NO_MEMORY;
    for (uint32_t j = 0; j < k; j++) term[j] = j;
    for (uint32_t i = 0; i < count; i++) {
        target[i] = generator->repair[i].symbol;
        row[i] = ara_matrix_row(&generator->matrix, i);
    }
    return ara_write_product(
        scratch, (ara_product){ARA_PRODUCT_LOADS, count, k, target, term, row, 1}, k, plan);
}

/* With the identity after the generator, each row says that a sum of source and repair symbols is
 * zero. Elimination leaves one lost symbol in each pivot row, which is then the sum of the rest. */
ara_status ara_write_generator_decoder(ara_arena *scratch, const ara_kernels *kernels,
                                       ara_generator *generator, const uint32_t *lost,
                                       uint32_t lost_count, ara_plan *plan) {
    ara_matrix *matrix = &generator->matrix;
    uint32_t k = generator->k, column_count = k + matrix->row_count;
    for (uint32_t i = 0; i < matrix->row_count; i++) ara_matrix_row(matrix, i)[k + i] = 1;
    ARA_TRY(ara_gauss_jordan(scratch, kernels, matrix, lost, lost_count));
    if (matrix->rank < lost_count) return ARA_OK;

    uint32_t *term = ARA_NONES(scratch, column_count);
    const uint8_t **row = ARA_NEW(scratch, const uint8_t *, lost_count);
    if (!term || !row) return ARA_NO_MEMORY;
    for (uint32_t j = 0; j < k; j++) term[j] = j;
    for (uint32_t i = 0; i < lost_count; i++) {
        uint32_t pivot = matrix->pivot_row[i];
        term[lost[i]] = ARA_NONE;
        term[k + pivot] = generator->repair[pivot].symbol;
        row[i] = ara_matrix_row(matrix, pivot);
    }
    ara_product product = {ARA_PRODUCT_LOADS, lost_count, column_count, lost, term, row, 1};
    return ara_write_product(scratch, product, k, plan);
}
