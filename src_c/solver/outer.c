#include "outer.h"

#include <string.h>

#include "base/field.h"

/* Terms are added to all the sums in groups of this many, which stay in the first-level cache. */
#define GROUP_TERMS 16

static uint32_t run_count(const ara_wiring *wiring) {
    return (uint32_t)ara_ceil_div(wiring->bit_count, wiring->outer.run_length);
}

static uint32_t run_end(const ara_wiring *wiring, uint32_t r) {
    return (uint32_t)ara_min((r + 1) * (size_t)wiring->outer.run_length, wiring->bit_count);
}

/* A constant that is added to v from node j on reaches the end e of a run as the geometric sum
 * (2^(e - j) + 1) / 3. Both parts are summed over the later runs, walking back along the chain. */
void ara_section_columns(const ara_wiring *wiring, const ara_system *system, ara_column *column) {
    uint8_t third = ara_field_inverse(3);
    ara_column growing = {{0}}, constant = {{0}}, later = {{0}};
    uint32_t r = run_count(wiring);
    for (uint32_t s = system->section_count; s-- > 0;) {
        uint32_t j = system->node[s];
        for (; r > 0 && run_end(wiring, r - 1) > j; r--) {
            uint8_t weight = ara_field_mul(third, wiring->outer.weight[r - 1]);
            uint8_t power = ara_field_exp(run_end(wiring, r - 1));
            growing.factor[(r - 1) % ARA_BUCKET_COUNT] ^= ara_field_mul(weight, power);
            constant.factor[(r - 1) % ARA_BUCKET_COUNT] ^= weight;
        }
        ara_column onward = constant;
        uint8_t shrink = ara_field_exp(255 - j % 255);
        for (int h = 0; h < ARA_BUCKET_COUNT; h++)
            onward.factor[h] ^= ara_field_mul(shrink, growing.factor[h]);
        column[s] = onward;
        ara_column_add(&column[s], later);
        later = onward;
    }
}

/* Entries of this Cauchy matrix depend on h XOR b alone, so its square is the identity times the
 * square of a row's sum. */
static void field_hidden_columns(ara_column *column) {
    uint8_t row_sum = 0, first_row[ARA_BUCKET_COUNT];
    for (uint32_t b = 0; b < ARA_BUCKET_COUNT; b++)
        row_sum ^= first_row[b] = ara_field.cauchy[0][b];
    uint8_t scale = ara_field_inverse(ara_field_mul(row_sum, row_sum));
    for (uint32_t b = 0; b < ARA_BUCKET_COUNT; b++)
        first_row[b] = ara_field_mul(scale, first_row[b]);
    for (uint32_t h = 0; h < ARA_BUCKET_COUNT; h++)
        for (uint32_t b = 0; b < ARA_BUCKET_COUNT; b++) column[h].factor[b] = first_row[h ^ b];
}

