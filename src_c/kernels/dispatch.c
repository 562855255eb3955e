/* Finds out which backends this CPU can run. */
#include "cpu.h"

#ifdef ARA_X86

#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif

typedef struct {
    uint32_t eax, ebx, ecx, edx;
} registers;

static registers cpuid(uint32_t leaf) {
#ifdef _MSC_VER
    int r[4];
    __cpuidex(r, (int)leaf, 0);
    return (registers){(uint32_t)r[0], (uint32_t)r[1], (uint32_t)r[2], (uint32_t)r[3]};
#else
    registers r;
    __cpuid_count(leaf, 0, r.eax, r.ebx, r.ecx, r.edx);
    return r;
#endif
}

/* XCR0: the registers that the operating system saves. Legal only if CPUID shows OSXSAVE.
 * macOS shows those of AVX-512 only to a thread that has used them, and so gets AVX2. */
static uint32_t saved_registers(void) {
#ifdef _MSC_VER
    return (uint32_t)_xgetbv(0);
#else
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
#endif
}

static bool has_all(uint32_t bits, uint32_t wanted) { return (bits & wanted) == wanted; }

/* How many backends after the portable one the CPU and the operating system both support. */
static size_t vector_backend_count(void) {
    enum { OSXSAVE = 1 << 27, AVX = 1 << 28 };                     /* Leaf 1, ECX. */
    enum { AVX2 = 1 << 5, AVX512F = 1 << 16, AVX512BW = 1 << 30 }; /* Leaf 7, EBX. */
    enum { GFNI = 1 << 8 };                                        /* Leaf 7, ECX. */
    enum { YMM_STATE = 0x06, ZMM_STATE = 0xe6 };

    if (cpuid(0).eax < 7 || !has_all(cpuid(1).ecx, OSXSAVE | AVX)) return 0;
    registers features = cpuid(7);
    uint32_t saved = saved_registers();
    if (!has_all(saved, YMM_STATE) || !has_all(features.ebx, AVX2)) return 0;
    if (!has_all(saved, ZMM_STATE) || !has_all(features.ebx, AVX512F | AVX512BW)) return 1;
    return has_all(features.ecx, GFNI) ? 3 : 2;
}

static const ara_kernels *const slowest_first[] = {&ara_kernels_portable, &ara_kernels_avx2,
                                                   &ara_kernels_avx512, &ara_kernels_avx512_gfni};

#elif defined(ARA_NEON)

static size_t vector_backend_count(void) { return 1; } /* Every AArch64 CPU has NEON. */
static const ara_kernels *const slowest_first[] = {&ara_kernels_portable, &ara_kernels_neon};

#else

static size_t vector_backend_count(void) { return 0; }
static const ara_kernels *const slowest_first[] = {&ara_kernels_portable};

#endif

const ara_kernels *ara_backend(size_t index) {
    size_t fastest = vector_backend_count();
    return index <= fastest ? slowest_first[fastest - index] : NULL;
}
