#include "base/field.h"
#include "cpu.h"

#ifdef ARA_X86
#define TARGET ARA_TARGET("avx2")
#include "avx2.h"

ARA_INLINE TARGET lane lane_twice(lane x) {
    lane carry = _mm256_cmpgt_epi8(lane_zero(), x);
    lane reduction = _mm256_and_si256(carry, _mm256_set1_epi8(ARA_FIELD_REDUCTION));
    return lane_xor(_mm256_add_epi8(x, x), reduction);
}

ARA_INLINE TARGET lane look_up(const uint8_t table[16], lane nibbles) {
    lane entries = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
    return _mm256_shuffle_epi8(entries, _mm256_and_si256(nibbles, _mm256_set1_epi8(15)));
}

ARA_INLINE TARGET lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    sum = lane_xor(sum, look_up(ara_field.nibble[factor][0], x));
    ARA_SETTLE(sum);
    sum = lane_xor(sum, look_up(ara_field.nibble[factor][1], _mm256_srli_epi16(x, 4)));
    ARA_SETTLE(sum);
    return sum;
}

#include "backend.h"

const ara_kernels ara_kernels_avx2 = {
    "avx2", LANE_BYTES, 1, &ara_kernels_portable, ALL_KERNELS,
};
#endif