void ara_outer_columns(const ara_wiring *wiring, const ara_system *system, const uint32_t *unknown,
                       uint32_t count, ara_column *column) {
    if (wiring->outer.weight) {
        ara_section_columns(wiring, system, column);
        field_hidden_columns(column + system->section_count);
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        column[unknown[i]] = (ara_column){.bits = {ara_section_mask(wiring, system, unknown[i])}};
}

void ara_write_outer_sums(const ara_outer *outer, uint32_t bucket_slot, uint32_t sum_slot,
                          ara_program *program) {
    for (uint32_t h = 0; h < outer->count; h++) {
        if (outer->weight) {
            ara_step_from(program, sum_slot + h, bucket_slot + h);
            continue;
        }
        ara_step(program, ARA_STEP_SUM, sum_slot + h);
        uint32_t byte_limit = 1u << ara_min(8, outer->count - h / 8 * 8);
        for (uint32_t byte = 1; byte < byte_limit; byte++)
            if (byte >> h % 8 & 1) ara_term(program, bucket_slot + 256 * (h / 8) + byte);
    }
}

ara_column ara_bucket_factors(uint32_t mask) {
    ara_column sum = {{0}}, row;
    for (; mask; mask &= mask - 1) {
        memcpy(row.factor, ara_field.cauchy[ara_lowest_bit(mask)], sizeof row);
        ara_column_add(&sum, row);
    }
    return sum;
}

uint32_t ara_filled_bucket_count(const ara_wiring *wiring) {
    return (uint32_t)ara_min(ARA_BUCKET_COUNT, run_count(wiring));
}

void ara_write_hidden_sums(const ara_wiring *wiring, const uint32_t *mask, uint32_t count,
                           uint32_t flags, uint32_t bucket_slot, uint32_t first_slot,
                           ara_program *program) {
    ara_column sum[ARA_BUCKET_COUNT];
    const uint8_t *row[ARA_BUCKET_COUNT];
    uint32_t target[ARA_BUCKET_COUNT], bucket[ARA_BUCKET_COUNT];
    for (uint32_t i = 0; i < count; i++) {
        sum[i] = ara_bucket_factors(mask[i]);
        row[i] = sum[i].factor;
        target[i] = first_slot + i;
    }
    for (uint32_t b = 0; b < ARA_BUCKET_COUNT; b++) bucket[b] = bucket_slot + b;
    ara_product product = {flags, count, ara_filled_bucket_count(wiring), target, bucket, row, 1};
    ara_program_product(program, &product);
}

static void write_field_terms(const ara_column *column, const uint32_t *slot, uint32_t count,
                              uint32_t sum_slot, ara_program *program) {
    const uint8_t *row[ARA_BUCKET_COUNT];
    uint32_t target[ARA_BUCKET_COUNT];
    for (uint32_t h = 0; h < ARA_BUCKET_COUNT; h++) {
        row[h] = (const uint8_t *)column + h;
        target[h] = sum_slot + h;
    }
    ara_product product = {ARA_PRODUCT_ADDS, ARA_BUCKET_COUNT, count, target, slot, row,
                           sizeof *column};
    ara_program_product(program, &product);
}

void ara_write_outer_terms(const ara_outer *outer, const ara_column *column, const uint32_t *slot,
                           uint32_t count, uint32_t sum_slot, ara_program *program) {
    if (outer->weight) {
        write_field_terms(column, slot, count, sum_slot, program);
        return;
    }
    for (uint32_t next = 0; next < count;) {
        uint32_t group[GROUP_TERMS], size = 0;
        for (; next < count && size < GROUP_TERMS; next++)
            if (slot[next] != ARA_NONE) group[size++] = next;
        for (uint32_t h = 0; size && h < outer->count; h++) {
            ara_step_from(program, sum_slot + h, sum_slot + h);
            for (uint32_t i = 0; i < size; i++)
                if (column[group[i]].bits[0] >> h & 1) ara_term(program, slot[group[i]]);
        }
    }
}

/* Repeats the pass's Horner scheme, a run at a time: one product per section and four per run. */
static void write_runs(const ara_wiring *wiring, const ara_system *system, const uint32_t *slot,
                       uint32_t sum_slot, uint32_t horner_slot, ara_program *program) {
    uint8_t third = ara_field_inverse(3);
    ara_step(program, ARA_STEP_SUM, horner_slot);
    for (uint32_t r = 0, s = 0, begin = 0, count = run_count(wiring); r < count; r++) {
        uint32_t end = run_end(wiring, r);
        ara_step(program, ARA_STEP_SCALED, horner_slot);
        ara_scaled_term(program, horner_slot, ara_field_exp(end - begin));
        for (; s < system->section_count && system->node[s] < end; s++) {
            uint32_t first = (uint32_t)ara_max(system->node[s], begin);
            uint32_t stop = (uint32_t)ara_min(system->node[s + 1], end);
            uint8_t powers = ara_field_exp(end - first) ^ ara_field_exp(end - stop);
            if (slot[s] != ARA_NONE)
                ara_scaled_term(program, slot[s], ara_field_mul(third, powers));
            if (system->node[s + 1] > end) break; /* The section goes on in the next run. */
        }
        uint32_t sum = sum_slot + r % ARA_BUCKET_COUNT;
        ara_step(program, ARA_STEP_SCALED, sum);
        ara_scaled_term(program, sum, 1);
        ara_scaled_term(program, horner_slot, wiring->outer.weight[r]);
        begin = end;
    }
}

void ara_write_outer_sections(const ara_wiring *wiring, const ara_system *system,
                              const ara_column *column, const uint32_t *slot, uint32_t sum_slot,
                              uint32_t work_slot, ara_program *program) {
    size_t count = system->section_count;
    /* A product on its own costs twice as much as one in a matrix. */
    if (wiring->outer.weight &&
        2 * (count + 4 * (size_t)run_count(wiring)) < ARA_BUCKET_COUNT * count)
        write_runs(wiring, system, slot, sum_slot, work_slot, program);
    else
        ara_write_outer_terms(&wiring->outer, column, slot, (uint32_t)count, sum_slot, program);
}
