/* AVX-512 with GFNI, as on Ice Lake, Zen 4 and later. */
#include "base/field.h"
#include "cpu.h"

#ifdef ARA_X86
#define TARGET ARA_TARGET("avx512f,avx512bw,gfni")
#include "avx512.h"

#define LANE_BROADCAST _mm512_set1_epi64
#define LANE_AFFINE _mm512_gf2p8affine_epi64_epi8
#include "gfni.h"

#include "backend.h"

const ara_kernels ara_kernels_avx512_gfni = {
    "avx512_gfni", LANE_BYTES, 1, &ara_kernels_avx2, ALL_KERNELS,
};
#endif
