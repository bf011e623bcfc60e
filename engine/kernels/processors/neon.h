/* 64-bit ARM, but for the dot product. It multiplies signed bytes only, so the inputs are stored less
   128, and the totals start from 128 times the weights' sum. */
#include <arm_neon.h>

#include "target.h"

enum { LANES = 4 };
typedef float32x4_t Floats;
typedef int32x4_t Ints;
typedef int8x16_t Inputs, Weights;

INLINE Floats load(const float *from) { return vld1q_f32(from); }
INLINE void store(float *to, Floats a) { vst1q_f32(to, a); }
INLINE Floats splat(float value) { return vdupq_n_f32(value); }
INLINE Floats add(Floats a, Floats b) { return vaddq_f32(a, b); }
INLINE Floats sub(Floats a, Floats b) { return vsubq_f32(a, b); }
INLINE Floats mul(Floats a, Floats b) { return vmulq_f32(a, b); }
INLINE Floats divide(Floats a, Floats b) { return vdivq_f32(a, b); }
INLINE Floats lesser(Floats a, Floats b) { return vminq_f32(a, b); }
INLINE Floats greater(Floats a, Floats b) { return vmaxq_f32(a, b); }
INLINE Ints load_ints(const int32_t *from) { return vld1q_s32(from); }
INLINE Ints to_ints(Floats a) { return vcvtnq_s32_f32(a); }
INLINE Floats to_floats(Ints a) { return vcvtq_f32_s32(a); }
INLINE float least_lane(Floats a) { return vminvq_f32(a); }
INLINE float greatest_lane(Floats a) { return vmaxvq_f32(a); }

INLINE Floats power_of_two(Ints exponents) {
    return vreinterpretq_f32_s32(vshlq_n_s32(vaddq_s32(exponents, vdupq_n_s32(127)), 23));
}

INLINE void store_bytes(uint8_t *to, Ints a) {
    int16x4_t words = vmovn_s32(vsubq_s32(a, vdupq_n_s32(128)));
    int32_t bytes = vget_lane_s32(vreinterpret_s32_s8(vmovn_s16(vcombine_s16(words, words))), 0);
    memcpy(to, &bytes, sizeof bytes);
}

INLINE Inputs load_inputs(const uint8_t *quad) { return vreinterpretq_s8_s32(vdupq_n_s32(read_quad(quad))); }
INLINE Weights load_weights(const int8_t *quads) { return vld1q_s8(quads); }
INLINE Ints dot_start(Ints sums) { return vshlq_n_s32(sums, 7); }
