/* AVX2 with GFNI, as on Intel's desktop and laptop CPUs since Alder Lake. */
#include "base/field.h"
#include "cpu.h"

#ifdef ARA_X86
#define TARGET ARA_TARGET("avx2,gfni")
#include "avx2.h"

#define LANE_BROADCAST _mm256_set1_epi64x
#define LANE_AFFINE _mm256_gf2p8affine_epi64_epi8
#include "gfni.h"

#include "backend.h"

const ara_kernels ara_kernels_avx2_gfni = {
    "avx2_gfni", LANE_BYTES, 1, &ara_kernels_portable, ALL_KERNELS,
};
#endif
