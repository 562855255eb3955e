/* AVX-512 with GFNI, as on Ice Lake, Zen 4 and later. */
#include "base/field.h"
#include "cpu.h"

#ifdef ARA_X86
#define TARGET ARA_TARGET("avx512f,avx512bw,gfni")
#include "avx512.h"

/* GFNI's own product uses another polynomial, so this applies the factor's bit matrix. */
ARA_INLINE TARGET lane scale(lane x, uint8_t factor) {
    lane matrix = _mm512_set1_epi64((long long)ara_field.affine[factor]);
    return _mm512_gf2p8affine_epi64_epi8(x, matrix, 0);
}

ARA_INLINE TARGET lane lane_twice(lane x) { return scale(x, 2); }

ARA_INLINE TARGET lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    return lane_xor(sum, scale(x, factor));
}

#include "body.h"

const ara_kernels ara_kernels_avx512_gfni = {"avx512_gfni",     LANE_BYTES, 1,
                                             &ara_kernels_avx2, scatter,    run};
#endif
