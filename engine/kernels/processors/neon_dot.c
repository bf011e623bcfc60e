/* 64-bit ARM with the dot product, as in the Raspberry Pi 5 and Apple's processors. */
#include "../kernels.h"
#ifdef KERNELS_ARM
#if defined(__ARM_FEATURE_DOTPROD)
#elif defined(__clang__)
#define TARGET "dotprod"
#else
#define TARGET "arch=armv8.2-a+dotprod"
#endif
#include "neon.h"

enum { TILE_VECTORS = 4 };

INLINE Ints dot_add(Ints total, Inputs x, Weights w) { return vdotq_s32(total, x, w); }

#include "../loops/table.h"
const Kernels neon_dot_kernels = TABLE("neon-dot");
#endif
