#include "program.h"

#include <stdlib.h>

#include "base/arena.h"

#define FIRST_CAPACITY 2048

/* A table entry costs two loads and a store, against one load for using it. */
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

uint32_t ara_product_table_size(uint32_t target_count) {
    uint32_t bits = table_bits(target_count);
    return (uint32_t)ara_ceil_div(64, bits) << bits;
}

/* Sets slot `table + m` to the sum of the sources that m selects, for every m but 0. */
static void write_table(ara_program *program, uint32_t table, const uint32_t *source,
                        uint32_t count) {
    for (uint32_t bit = 0; bit < count; bit++) {
        uint32_t top = table + (1u << bit);
        ara_step_from(program, top, source[bit]);
        for (uint32_t rest = 1; rest < 1u << bit; rest++) {
            ara_step_from(program, top + rest, top);
            ara_term(program, table + rest);
        }
    }
}

void ara_program_product(ara_program *program, const ara_product *product) {
    uint32_t bits = table_bits(product->target_count), entries = 1u << bits;
    uint32_t table = product->table_slot;
    for (uint32_t first = 0; first < product->source_count; first += bits, table += entries) {
        uint32_t count = (uint32_t)ara_min(bits, product->source_count - first);
        write_table(program, table, product->source + first, count);
    }
    for (uint32_t i = 0; i < product->target_count; i++) {
        if (!product->mask[i]) continue;
        ara_step_from(program, product->target[i], product->target[i]);
        table = product->table_slot;
        for (uint64_t mask = product->mask[i]; mask; mask >>= bits, table += entries) {
            uint32_t entry = (uint32_t)mask & (entries - 1);
            if (entry) ara_term(program, table + entry);
        }
    }
}
