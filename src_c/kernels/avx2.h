/* What the two AVX2 backends share: all but multiplication. */
#include <immintrin.h>

typedef __m256i lane;

ARA_INLINE TARGET lane lane_zero(void) { return _mm256_setzero_si256(); }

ARA_INLINE TARGET lane lane_load(const uint8_t *address) {
    return _mm256_loadu_si256((const lane *)address);
}

ARA_INLINE TARGET void lane_store(uint8_t *address, lane x) {
    _mm256_storeu_si256((lane *)address, x);
}

ARA_INLINE TARGET lane lane_xor(lane x, lane y) { return _mm256_xor_si256(x, y); }
ARA_INLINE TARGET lane lane_and(lane x, lane y) { return _mm256_and_si256(x, y); }
ARA_INLINE TARGET lane lane_or(lane x, lane y) { return _mm256_or_si256(x, y); }
ARA_INLINE TARGET lane lane_add(lane x, lane y) { return _mm256_add_epi64(x, y); }
ARA_INLINE TARGET lane lane_fill(uint64_t word) { return _mm256_set1_epi64x((long long)word); }
ARA_INLINE TARGET lane lane_shift_left(lane x, int count) { return _mm256_slli_epi64(x, count); }
ARA_INLINE TARGET lane lane_shift_right(lane x, int count) { return _mm256_srli_epi64(x, count); }

ARA_INLINE TARGET lane lane_swap_words(lane x) { return _mm256_shuffle_epi32(x, 0x4e); }

ARA_INLINE TARGET lane lane_multiply_halves(lane x) {
    return _mm256_mul_epu32(x, lane_shift_right(x, 32));
}

/* From three products of 32 bits. */
ARA_INLINE TARGET lane lane_times(lane x, uint64_t word) {
    lane cross = lane_add(_mm256_mul_epu32(lane_shift_right(x, 32), lane_fill(word)),
                          _mm256_mul_epu32(x, lane_fill(word >> 32)));
    return lane_add(_mm256_mul_epu32(x, lane_fill(word)), _mm256_slli_epi64(cross, 32));
}

/* AVX2 compares only with sign, and gives -1 for true. */
ARA_INLINE TARGET lane lane_count_below(lane count, lane x, lane limit) {
    lane sign = _mm256_set1_epi32(INT32_MIN);
    return _mm256_sub_epi32(count, _mm256_cmpgt_epi32(lane_xor(limit, sign), lane_xor(x, sign)));
}
