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

/* With the type and the stride as constants, the compiler can turn the loop into vector code. */
#define CONVERT(type, stride)                                                                      \
    for (size_t i = 0; i < count; i++) {                                                           \
        type x;                                                                                    \
        memcpy(&x, item + (ptrdiff_t)i * (ptrdiff_t)(stride), sizeof x);                           \
        uint8_t unless_zero = x == (type)by.one ? 1 : by.other;                                    \
        bytes[i] = (type)(x & ~by.ignored) ? unless_zero : 0;                                      \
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

static bool is_row_of_bytes(const ara_array *array) {
    return array->item_bytes == 1 && item_stride(array) == 1;
}

const uint8_t *ara_read_bits(const ara_array *array, ara_stretch items, uint8_t *room) {
    if (is_row_of_bytes(array) && !array->is_boolean) return first_item(array, items);
    rule by = {array->minus_zero, array->one, array->is_boolean ? 1 : ARA_NOT_A_BIT};
    return convert(array, items, by, room);
}

const uint8_t *ara_read_mask(const ara_array *mask, ara_stretch items, uint8_t *room) {
    if (is_row_of_bytes(mask)) return first_item(mask, items);
    return convert(mask, items, (rule){0, 1, 1}, room);
}

const uint8_t *ara_find_minus_ones(const ara_array *array, ara_stretch items, uint8_t *room) {
    return convert(array, items, (rule){0, array->minus_one, 0}, room);
}
