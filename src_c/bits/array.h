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
    bool is_boolean;   /* A true item may then be any byte but 0. */
    /* The items that stand for three numbers, each read as an unsigned integer of their size. So
     * the core need know no type, and no byte order. One that a type lacks is given as 0. */
    uint64_t one, minus_one, minus_zero;
} ara_array;

/* How far a word usually lies after the one before. */
static inline ptrdiff_t ara_word_stride(const ara_array *array) {
    return array->axis_count > 1 ? array->stride[array->axis_count - 2] : 0;
}

/* Some neighbouring items of one word. */
typedef struct {
    size_t word, first, count;
} ara_stretch;

/* Returns a byte for each item, which is 0 or 1 if the item is, and larger otherwise. The bytes are
 * the array's own memory, or else `room`, which has been filled with them. */
const uint8_t *ara_read_bits(const ara_array *array, ara_stretch items, uint8_t *room);

/* Fills `room` with a byte for each item, which is 1 if the item is -1, and returns it. */
const uint8_t *ara_find_minus_ones(const ara_array *array, ara_stretch items, uint8_t *room);

#endif
