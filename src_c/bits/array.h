/* A caller's array of bits, of any numeric type and with any strides, read as rows of bytes. */
#ifndef ARA_ARRAY_H
#define ARA_ARRAY_H

#include "base/base.h"

#define ARA_MAX_AXES 64

/* The last axis is the word, and the words are numbered along the others in C order. */
typedef struct {
    const uint8_t *start;
    size_t axis_count;
    size_t shape[ARA_MAX_AXES];
    ptrdiff_t stride[ARA_MAX_AXES];

    size_t item_bytes; /* 1, 2, 4 or 8. */
    bool is_boolean;   /* Any item that is not zero counts as 1. */
    /* The items that stand for three numbers, each read as an unsigned integer of their size. So
     * the core need know no type, and no byte order. One that a type lacks is given as 0. */
    uint64_t one, minus_one, minus_zero;
} ara_array;

/* How far a word usually lies after the one before. */
static inline ptrdiff_t ara_word_stride(const ara_array *array) {
    return array->axis_count > 1 ? array->stride[array->axis_count - 2] : 0;
}

/* What ara_read_bits gives for an item that is neither 0 nor 1. Any byte above 1 means the same. */
#define ARA_NOT_A_BIT 2

/* Some neighbouring items of one word. */
typedef struct {
    size_t word, first, count;
} ara_stretch;

/* Each returns a byte for each item: either the array's own memory, or `room`, which it has filled.
 * The bytes are the bits; or are not zero where a mask is set; or are 1 where an item is -1. */
const uint8_t *ara_read_bits(const ara_array *array, ara_stretch items, uint8_t *room);
const uint8_t *ara_read_mask(const ara_array *mask, ara_stretch items, uint8_t *room);
const uint8_t *ara_find_minus_ones(const ara_array *array, ara_stretch items, uint8_t *room);

#endif
