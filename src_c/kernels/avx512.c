/* AVX-512 without GFNI, as on Skylake and Cascade Lake. */
#include "base/field.h"
#include "cpu.h"

#ifdef ARA_X86
#define TARGET ARA_TARGET("avx512f,avx512bw")
#include "avx512.h"

ARA_INLINE TARGET lane lane_twice(lane x) {
    /* A shuffle gives zero where the index has its top bit set. */
    lane reduction = _mm512_set1_epi8(ARA_FIELD_REDUCTION);
    return lane_xor(_mm512_add_epi8(x, x), lane_xor(_mm512_shuffle_epi8(reduction, x), reduction));
}

ARA_INLINE TARGET lane look_up(const uint8_t table[16], lane nibbles) {
    lane entries = _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)table));
    return _mm512_shuffle_epi8(entries, _mm512_and_si512(nibbles, _mm512_set1_epi8(15)));
}

ARA_INLINE TARGET lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    sum = lane_xor(sum, look_up(ara_field.nibble[factor][0], x));
    return lane_xor(sum, look_up(ara_field.nibble[factor][1], _mm512_srli_epi16(x, 4)));
}

#include "backend.h"

const ara_kernels ara_kernels_avx512 = {
    "avx512", LANE_BYTES, 1, &ara_kernels_avx2, ALL_KERNELS,
};
#endif
