#include "../kernels.h"
#ifdef KERNELS_X86
#include <immintrin.h>

#define TARGET "avx2"
#include "target.h"

enum { LANES = 8, TILE_VECTORS = 2 };
typedef __m256 Floats;
typedef __m256i Ints, Inputs, Weights;
#define OP(name) _mm256_##name
#define WHOLE(name) _mm256_##name##_si256
#define AS_FLOATS _mm256_castsi256_ps
#include "x86.h"

INLINE float least_lane(Floats a) {
    a = lesser(a, _mm256_permute2f128_ps(a, a, 1));
    a = lesser(a, _mm256_permute_ps(a, 0x4e));
    return _mm_cvtss_f32(_mm256_castps256_ps128(lesser(a, _mm256_permute_ps(a, 1))));
}

INLINE float greatest_lane(Floats a) { return -least_lane(sub(splat(0), a)); }

INLINE void store_bytes(uint8_t *to, Ints a) {
    __m128i words = _mm_packs_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    _mm_storel_epi64((__m128i *)to, _mm_packus_epi16(words, words));
}

INLINE Inputs load_inputs(const uint8_t *quad) { return _mm256_set1_epi32(read_quad(quad)); }
INLINE Weights load_weights(const int8_t *quads) { return _mm256_loadu_si256((const Ints *)quads); }

#include "x86_short_sums.h"

#include "../loops/table.h"
const Kernels avx2_kernels = TABLE("avx2");
#endif
