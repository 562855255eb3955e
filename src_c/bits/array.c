#include "array.h"

static ptrdiff_t item_stride(const ara_array *array) {
    return array->stride[array->axis_count - 1];
}

static const uint8_t *first_item(const ara_array *array, ara_stretch items) {
    ptrdiff_t offset = (ptrdiff_t)items.first * item_stride(array);
    size_t word = items.word;
    for (size_t axis = array->axis_count - 1; axis-- > 1; word /= array->shape[axis])
        offset += (ptrdiff_t)(word % array->shape[axis]) * array->stride[axis];
    return array->start + offset + (ptrdiff_t)word * array->stride[0];
}

/* An item becomes 0 if it has no bits but those of `ignored`, else 1 if it equals `one`, and else
 * `other`. */
typedef struct {
    uint64_t ignored, one;
    uint8_t other;
} rule;

/* All ones if `x` is zero. Comparing only 32 bits lets any x86-64 CPU do it in vector registers. */
static inline uint8_t mask_if_zero(uint64_t x) { return (uint32_t)(x | x >> 32) ? 0 : 0xff; }

/* With no branch, and with its type and stride as constants, the loop becomes vector code. */
#define CONVERT(type, stride)                                                                      \
    for (size_t i = 0; i < count; i++) {                                                           \
        type x;                                                                                    \
        memcpy(&x, item + (ptrdiff_t)i * (ptrdiff_t)(stride), sizeof x);                           \
        uint8_t is_zero = mask_if_zero((type)(x & ~by.ignored));                                   \
        uint8_t is_one = mask_if_zero((type)(x ^ by.one));                                         \
        bytes[i] = (uint8_t)(~is_zero & ((is_one & 1) | (~is_one & by.other)));                    \
    }
#define CONVERT_ANY_STRIDE(type)                                                                   \
    if (stride == sizeof(type))                                                                    \
        CONVERT(type, sizeof(type))                                                                \
    else                                                                                           \
        CONVERT(type, stride)

static const uint8_t *convert(const ara_array *array, ara_stretch items, rule by,
                              uint8_t *restrict bytes) {
    const uint8_t *item = first_item(array, items);
    ptrdiff_t stride = item_stride(array);
    size_t count = items.count;
    switch (array->item_bytes) {
    case 1: CONVERT_ANY_STRIDE(uint8_t) break;
    case 2: CONVERT_ANY_STRIDE(uint16_t) break;
    case 4: CONVERT_ANY_STRIDE(uint32_t) break;
    default: CONVERT_ANY_STRIDE(uint64_t)
    }
    return bytes;
}

const uint8_t *ara_read_bits(const ara_array *array, ara_stretch items, uint8_t *room) {
    if (array->item_bytes == 1 && item_stride(array) == 1) return first_item(array, items);
    return convert(array, items, (rule){array->minus_zero, array->one, 2}, room);
}

const uint8_t *ara_find_minus_ones(const ara_array *array, ara_stretch items, uint8_t *room) {
    return convert(array, items, (rule){0, array->minus_one, 0}, room);
}
