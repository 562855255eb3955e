/* What the two AVX-512 backends share: all but multiplication. */
#include <immintrin.h>

typedef __m512i lane;

ARA_INLINE TARGET lane lane_zero(void) { return _mm512_setzero_si512(); }
ARA_INLINE TARGET lane lane_load(const uint8_t *address) { return _mm512_loadu_si512(address); }
ARA_INLINE TARGET void lane_store(uint8_t *address, lane x) { _mm512_storeu_si512(address, x); }
ARA_INLINE TARGET lane lane_xor(lane x, lane y) { return _mm512_xor_si512(x, y); }
