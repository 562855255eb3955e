#include "cauchy.h"

#include "base/field.h"

uint32_t ara_cauchy_drop_repeats(ara_repair *repair, uint32_t count) {
    bool seen[ARA_CAUCHY_ID_LIMIT] = {false};
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t index = repair[i].index;
        if (!seen[index]) repair[kept++] = repair[i];
        seen[index] = true;
    }
    return kept;
}

void ara_cauchy_generate(const ara_generator *generator) {
    for (uint32_t i = 0, k = generator->k; i < generator->matrix.row_count; i++) {
        uint8_t *row = ara_matrix_row(&generator->matrix, i);
        uint32_t id = k + generator->repair[i].index;
        for (uint32_t j = 0; j < k; j++) row[j] = ara_field_cauchy(id, j);
    }
}

/* The logarithm of w(x): the product of x + l over the lost ids l, divided by that of x + i over
 * the repair ids i. A factor that is zero is left out. `id` is as in the function below. */
static uint32_t log_weight(uint32_t x, const uint8_t *id, const uint32_t *lost,
                           uint32_t lost_count) {
    uint32_t sum = 0;
    for (uint32_t i = 0; i < lost_count; i++)
        sum += 255u + ara_field.log[x ^ lost[i]] - ara_field.log[x ^ id[lost[i]]];
    return sum % 255;
}

/* A Cauchy matrix has its inverse in closed form, so this needs no elimination: lost symbol l has
 * the received symbol x with the factor w(x) / (w(l) * (x + l)). */
ara_status ara_write_cauchy_decoder(ara_arena *scratch, uint32_t k, const ara_repair *repair,
                                    const uint32_t *lost, uint32_t lost_count, ara_plan *plan) {
    /* Column j is source symbol j, or the repair symbol that stands in for it. */
    uint8_t id[ARA_CAUCHY_ID_LIMIT], weight[ARA_CAUCHY_ID_LIMIT];
    uint32_t term[ARA_CAUCHY_ID_LIMIT];
    const uint8_t *row[ARA_CAUCHY_ID_LIMIT];
    uint8_t *factor = ara_arena_take(scratch, lost_count, k);
    if (!factor) return ARA_NO_MEMORY;
    for (uint32_t j = 0; j < k; j++) term[j] = id[j] = (uint8_t)j;
    for (uint32_t i = 0; i < lost_count; i++) {
        id[lost[i]] = (uint8_t)(k + repair[i].index);
        term[lost[i]] = repair[i].symbol;
    }
    for (uint32_t j = 0; j < k; j++) weight[j] = (uint8_t)log_weight(id[j], id, lost, lost_count);
    for (uint32_t i = 0; i < lost_count; i++, factor += k) {
        uint32_t l = lost[i], divisor = log_weight(l, id, lost, lost_count);
        for (uint32_t j = 0; j < k; j++)
            factor[j] = ara_field_exp(2 * 255u + weight[j] - divisor - ara_field.log[id[j] ^ l]);
        row[i] = factor;
    }
    ara_product product = {ARA_PRODUCT_LOADS, lost_count, k, lost, term, row, 1};
    return ara_write_product(scratch, product, k, plan);
}
