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
ARA_INLINE lane lane_and(lane x, lane y) { return vandq_u8(x, y); }
ARA_INLINE lane lane_or(lane x, lane y) { return vorrq_u8(x, y); }

ARA_INLINE uint64x2_t words_of(lane x) { return vreinterpretq_u64_u8(x); }
ARA_INLINE lane lane_of(uint64x2_t words) { return vreinterpretq_u8_u64(words); }
ARA_INLINE lane lane_add(lane x, lane y) { return lane_of(vaddq_u64(words_of(x), words_of(y))); }
ARA_INLINE lane lane_fill(uint64_t word) { return lane_of(vdupq_n_u64(word)); }

ARA_INLINE lane lane_shift_left(lane x, int count) {
    return lane_of(vshlq_u64(words_of(x), vdupq_n_s64(count)));
}

ARA_INLINE lane lane_shift_right(lane x, int count) { return lane_shift_left(x, -count); }

ARA_INLINE lane lane_times(lane x, uint64_t word) {
    return lane_of(vcombine_u64(vcreate_u64(vgetq_lane_u64(words_of(x), 0) * word),
                                vcreate_u64(vgetq_lane_u64(words_of(x), 1) * word)));
}

ARA_INLINE lane lane_swap_words(lane x) { return vextq_u8(x, x, 8); }

ARA_INLINE lane lane_multiply_halves(lane x) {
    return lane_of(vmull_u32(vmovn_u64(words_of(x)), vshrn_n_u64(words_of(x), 32)));
}

/* A comparison gives -1 for true. */
ARA_INLINE lane lane_count_below(lane count, lane x, lane limit) {
    uint32x4_t below = vcltq_u32(vreinterpretq_u32_u8(x), vreinterpretq_u32_u8(limit));
    return vreinterpretq_u8_u32(vsubq_u32(vreinterpretq_u32_u8(count), below));
}

ARA_INLINE lane lane_twice(lane x) {
    lane carry = vcltzq_s8(vreinterpretq_s8_u8(x));
    return lane_xor(vaddq_u8(x, x), vandq_u8(carry, vdupq_n_u8(ARA_FIELD_REDUCTION)));
}

ARA_INLINE lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    lane low = vqtbl1q_u8(lane_load(ara_field.nibble[factor][0]), vandq_u8(x, vdupq_n_u8(15)));
    lane high = vqtbl1q_u8(lane_load(ara_field.nibble[factor][1]), vshrq_n_u8(x, 4));
    return lane_xor(sum, lane_xor(low, high));
}

#include "backend.h"

const ara_kernels ara_kernels_neon = {
    "neon", LANE_BYTES, 1, &ara_kernels_portable, ALL_KERNELS,
};
#endif
