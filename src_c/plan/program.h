/* Writes the programs that the `run` kernel executes; kernels.h gives their form. */
#ifndef ARA_PROGRAM_H
#define ARA_PROGRAM_H

#include <string.h>

#include "kernels/kernels.h"

/* All zeros is an empty program. Once memory has run out, writing does nothing: check
 * ara_program_status after the last step. */
typedef struct {
    uint32_t *word;
    size_t word_count, capacity;
    size_t header; /* The word that counts the words of the last step. */
    bool failed;
} ara_program;

/* Makes room for `word_count` more words. */
bool ara_program_reserve(ara_program *program, size_t word_count);
void ara_program_free(ara_program *program);

static inline ara_status ara_program_status(const ara_program *program) {
    return program->failed ? ARA_NO_MEMORY : ARA_OK;
}

static inline bool ara_program_has_room(ara_program *program, size_t word_count) {
    return program->capacity - program->word_count >= word_count ||
           ara_program_reserve(program, word_count);
}

/* Opens a step. Without terms it clears its target. */
static inline void ara_step(ara_program *program, uint32_t kind, uint32_t target) {
    if (!ara_program_has_room(program, 2)) return;
    program->word[program->word_count++] = target;
    program->header = program->word_count;
    program->word[program->word_count++] = kind;
}

static inline void ara_term(ara_program *program, uint32_t term) {
    if (!ara_program_has_room(program, 1)) return;
    program->word[program->word_count++] = term;
    program->word[program->header]++;
}

/* Opens a sum whose first term is `slot`. */
static inline void ara_step_from(ara_program *program, uint32_t target, uint32_t slot) {
    ara_step(program, ARA_STEP_SUM, target);
    ara_term(program, slot);
}

/* ara_terms copies whole blocks, as the end of a loop over single terms is often mispredicted. */
#define ARA_TERM_BLOCK 8

/* Adds the slots `first_slot + index[i]` to a sum. The array must have room for ARA_TERM_BLOCK
 * more. */
static inline void ara_terms(ara_program *program, uint32_t first_slot, const uint32_t *index,
                             uint32_t count) {
    if (!ara_program_has_room(program, (size_t)count + ARA_TERM_BLOCK)) return;
    uint32_t *word = program->word + program->word_count, block[ARA_TERM_BLOCK];
    size_t at = 0;
    do {
        memcpy(block, index + at, sizeof block);
        for (int i = 0; i < ARA_TERM_BLOCK; i++) block[i] += first_slot;
        memcpy(word + at, block, sizeof block);
    } while ((at += ARA_TERM_BLOCK) < count);
    program->word_count += count;
    program->word[program->header] += count;
}

static inline void ara_scaled_term(ara_program *program, uint32_t slot, uint8_t factor) {
    if (!factor || !ara_program_has_room(program, 2)) return;
    program->word[program->word_count++] = slot;
    program->word[program->word_count++] = factor;
    program->word[program->header] += 2;
}

/* Runs a program with the widest of `kernels` that fits the stripe. */
static inline void ara_program_run(const ara_program *program, const ara_kernels *kernels,
                                   const ara_stripe *stripe) {
    ara_kernels_for(kernels, stripe->bytes)->run(stripe, program->word, program->word_count);
}

/* Runs a program that was written for one use, and empties it for the next. */
ara_status ara_program_flush(ara_program *program, const ara_kernels *kernels,
                             const ara_stripe *stripe);

/* A product of a GF(256) matrix with any number of symbols. No target may be a term. */
typedef struct {
    uint32_t flags; /* ARA_PRODUCT_LOADS and ARA_PRODUCT_ADDS. */
    uint32_t target_count, column_count;
    /* Slots, or flagged rows of the output if there are at most ARA_PRODUCT_TERMS terms. */
    const uint32_t *target;
    const uint32_t *term; /* Per column. ARA_NONE leaves the column out. */
    /* Target t takes column c with the factor row[t][c * column_stride]. */
    const uint8_t *const *row;
    size_t column_stride;
} ara_product;

void ara_program_product(ara_program *program, const ara_product *product);

/* A product of a bit matrix with up to 64 slots: target[i] += the sources that mask[i] selects.
 * A target may also be a source; each source counts with the value it had before. */
typedef struct {
    uint32_t source_count, target_count;
    const uint32_t *source, *target;
    const uint64_t *mask;
    uint32_t table_slot; /* The first of ara_bit_table_size slots to work in. */
} ara_bit_product;

/* Enough table slots for any product with at most this many targets. */
uint32_t ara_bit_table_size(uint32_t target_count);

void ara_program_bit_product(ara_program *program, const ara_bit_product *product);

#endif
