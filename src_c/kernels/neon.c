#include "base/field.h"
#include "cpu.h"

#ifdef ARA_NEON
#include <arm_neon.h>

#define TARGET
typedef uint8x16_t lane;

ARA_INLINE lane lane_zero(void) { return vdupq_n_u8(0); }
ARA_INLINE lane lane_load(const uint8_t *address) { return vld1q_u8(address); }
ARA_INLINE void lane_store(uint8_t *address, lane x) { vst1q_u8(address, x); }
ARA_INLINE lane lane_xor(lane x, lane y) { return veorq_u8(x, y); }

ARA_INLINE lane lane_twice(lane x) {
    lane carry = vcltzq_s8(vreinterpretq_s8_u8(x));
    return lane_xor(vaddq_u8(x, x), vandq_u8(carry, vdupq_n_u8(ARA_FIELD_REDUCTION)));
}

ARA_INLINE lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    lane low = vqtbl1q_u8(lane_load(ara_field.nibble[factor][0]), vandq_u8(x, vdupq_n_u8(15)));
    lane high = vqtbl1q_u8(lane_load(ara_field.nibble[factor][1]), vshrq_n_u8(x, 4));
    return lane_xor(sum, lane_xor(low, high));
}

#include "body.h"

const ara_kernels ara_kernels_neon = {"neon", LANE_BYTES, 1, &ara_kernels_portable, scatter, run};
#endif
