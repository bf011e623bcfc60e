/* A dense layer with 8-bit weights and inputs, and its bias, activation or residual in the same pass.

   Each frame is quantised alone, from its least to its greatest value, so a stream's result does not
   depend on how it is cut. Each output's weights have a scale of their own. */

enum { TILE_FRAMES = 4 };
typedef struct {
    float low, step;
} Quantiser; /* a value is low + step * its byte */

#ifndef SHORT_SUMS
/* A set that sums in 32 bits from the start goes on with the total itself. */
typedef Ints Sums;
INLINE Sums open_sums(Ints total) { return total; }
INLINE Ints close_sums(Ints total, Sums sums) { return sums; }
#endif

/* The greatest sum of the positive, or of the negative, among the weights that share a 16-bit sum: the
   same half of each quad in a group. */
INLINE Floats short_sum_size(const float *first, ptrdiff_t outputs) {
    Floats positive = splat(0), negative = splat(0);
    for (int input = 0; input < GROUP; input += QUAD)
        for (int k = 0; k < QUAD / 2; k++) {
            const Floats weight = load(first + (input + k) * outputs);
            positive = add(positive, greater(weight, splat(0)));
            negative = sub(negative, lesser(weight, splat(0)));
        }
    return greater(positive, negative);
}

/* `weights` is (inputs, outputs), padded as the matrix is. Processors without a dot product multiply into
   16 bits, and widening costs as much again. So they widen only once for each group of inputs, and the scale
   keeps the eight weights of such a sum within 128, rounding included: 255 * 128 fits. */
KERNEL void pack(const float *weights, Matrix *matrix) {
    const ptrdiff_t inputs = round_up(matrix->inputs, GROUP), outputs = round_up(matrix->outputs, PANEL);
    int8_t *packed = matrix->weights;
    for (ptrdiff_t first = 0; first < outputs; first += GROUP) {
        float inverse[GROUP];
        int32_t sums[GROUP] = {0};
        for (ptrdiff_t at = first; at < first + GROUP; at += LANES) {
            Floats size = splat(1e-20f);
            for (ptrdiff_t input = 0; input < inputs; input += GROUP)
                for (int half = 0; half < QUAD; half += QUAD / 2)
                    size = greater(size, short_sum_size(weights + (input + half) * outputs + at, outputs));
            store(matrix->scales + at, divide(size, splat(124)));
            store(inverse + at - first, divide(splat(124), size));
        }
        for (ptrdiff_t input = 0; input < inputs; input += QUAD, packed += GROUP * QUAD) {
            int32_t whole[QUAD][GROUP];
            for (int k = 0; k < QUAD; k++)
                for (int i = 0; i < GROUP; i++) {
                    whole[k][i] = (int32_t)nearest(weights[(input + k) * outputs + first + i] * inverse[i]);
                    sums[i] += whole[k][i];
                }
            for (int i = 0; i < GROUP; i++)
                for (int k = 0; k < QUAD; k++) packed[i * QUAD + k] = (int8_t)whole[k][i];
        }
        memcpy(matrix->sums + first, sums, sizeof sums);
    }
}

INLINE Quantiser quantise(const float *frame, int width, uint8_t *bytes) {
    const Range range = range_of(frame, width);
    const float span = range.high - range.low > 1e-20f ? range.high - range.low : 1e-20f;
    const Floats low = splat(range.low), gain = splat(255 / span);
    for (int at = 0; at < width; at += LANES)
        store_bytes(bytes + at, to_ints(mul(sub(load_some(frame + at, width - at, range.low), low), gain)));
    return (Quantiser){range.low, span / 255};
}

/* The integer products of `count` frames with the weights of TILE_VECTORS vectors of outputs.
   Meanwhile it fetches a group of the weights that come next, which a short clip finds outside the cache. */
