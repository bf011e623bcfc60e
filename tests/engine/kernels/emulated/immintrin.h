/* Takes the place of the compiler's header, so that the AVX-512 kernels run on any processor with SSSE3.
   Each operation is its 128-bit namesake on the four quarters, or else follows Intel's definition. */
#include <stdint.h>
#include <string.h>
#include <tmmintrin.h>

#undef TARGET
#define __asm__(...) /* a hint about registers, which these vectors do not fit */

typedef union {
    __m128 floats[4];
    __m128i ints[4];
    float lanes[16];
    int32_t whole[16];
    uint8_t bytes[64];
} __m512;
typedef __m512 __m512i;

#define BY_QUARTER(name, parameters, part, arguments)                                                        \
    static inline __m512 _mm512_##name parameters {                                                          \
        __m512 out;                                                                                          \
        for (int q = 0; q < 4; q++) out.part[q] = _mm_##name arguments;                                      \
        return out;                                                                                          \
    }
#define BINARY(name, part) BY_QUARTER(name, (__m512 a, __m512 b), part, (a.part[q], b.part[q]))

BINARY(add_ps, floats)
BINARY(sub_ps, floats)
BINARY(mul_ps, floats)
BINARY(div_ps, floats)
BINARY(min_ps, floats)
BINARY(max_ps, floats)
BINARY(add_epi16, ints)
BINARY(add_epi32, ints)
BINARY(madd_epi16, ints)
BINARY(maddubs_epi16, ints)
BY_QUARTER(set1_ps, (float a), floats, (a))
BY_QUARTER(set1_epi16, (short a), ints, (a))
BY_QUARTER(set1_epi32, (int a), ints, (a))
BY_QUARTER(slli_epi32, (__m512 a, int bits), ints, (a.ints[q], bits))
BY_QUARTER(cvtps_epi32, (__m512 a), ints, (a.floats[q]))
BY_QUARTER(cvtepi32_ps, (__m512 a), floats, (a.ints[q]))
BY_QUARTER(loadu_ps, (const float *from), floats, (from + 4 * q))

#define _mm512_loadu_si512(from) _mm512_loadu_ps((const float *)(from))
#define _mm512_setzero_si512() _mm512_set1_epi32(0)
#define _mm512_castsi512_ps(a) (a)
#define _mm512_reduce_min_ps(a) extreme_lane(a, -1)
#define _mm512_reduce_max_ps(a) extreme_lane(a, 1)

static inline void _mm512_storeu_ps(float *to, __m512 a) { memcpy(to, &a, sizeof a); }

static inline float extreme_lane(__m512 a, float sign) {
    for (int at = 1; at < 16; at++)
        if (sign * a.lanes[at] > sign * a.lanes[0]) a.lanes[0] = a.lanes[at];
    return a.lanes[0];
}

static inline __m128i _mm512_cvtepi32_epi8(__m512i a) {
    __m512i out = {0};
    for (int at = 0; at < 16; at++) out.bytes[at] = (uint8_t)a.whole[at];
    return out.ints[0];
}

static inline __m512i _mm512_dpbusd_epi32(__m512i total, __m512i a, __m512i b) {
    for (int at = 0; at < 64; at++) total.whole[at / 4] += a.bytes[at] * (int8_t)b.bytes[at];
    return total;
}
