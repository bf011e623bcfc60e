/* One table of functions for each instruction set.

   A file in processors/ defines a few operations on that set's vectors, then includes loops/, which are
   written once in terms of them. Every set rounds alike, fuses no multiplication with an addition and
   sums in one order, so all give the same bits. */
#ifndef WORDSHAPE_KERNELS_H
#define WORDSHAPE_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define KERNELS_X86
#elif defined(__aarch64__) && defined(__GNUC__) && !defined(__ARM_BIG_ENDIAN)
#define KERNELS_ARM
#endif

enum {
    GROUP = 16,        /* floats in the widest vector, and inputs that are multiplied in one go */
    QUAD = 4,          /* inputs whose products one 32-bit lane sums in a step */
    PANEL = 64,        /* outputs in the widest tile */
    BLOCK_FRAMES = 64, /* quantised at a time, so that they stay in the cache */
    MOST_KERNEL_SETS = 5
};

typedef enum { LINEAR, RELU, GELU, RESIDUAL /* added to what the output holds */ } Epilogue;

/* A dense layer. Its arrays are padded to whole groups of inputs and whole panels of outputs. */
typedef struct {
    int inputs, outputs;
    int8_t *weights; /* (outputs / GROUP, inputs / QUAD, GROUP, QUAD) */
    int32_t *sums;   /* of each output's weights */
    float *scales;
    float *bias;
} Matrix;

enum { HOP = 160, WINDOW = 400, FFT_SIZE = 512, HALF = FFT_SIZE / 2, BINS = HALF + 1 };

typedef struct {
    const float *window;          /* halved, since separating the bins doubles them */
    const float *cosines, *sines; /* of FFT_SIZE clockwise steps round the circle */
    const float *filters;         /* (bands, BINS), or NULL for the bins themselves */
    const int32_t *extents;       /* (bands, 2): each filter's first bin, and its end */
    int bands;
} Analysis;

typedef struct {
    const float *state_costs;  /* (frames, 3, units) */
    const float *durations;    /* (lengths, units) */
    const int32_t *boundaries; /* frames, rising */
    ptrdiff_t frames, units, lengths, boundary_count, pieces;
    float skip;
} Intervals;

typedef struct {
    const char *name;
    void (*pack)(const float *weights, Matrix *matrix);
    void (*dense)(const Matrix *matrix, const float *frames, ptrdiff_t count, float *out, Epilogue epilogue,
                  uint8_t *scratch);
    void (*layer_norm)(const float *frames, ptrdiff_t count, int width, const float *gain, const float *bias,
                       float *out);
    void (*softmax)(float *frames, ptrdiff_t count, int width);
    void (*filter_in_time)(const float *frames, ptrdiff_t length, int width, const float *taps, int tap_count,
                           ptrdiff_t first, ptrdiff_t count, float *out);
    void (*spectrum)(const Analysis *analysis, const float *samples, ptrdiff_t length,
                     const ptrdiff_t *centres, ptrdiff_t count, float *out);
    void (*interval_costs)(const Intervals *given, float *out, float *scratch);
    void (*state_scores)(float *logits, ptrdiff_t count, int states, const float *log_priors,
                         const int32_t *runs, float *posteriors, int phones, float *scratch);
    void (*above_best)(const float *costs, ptrdiff_t count, int states, const float *bias, float *out);
} Kernels;

/* Lists the sets that this processor can run, fastest first, and returns their number. */
int usable_kernels(const Kernels *found[MOST_KERNEL_SETS]);

static inline int round_up(int count, int multiple) { return (count + multiple - 1) / multiple * multiple; }

#endif