INLINE void multiply_tile(const Matrix *matrix, int first, int coming, const uint8_t *bytes, const int count,
                          Ints products[][TILE_VECTORS]) {
    const ptrdiff_t depth = round_up(matrix->inputs, GROUP);
    const int8_t *weights = matrix->weights + first / GROUP * GROUP * depth + first % GROUP * QUAD;
    Ints totals[TILE_FRAMES][TILE_VECTORS];
    for (int f = 0; f < count; f++)
        for (int v = 0; v < TILE_VECTORS; v++)
            totals[f][v] = dot_start(load_ints(matrix->sums + first + v * LANES));
    for (ptrdiff_t group = 0; group < depth; group += GROUP) {
        Sums sums[TILE_FRAMES][TILE_VECTORS];
        for (int f = 0; f < count; f++)
            for (int v = 0; v < TILE_VECTORS; v++) sums[f][v] = open_sums(totals[f][v]);
        for (int quad = 0; quad < GROUP; quad += QUAD, weights += GROUP * QUAD) {
            Weights w[TILE_VECTORS];
            PREFETCH(matrix->weights + coming * depth + (group + quad) * GROUP);
            for (int v = 0; v < TILE_VECTORS; v++)
                w[v] = load_weights(weights + v * LANES / GROUP * GROUP * depth + v * LANES % GROUP * QUAD);
            for (int f = 0; f < count; f++) {
                Inputs x = load_inputs(bytes + f * depth + group + quad);
                for (int v = 0; v < TILE_VECTORS; v++) sums[f][v] = dot_add(sums[f][v], x, w[v]);
            }
        }
        for (int f = 0; f < count; f++)
            for (int v = 0; v < TILE_VECTORS; v++) totals[f][v] = close_sums(totals[f][v], sums[f][v]);
    }
    for (int f = 0; f < count; f++)
        for (int v = 0; v < TILE_VECTORS; v++) products[f][v] = totals[f][v];
}

INLINE void finish_panel(const Matrix *matrix, int first, Ints products[][TILE_VECTORS],
                         const Quantiser *quantisers, int count, float *out, const Epilogue epilogue) {
    const ptrdiff_t outputs = matrix->outputs;
    for (int v = 0, at = first; v < TILE_VECTORS && at < outputs; v++, at += LANES) {
        const Floats scale = load(matrix->scales + at), bias = load(matrix->bias + at);
        const Floats sum = to_floats(load_ints(matrix->sums + at));
        const int left = (int)outputs - at;
        for (int f = 0; f < count; f++) {
            Floats y = mul(to_floats(products[f][v]), splat(quantisers[f].step));
            y = add(mul(add(y, mul(sum, splat(quantisers[f].low))), scale), bias);
            if (epilogue == RELU) y = greater(y, splat(0));
            if (epilogue == GELU) y = gelu(y);
            if (epilogue == RESIDUAL) y = add(y, load_some(out + f * outputs + at, left, 0));
            store_some(out + f * outputs + at, left, y);
        }
    }
}

/* `scratch` holds BLOCK_FRAMES frames of bytes, each padded to a multiple of GROUP. */
KERNEL void dense(const Matrix *matrix, const float *frames, ptrdiff_t total, float *out, Epilogue epilogue,
                  uint8_t *scratch) {
    const ptrdiff_t stride = round_up(matrix->inputs, GROUP);
    for (ptrdiff_t start = 0; start < total; start += BLOCK_FRAMES) {
        const int count = total - start < BLOCK_FRAMES ? (int)(total - start) : BLOCK_FRAMES;
        float *block = out + start * matrix->outputs;
        Quantiser quantisers[BLOCK_FRAMES];
        Ints products[BLOCK_FRAMES][TILE_VECTORS];
        for (int f = 0; f < count; f++)
            quantisers[f] =
                quantise(frames + (start + f) * matrix->inputs, matrix->inputs, scratch + f * stride);
        for (int first = 0; first < matrix->outputs; first += TILE_VECTORS * LANES) {
            for (int f = 0, tile = 0; f < count; tile++) {
                int coming = round_up(first + TILE_VECTORS * LANES, GROUP) + tile % (PANEL / GROUP) * GROUP;
                if (coming >= matrix->outputs) coming = 0;
                if (count - f >= TILE_FRAMES) {
                    multiply_tile(matrix, first, coming, scratch + f * stride, TILE_FRAMES, products + f);
                    f += TILE_FRAMES;
                } else {
                    multiply_tile(matrix, first, coming, scratch + f * stride, 1, products + f);
                    f++;
                }
            }
            /* A constant argument gives each epilogue a loop of its own. */
            switch (epilogue) {
            case LINEAR: finish_panel(matrix, first, products, quantisers, count, block, LINEAR); break;
            case RELU: finish_panel(matrix, first, products, quantisers, count, block, RELU); break;
            case GELU: finish_panel(matrix, first, products, quantisers, count, block, GELU); break;
            case RESIDUAL: finish_panel(matrix, first, products, quantisers, count, block, RESIDUAL); break;
            }
        }
    }
}
