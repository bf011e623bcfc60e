"""Power spectra of 400-sample Hamming frames.

Eight frames go through each butterfly together, which vectorises fully: this is several times
faster than numpy's FFT, which would otherwise be a third of recognition.
"""

import numpy as np


cdef extern from "../simd.h":
    ctypedef void wide_void


cdef enum:
    WINDOW = 400
    HALF = 256  # a real transform of 512 points is a complex one of 256
    LANES = 8


cdef struct Point:
    float real[LANES]
    float imag[LANES]


cdef float[WINDOW] HAMMING = np.hamming(WINDOW)
cdef float[HALF + 1] COSINE = np.cos(np.pi * np.arange(HALF + 1) / HALF)
cdef float[HALF + 1] SINE = -np.sin(np.pi * np.arange(HALF + 1) / HALF)
cdef int[HALF] REVERSED = [int(f"{index:08b}"[::-1], 2) for index in range(HALF)]


cdef inline void butterfly(Point* first, Point* second, float cosine, float sine) noexcept nogil:
    cdef Point low = first[0], high = second[0], sums, differences
    cdef float real, imag
    cdef int lane
    for lane in range(LANES):
        real = high.real[lane] * cosine - high.imag[lane] * sine
        imag = high.real[lane] * sine + high.imag[lane] * cosine
        sums.real[lane], sums.imag[lane] = low.real[lane] + real, low.imag[lane] + imag
        differences.real[lane], differences.imag[lane] = low.real[lane] - real, low.imag[lane] - imag
    for lane in range(LANES):
        first.real[lane], first.imag[lane] = sums.real[lane], sums.imag[lane]
    for lane in range(LANES):
        second.real[lane], second.imag[lane] = differences.real[lane], differences.imag[lane]


cdef wide_void transform(const float** frames, float** powers) noexcept nogil:
    cdef Point[HALF] points
    cdef float[LANES] power
    cdef Point* point
    cdef Point* mirror
    cdef int index, lane, span = 1, group, turn
    cdef float even_real, even_imag, odd_real, odd_imag, real, imag
    for index in range(HALF):
        point = &points[REVERSED[index]]
        if index < WINDOW // 2:
            for lane in range(LANES):
                point.real[lane] = frames[lane][2 * index] * HAMMING[2 * index]
                point.imag[lane] = frames[lane][2 * index + 1] * HAMMING[2 * index + 1]
        else:
            for lane in range(LANES):
                point.real[lane] = point.imag[lane] = 0

    while span < HALF:
        for index in range(span):
            turn = index * (HALF // span)
            for group in range(HALF // (2 * span)):
                point = &points[2 * span * group + index]
                butterfly(point, point + span, COSINE[turn], SINE[turn])
        span *= 2

    for index in range(HALF + 1):
        point, mirror = &points[index % HALF], &points[(HALF - index) % HALF]
        for lane in range(LANES):
            even_real, even_imag = point.real[lane] + mirror.real[lane], point.imag[lane] - mirror.imag[lane]
            odd_real, odd_imag = point.imag[lane] + mirror.imag[lane], mirror.real[lane] - point.real[lane]
            real = even_real + odd_real * COSINE[index] - odd_imag * SINE[index]
            imag = even_imag + odd_real * SINE[index] + odd_imag * COSINE[index]
            power[lane] = (real * real + imag * imag) * <float> 0.25
        for lane in range(LANES):
            powers[lane][index] = power[lane]


def power_at(const float[::1] samples, const Py_ssize_t[::1] centres):
    """Of shape (frames, 257). Samples beyond either end count as zero."""
    cdef Py_ssize_t count = centres.shape[0], block, row, start, at
    table = np.empty((count, HALF + 1), np.float32)
    cdef float[:, ::1] spectra = table
    cdef float[LANES][WINDOW] padded
    cdef const float* frames[LANES]
    cdef float* powers[LANES]
    cdef int lane
    with nogil:
        for block in range((count + LANES - 1) // LANES):
            for lane in range(LANES):
                row = min(block * LANES + lane, count - 1)
                start = centres[row] - WINDOW // 2
                powers[lane] = &spectra[row, 0]
                if 0 <= start <= samples.shape[0] - WINDOW:
                    frames[lane] = &samples[start]
                    continue
                for at in range(WINDOW):
                    padded[lane][at] = samples[start + at] if 0 <= start + at < samples.shape[0] else 0
                frames[lane] = padded[lane]
            transform(frames, powers)
    return table
