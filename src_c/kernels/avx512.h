/* What the two AVX-512 backends share: all but multiplication. */
#include <immintrin.h>

typedef __m512i lane;

ARA_INLINE TARGET lane lane_zero(void) { return _mm512_setzero_si512(); }
ARA_INLINE TARGET lane lane_load(const uint8_t *address) { return _mm512_loadu_si512(address); }
ARA_INLINE TARGET void lane_store(uint8_t *address, lane x) { _mm512_storeu_si512(address, x); }
ARA_INLINE TARGET lane lane_xor(lane x, lane y) { return _mm512_xor_si512(x, y); }
ARA_INLINE TARGET lane lane_and(lane x, lane y) { return _mm512_and_si512(x, y); }
ARA_INLINE TARGET lane lane_or(lane x, lane y) { return _mm512_or_si512(x, y); }
ARA_INLINE TARGET lane lane_add(lane x, lane y) { return _mm512_add_epi64(x, y); }
ARA_INLINE TARGET lane lane_fill(uint64_t word) { return _mm512_set1_epi64((long long)word); }
ARA_INLINE TARGET lane lane_shift_left(lane x, int count) {
    return _mm512_slli_epi64(x, (uint8_t)count);
}
ARA_INLINE TARGET lane lane_shift_right(lane x, int count) {
    return _mm512_srli_epi64(x, (uint8_t)count);
}

ARA_INLINE TARGET lane lane_swap_words(lane x) { return _mm512_shuffle_epi32(x, _MM_PERM_BADC); }

ARA_INLINE TARGET lane lane_multiply_halves(lane x) {
    return _mm512_mul_epu32(x, lane_shift_right(x, 32));
}

/* From three products of 32 bits. */
ARA_INLINE TARGET lane lane_times(lane x, uint64_t word) {
    lane cross = lane_add(_mm512_mul_epu32(lane_shift_right(x, 32), lane_fill(word)),
                          _mm512_mul_epu32(x, lane_fill(word >> 32)));
    return lane_add(_mm512_mul_epu32(x, lane_fill(word)), _mm512_slli_epi64(cross, 32));
}

ARA_INLINE TARGET lane lane_count_below(lane count, lane x, lane limit) {
    __mmask16 below = _mm512_cmplt_epu32_mask(x, limit);
    return _mm512_mask_add_epi32(count, below, count, _mm512_set1_epi32(1));
}
