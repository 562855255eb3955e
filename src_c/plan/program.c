#include "program.h"

#include <stdlib.h>
#include <string.h>

#include "base/pages.h"

#define FIRST_CAPACITY 256 /* malloc keeps blocks of up to 1 KiB at hand. */

/* A table entry costs a load and a store, against one load for using it. */
#define TABLE_ENTRY_COST 3
#define MAX_TABLE_BITS 8

bool ara_program_reserve(ara_program *program, size_t word_count) {
    size_t limit = SIZE_MAX / 4 / sizeof(uint32_t);
    if (!program->failed && program->capacity - program->word_count >= word_count) return true;
    if (!program->failed && word_count < limit && program->capacity < limit) {
        size_t grown = ara_max(FIRST_CAPACITY, program->capacity + program->capacity / 2);
        size_t capacity = ara_max(grown, program->word_count + word_count);
        uint32_t *word = realloc(program->word, capacity * sizeof(uint32_t));
        if (word) {
            ara_ask_for_huge_pages((uint8_t *)word, capacity * sizeof(uint32_t));
            program->word = word;
            program->capacity = capacity;
            return true;
        }
    }
    ara_program_free(program);
    program->failed = true;
    return false;
}

void ara_program_free(ara_program *program) {
    free(program->word);
    *program = (ara_program){0};
}

ara_status ara_program_flush(ara_program *program, const ara_kernels *kernels,
                             const ara_stripe *stripe) {
    ARA_TRY(ara_program_status(program));
    ara_program_run(program, kernels, stripe);
    program->word_count = 0;
    return ARA_OK;
}

/* Writes the step for `target_count` targets from `first` on, and the columns of the list. */
static void write_product_step(ara_program *program, const ara_product *product, uint32_t flags,
                               uint32_t first, uint32_t target_count, const uint32_t *column,
                               uint32_t term_count) {
    uint32_t word_count = ARA_PRODUCT_TARGETS + 2 * term_count;
    if (!ara_program_has_room(program, 2 + word_count)) return;
    uint32_t *word = program->word + program->word_count;
    program->word_count += 2 + word_count;
    *word++ = flags | target_count;
    *word++ = ARA_STEP_PRODUCT | word_count;
    const uint8_t *row[ARA_PRODUCT_TARGETS];
    for (uint32_t t = 0; t < ARA_PRODUCT_TARGETS; t++) {
        uint32_t i = first + (t < target_count ? t : 0); /* Unused places repeat the first. */
        *word++ = product->target[i];
        row[t] = product->row[i];
    }
    for (uint32_t n = 0; n < term_count; n++, word += 2) {
        size_t at = column[n] * product->column_stride;
        uint8_t factor[ARA_PRODUCT_TARGETS] = {row[0][at], row[1][at], row[2][at], row[3][at]};
        word[0] = product->term[column[n]];
        memcpy(word + 1, factor, sizeof factor);
    }
}

/* All targets take one group of terms before the next, so that the group stays in cache. */
void ara_program_product(ara_program *program, const ara_product *product) {
    uint32_t flags = product->flags, c = 0;
    do {
        uint32_t column[ARA_PRODUCT_TERMS], term_count = 0;
        for (; c < product->column_count && term_count < ARA_PRODUCT_TERMS; c++) {
            column[term_count] = c;
            term_count += product->term[c] != ARA_NONE;
        }
        if (!term_count && flags & ARA_PRODUCT_ADDS) return;
        for (uint32_t t = 0, count; t < product->target_count; t += count) {
            count = (uint32_t)ara_min(ARA_PRODUCT_TARGETS, product->target_count - t);
            write_product_step(program, product, flags, t, count, column, term_count);
        }
        flags |= ARA_PRODUCT_ADDS;
    } while (c < product->column_count);
}

/* How many sources one table should combine. It never falls as the targets grow in number. */
static uint32_t table_bits(uint32_t target_count) {
    uint32_t bits = 1;
    while (bits < MAX_TABLE_BITS) {
        uint64_t cost = target_count + ((uint64_t)TABLE_ENTRY_COST << bits);
        uint64_t wider_cost = target_count + ((uint64_t)TABLE_ENTRY_COST << (bits + 1));
        if (wider_cost * bits >= cost * (bits + 1)) break;
        bits++;
    }
    return bits;
}

uint32_t ara_bit_table_size(uint32_t target_count) {
    uint32_t bits = table_bits(target_count);
    return (uint32_t)ara_ceil_div(64, bits) << bits;
}

void ara_program_bit_product(ara_program *program, const ara_bit_product *product) {
    size_t most_words = 3 + product->source_count + 3 * (size_t)product->target_count;
    if (!product->source_count || !ara_program_has_room(program, most_words)) return;
    uint32_t *step = program->word + program->word_count, *word = step + 2;
    *word++ = product->table_slot;
    for (uint32_t i = 0; i < product->source_count; i++) *word++ = product->source[i];
    for (uint32_t i = 0; i < product->target_count; i++) {
        uint64_t mask = product->mask[i];
        word[0] = product->target[i];
        word[1] = (uint32_t)mask;
        word[2] = (uint32_t)(mask >> 32);
        word += mask ? 3 : 0;
    }
    step[0] = product->source_count | table_bits(product->target_count) << 8;
    step[1] = ARA_STEP_BIT_PRODUCT | (uint32_t)(word - step - 2);
    program->word_count += (size_t)(word - step);
}
