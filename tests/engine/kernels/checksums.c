/* Prints a checksum of every kernel's output on fixed inputs, one line for each set that can run. */
#include <stdio.h>

#include "kernels.h"

enum { FRAMES = 70, INPUTS = 102, OUTPUTS = 83, WIDTH = 80, ROOM = 16384 };
static float values[ROOM], out[ROOM], scratch[ROOM], scales[128];
static int8_t weights[ROOM];
static int32_t sums[128];

static void report(const char *name, int count) {
    uint32_t hash = 2166136261u;
    for (size_t at = 0; at < count * sizeof(float); at++) hash = (hash ^ ((uint8_t *)out)[at]) * 16777619u;
    printf(" %s=%08x", name, hash);
}

static void run_all(const Kernels *run) {
    Matrix matrix = {INPUTS, OUTPUTS, weights, sums, scales, values};
    static float padded[ROOM];
    for (int at = 0; at < INPUTS * round_up(OUTPUTS, PANEL); at++) padded[at] = values[at];
    run->pack(padded, &matrix);
    for (int epilogue = LINEAR; epilogue <= RESIDUAL; epilogue++) {
        run->dense(&matrix, values + 1, FRAMES, out, (Epilogue)epilogue, (uint8_t *)scratch);
        report("dense", FRAMES * OUTPUTS);
    }
    run->softmax(out, FRAMES, OUTPUTS);
    report("softmax", FRAMES * OUTPUTS);
    const int32_t runs[] = {3, 1, 40, 0, OUTPUTS, 1};
    run->state_scores(out, 9, OUTPUTS, values, runs, out + 9 * OUTPUTS, 2, scratch);
    report("state_scores", 9 * (OUTPUTS + 2));
    run->above_best(values, FRAMES, OUTPUTS, values + 5, out);
    report("above_best", FRAMES * OUTPUTS);
    run->layer_norm(values, FRAMES, WIDTH, values + 1, values + 2, out);
    report("layer_norm", FRAMES * WIDTH);
    run->filter_in_time(values, FRAMES, WIDTH, values + 3, 13, -11, FRAMES, out);
    report("filter_in_time", FRAMES * WIDTH);

    ptrdiff_t centres[37];
    const int32_t extents[] = {0, 9, 5, 100, 200, BINS};
    for (int at = 0; at < 37; at++) centres[at] = at * HOP + (at > 20 ? at : 0);
    Analysis analysis = {values, values + 1000, values + 2000, NULL, extents, 3};
    run->spectrum(&analysis, values, 5700, centres, 37, out);
    report("spectrum", 37 * BINS);
    analysis.filters = values;
    run->spectrum(&analysis, values, 5700, centres, 37, out);
    report("bands", 37 * 3);

    const int32_t boundaries[] = {0, 1, 4, 9, 20};
    Intervals intervals = {values, values + 7, boundaries, 20, 19, 6, 5, 3, 0.5f};
    run->interval_costs(&intervals, out, scratch);
    report("interval_costs", 5 * 19 * 3);
}

int main(void) {
    uint32_t state = 1;
    for (int at = 0; at < ROOM; at++) {
        state = state * 1664525u + 1013904223u;
        values[at] = (float)((int32_t)(state >> 12) - (1 << 19)) / (1 << 19);
    }
    const Kernels *found[MOST_KERNEL_SETS];
    for (int set = 0, count = usable_kernels(found); set < count; set++) {
        printf("%s", found[set]->name);
        run_all(found[set]);
        printf("\n");
    }
    return 0;
}
