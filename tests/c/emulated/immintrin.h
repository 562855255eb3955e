/* Stands in for the compiler's header, so that the GFNI backend can be tested on any CPU. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <simde/x86/gfni.h>

#undef TARGET
#define TARGET
