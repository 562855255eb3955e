/* Lanes of one byte, for symbols too short for any other backend. */
#include "../field.h"
#include "cpu.h"

#define TARGET
typedef uint8_t lane;

ARA_INLINE lane lane_zero(void) { return 0; }
ARA_INLINE lane lane_load(const uint8_t *address) { return *address; }
ARA_INLINE void lane_store(uint8_t *address, lane x) { *address = x; }
ARA_INLINE lane lane_xor(lane x, lane y) { return x ^ y; }
ARA_INLINE lane lane_twice(lane x) { return (lane)(x << 1 ^ (x >> 7) * ARA_FIELD_REDUCTION); }
ARA_INLINE lane lane_scale(lane x, uint8_t factor) { return ara_field_mul(factor, x); }

#include "body.h"

const ara_kernels ara_kernels_bytes = {"bytes", LANE_BYTES, NULL, scatter, run};
