/* What the C test programs share: round trips that check every byte. */
#ifndef EXERCISE_H
#define EXERCISE_H

#include <stdio.h>
#include <stdlib.h>

#include "codec.h"
#include "codes/draw.h"

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (condition) break;                                                                      \
        fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                    \
        abort();                                                                                   \
    } while (0)

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef struct {
    const ara_kernels *kernels;
    size_t symbol_bytes;
    uint32_t loss_percent;
    ara_method method;
    uint32_t max_inactivations;
    uint64_t seed; /* Of the message and the erasures. */
} trip;

typedef struct {
    uint64_t digest; /* Of all that the encoder and the decoder wrote. */
    uint32_t missing_count, inactivations;
} trip_result;

/* Encodes a word, erases some of it and decodes. Aborts on a wrong byte or verdict. */
ara_status trip_by_word(ara_code code, trip t, trip_result *result);

/* The same with repair symbols, which all arrive, and recovery in place. */
ara_status trip_by_ids(ara_code code, trip t, ara_ids ids, trip_result *result);

/* Encodes and decodes `count` words of bits of a graph, on up to so many threads, and then does the
 * same with one word of one-byte symbols. Aborts unless each finds just what its plan would. */
ara_status trip_by_bits(const ara_graph *graph, trip t, size_t count, size_t threads);

/* Small codes of rate about 1/2 that between them reach every stage: the default code, a graph of
 * each family, the Cauchy code, and the default code on each path that it can be forced to take. */
enum { SAMPLE_CAUCHY = 6, SAMPLE_MATRIX_PATH, SAMPLE_DIRECT_PATH, SAMPLE_COUNT };
ara_status draw_sample(ara_arena *arena, const ara_kernels *kernels, int number, ara_code *code);

#endif
