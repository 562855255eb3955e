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
