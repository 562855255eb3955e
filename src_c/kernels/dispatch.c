/* Finds out which backends this CPU can run. */
#include "cpu.h"

#define MAX_BACKEND_COUNT 5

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

/* Lists the vector backends that the CPU and the operating system both support, fastest first. */
static size_t list_vector_backends(const ara_kernels **list) {
    enum { OSXSAVE = 1 << 27, AVX = 1 << 28 };                     /* Leaf 1, ECX. */
    enum { AVX2 = 1 << 5, AVX512F = 1 << 16, AVX512BW = 1 << 30 }; /* Leaf 7, EBX. */
    enum { GFNI = 1 << 8 };                                        /* Leaf 7, ECX. */
    enum { YMM_STATE = 0x06, ZMM_STATE = 0xe6 };

    if (cpuid(0).eax < 7 || !has_all(cpuid(1).ecx, OSXSAVE | AVX)) return 0;
    registers features = cpuid(7);
    uint32_t saved = saved_registers();
    if (!has_all(saved, YMM_STATE) || !has_all(features.ebx, AVX2)) return 0;
    bool wide = has_all(saved, ZMM_STATE) && has_all(features.ebx, AVX512F | AVX512BW);
    bool gfni = has_all(features.ecx, GFNI);
    size_t count = 0;
    if (wide && gfni) list[count++] = &ara_kernels_avx512_gfni;
    if (wide) list[count++] = &ara_kernels_avx512;
    if (gfni) list[count++] = &ara_kernels_avx2_gfni;
    list[count++] = &ara_kernels_avx2;
    return count;
}

#elif defined(ARA_NEON)

static size_t list_vector_backends(const ara_kernels **list) {
    *list = &ara_kernels_neon; /* Every AArch64 CPU has it. */
    return 1;
}

#else

static size_t list_vector_backends(const ara_kernels **list) {
    (void)list;
    return 0;
}

#endif

const ara_kernels *ara_backend(size_t index) {
    const ara_kernels *list[MAX_BACKEND_COUNT];
    size_t count = list_vector_backends(list);
    list[count++] = &ara_kernels_portable;
    return index < count ? list[index] : NULL;
}
