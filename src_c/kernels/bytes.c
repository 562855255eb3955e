/* Lanes of one byte, for symbols too short for any other backend. */
#include "base/field.h"
#include "cpu.h"

#define TARGET
typedef uint8_t lane;

ARA_INLINE lane lane_zero(void) { return 0; }
ARA_INLINE lane lane_load(const uint8_t *address) { return *address; }
ARA_INLINE void lane_store(uint8_t *address, lane x) { *address = x; }
ARA_INLINE lane lane_xor(lane x, lane y) { return x ^ y; }
ARA_INLINE lane lane_and(lane x, lane y) { return x & y; }
ARA_INLINE lane lane_or(lane x, lane y) { return x | y; }
ARA_INLINE lane lane_add(lane x, lane y) { return (lane)(x + y); }
ARA_INLINE lane lane_fill(uint64_t word) { return (lane)word; }
ARA_INLINE lane lane_shift_right(lane x, int count) { return (lane)(x >> count); }
ARA_INLINE lane lane_twice(lane x) { return ara_field_twice(x); }
ARA_INLINE lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    return sum ^ ara_field_mul(factor, x);
}

#include "body.h"

const ara_kernels ara_kernels_bytes = {
    "bytes", LANE_BYTES, 2, NULL, scatter, run, pack, unpack, NULL, NULL, NULL, NULL, NULL,
};
