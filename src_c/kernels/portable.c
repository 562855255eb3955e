/* Lanes of eight bytes in a 64-bit integer, for any CPU and either byte order. */
#include <string.h>

#include "base/field.h"
#include "cpu.h"

#define TARGET
typedef uint64_t lane;

#define LOW_BITS UINT64_C(0x0101010101010101)

ARA_INLINE lane lane_zero(void) { return 0; }

ARA_INLINE lane lane_load(const uint8_t *address) {
    lane x;
    memcpy(&x, address, sizeof x);
    return x;
}

ARA_INLINE void lane_store(uint8_t *address, lane x) { memcpy(address, &x, sizeof x); }
ARA_INLINE lane lane_xor(lane x, lane y) { return x ^ y; }
ARA_INLINE lane lane_and(lane x, lane y) { return x & y; }
ARA_INLINE lane lane_or(lane x, lane y) { return x | y; }
ARA_INLINE lane lane_add(lane x, lane y) { return x + y; }
ARA_INLINE lane lane_fill(uint64_t word) { return word; }
ARA_INLINE lane lane_shift_left(lane x, int count) { return x << count; }
ARA_INLINE lane lane_shift_right(lane x, int count) { return x >> count; }
ARA_INLINE lane lane_times(lane x, uint64_t word) { return x * word; }
ARA_INLINE lane lane_swap_words(lane x) { return x; }
ARA_INLINE lane lane_multiply_halves(lane x) { return (x & UINT32_MAX) * (x >> 32); }

ARA_INLINE lane lane_count_below(lane count, lane x, lane limit) {
    return count + ((lane)(x >> 32 < limit >> 32) << 32) + ((uint32_t)x < (uint32_t)limit);
}

ARA_INLINE lane lane_twice(lane x) {
    return (x << 1 & ~LOW_BITS) ^ (x >> 7 & LOW_BITS) * ARA_FIELD_REDUCTION;
}

ARA_INLINE lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    for (int bit = 0; bit < 8; bit++)
        sum ^= (x >> bit & LOW_BITS) * ara_field.nibble[factor][bit / 4][1 << bit % 4];
    return sum;
}

#include "backend.h"

const ara_kernels ara_kernels_portable = {
    "portable", LANE_BYTES, 6, &ara_kernels_bytes, ALL_KERNELS,
};
