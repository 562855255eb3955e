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
