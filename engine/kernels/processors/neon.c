/* 64-bit ARM without the dot product, as in the Raspberry Pi 3 and 4. */
#include "../kernels.h"
#ifdef KERNELS_ARM
#include "neon.h"

#define SHORT_SUMS
enum { TILE_VECTORS = 2 };
typedef struct {
    int16x8_t low, high;
} Sums; /* a lane for each weight of a quad */

INLINE Sums open_sums(Ints total) { return (Sums){vdupq_n_s16(0), vdupq_n_s16(0)}; }

INLINE Sums dot_add(Sums sums, Inputs x, Weights w) {
    return (Sums){vmlal_s8(sums.low, vget_low_s8(x), vget_low_s8(w)), vmlal_high_s8(sums.high, x, w)};
}

INLINE Ints close_sums(Ints total, Sums sums) { return vpadalq_s16(total, vpaddq_s16(sums.low, sums.high)); }

#include "../loops/table.h"
const Kernels neon_kernels = TABLE("neon");
#endif
