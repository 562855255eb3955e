/* What differs between compilers and processors. Private to this folder. */
#ifndef ARA_CPU_H
#define ARA_CPU_H

#include "kernels.h"

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
#define ARA_X86 1
#elif (defined(__aarch64__) || defined(_M_ARM64)) && !defined(ARA_BIG_ENDIAN)
/* NEON reads the words of a lane as little-endian on any CPU, and the kernels expect the CPU's own
 * order. So a big-endian AArch64 gets the portable backend. */
#define ARA_NEON 1
#endif

#if defined(__GNUC__) || defined(__clang__)
#define ARA_TARGET(features) __attribute__((target(features)))
/* Puts an x86 vector in a register, and hides from the compiler where it came from. So it cannot
 * regroup the sums around it, which can cost it a register. */
#define ARA_SETTLE(vector) __asm__("" : "+v"(vector))
/* The same for the start of a tile, or GCC gives each of its lanes an address register of its own.
 */
#define ARA_SETTLE_ADDRESS(pointer) __asm__("" : "+r"(pointer))
#ifdef ARA_CHECKED /* Unrolled and instrumented, the kernels take minutes to compile. */
#define ARA_INLINE static inline
#else
#define ARA_INLINE static inline __attribute__((always_inline))
#endif
#else /* MSVC takes any intrinsic in any function. */
#define ARA_TARGET(features)
#define ARA_SETTLE(vector) ((void)0)
#define ARA_SETTLE_ADDRESS(pointer) ((void)0)
#define ARA_INLINE static __forceinline
#endif

extern const ara_kernels ara_kernels_bytes, ara_kernels_portable, ara_kernels_neon,
    ara_kernels_avx2, ara_kernels_avx2_gfni, ara_kernels_avx512, ara_kernels_avx512_gfni;

#endif
