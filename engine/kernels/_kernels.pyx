"""The C kernels on arrays. Every call checks its shapes and releases the GIL."""

import os

import numpy as np

from cpython.bytearray cimport PyByteArray_AsString, PyByteArray_FromStringAndSize
from libc.math cimport copysignf
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy

from ...rules.errors import WordshapeError


cdef extern from "kernels.h" nogil:
    enum:
        GROUP, QUAD, PANEL, BLOCK_FRAMES, MOST_KERNEL_SETS, WINDOW, FFT_SIZE, BINS

    ctypedef enum Epilogue:
        LINEAR, RELU, GELU, RESIDUAL

    ctypedef struct Matrix:
        int inputs, outputs
        int8_t* weights
        int32_t* sums
        float* scales
        float* bias

    ctypedef struct Analysis:
        const float* window
        const float* cosines
        const float* sines
        const float* filters
        const int32_t* extents
        int bands

    ctypedef struct Intervals:
        const float* state_costs
        const float* durations
        const int32_t* boundaries
        ptrdiff_t frames, units, lengths, boundary_count, pieces
        float skip

    ctypedef struct Kernels:
        const char* name
        void (*pack)(const float*, Matrix*) noexcept nogil
        void (*dense)(const Matrix*, const float*, Py_ssize_t, float*, Epilogue, uint8_t*) noexcept nogil
        void (*layer_norm)(const float*, Py_ssize_t, int, const float*, const float*, float*) noexcept nogil
        void (*softmax)(float*, Py_ssize_t, int) noexcept nogil
        void (*filter_in_time)(const float*, ptrdiff_t, int, const float*, int, ptrdiff_t, ptrdiff_t,
                               float*) noexcept nogil
        void (*spectrum)(const Analysis*, const float*, ptrdiff_t, const ptrdiff_t*, ptrdiff_t,
                         float*) noexcept nogil
        void (*interval_costs)(const Intervals*, float*, float*) noexcept nogil
        void (*state_scores)(float*, ptrdiff_t, int, const float*, const int32_t*, float*, int,
                             float*) noexcept nogil
        void (*above_best)(const float*, ptrdiff_t, int, const float*, float*) noexcept nogil

    int usable_kernels(const Kernels** found)
    int round_up(int count, int multiple)


cdef const Kernels* found[MOST_KERNEL_SETS]
cdef int found_count = usable_kernels(found)
cdef const Kernels* chosen = NULL
cdef dict EPILOGUES = {None: LINEAR, "relu": RELU, "gelu": GELU}
cdef object ndarray = np.ndarray, FLOAT = np.dtype(np.float32)
cdef enum:
    CACHE_LINE = 64


def usable():
    """The names of the kernel sets that this processor runs, fastest first."""
    return [found[index].name.decode() for index in range(found_count)]


def use(name=None):
    """Choose a set for the whole process: by default that of WORDSHAPE_KERNELS, or else the fastest."""
    global chosen
    names = usable()
    name = name or os.environ.get("WORDSHAPE_KERNELS") or names[0]
    if name not in names:
        choices = ", ".join(names)
        raise WordshapeError(f"this processor has no kernels '{name}': WORDSHAPE_KERNELS may be {choices}")
    chosen = found[<int> names.index(name)]


cdef const Kernels* kernels() except NULL:
    if chosen == NULL:
        use()
    return chosen


def in_use():
    return kernels().name.decode()


cdef int require(bint holds) except -1:
    if not holds:
        raise ValueError("the arrays' shapes do not fit the kernel")
    return 0


cdef object aligned(Py_ssize_t rows, Py_ssize_t columns):
    """An empty float32 array that starts on a cache line: a vector across two lines costs two loads."""
    cdef Py_ssize_t size = rows * columns * sizeof(float)
    memory = PyByteArray_FromStringAndSize(NULL, size + CACHE_LINE)
    return ndarray((rows, columns), FLOAT, memory, -<size_t> PyByteArray_AsString(memory) % CACHE_LINE)


cdef object as_floats(weights):
    """Finite 16-bit floats are widened by their bits, several times faster than numpy does it."""
    if weights.dtype != np.float16:
        return np.ascontiguousarray(weights, FLOAT)
    wide = np.empty(weights.shape, FLOAT)
    cdef const uint16_t[::1] halves = np.ascontiguousarray(weights).reshape(-1).view(np.uint16)
    cdef float[::1] out = wide.reshape(-1)
    cdef Py_ssize_t at
    cdef uint32_t size, bits
    cdef float value
    for at in range(halves.shape[0]):
        size = halves[at] & 0x7fff
        bits = (size + ((112 + (size < 0x400)) << 10)) << 13  # a subnormal gains a leading 1, which is taken off
        memcpy(&value, &bits, sizeof(float))
        out[at] = copysignf(value - (size < 0x400) * <float> 2.0 ** -14, <int16_t> halves[at])
    return wide


cdef class Dense:
    """`frames @ weights + bias`, with both factors in 8 bits."""

    cdef Matrix matrix
    cdef float[:, ::1] memory  # the packed weights, then a row each of sums, scales and bias

    def __init__(self, weights, bias=None):
        cdef int inputs = weights.shape[0], outputs = weights.shape[1]
        require(0 < inputs <= 1 << 16 and outputs > 0)  # more inputs could overflow the 32-bit totals
        cdef int quads = round_up(inputs, GROUP) // QUAD, columns = round_up(outputs, PANEL)
        if (quads * QUAD, columns) != (inputs, outputs):
            given, weights = weights, np.zeros((quads * QUAD, columns), FLOAT)
            weights[:inputs, :outputs] = given
        cdef const float[:, ::1] padded = as_floats(weights)
        memory = aligned(quads + 3, columns)
        memory[quads + 2] = 0
        if bias is not None:
            memory[quads + 2, :outputs] = bias
        self._adopt(inputs, outputs, memory)
        cdef const Kernels* run = kernels()
        with nogil:
            run.pack(&padded[0, 0], &self.matrix)

    cdef _adopt(self, int inputs, int outputs, float[:, ::1] memory):
        cdef Py_ssize_t quads = memory.shape[0] - 3
        self.memory = memory
        self.matrix = Matrix(inputs, outputs, <int8_t*> &memory[0, 0], <int32_t*> &memory[quads, 0],
                             &memory[quads + 1, 0], &memory[quads + 2, 0])

    def __reduce__(self):
        return _unpickle_dense, (self.matrix.inputs, self.matrix.outputs, np.asarray(self.memory).tobytes())

    cdef _apply(self, const float[:, ::1] frames, float[:, ::1] out, Epilogue epilogue):
        cdef Py_ssize_t count = frames.shape[0]
        require(frames.shape[1] == self.matrix.inputs and out.shape[1] == self.matrix.outputs)
        require(out.shape[0] == count)
        memory = PyByteArray_FromStringAndSize(NULL, BLOCK_FRAMES * round_up(self.matrix.inputs, GROUP))
        cdef uint8_t* scratch = <uint8_t*> PyByteArray_AsString(memory)
        cdef const Kernels* run = kernels()
        if count:
            with nogil:
                run.dense(&self.matrix, &frames[0, 0], count, &out[0, 0], epilogue, scratch)

    def __call__(self, frames, activation=None):
        out = aligned(len(frames), self.matrix.outputs)
        self._apply(frames, out, EPILOGUES[activation])
        return out

    def add_to(self, residual, frames):
        self._apply(frames, residual, RESIDUAL)


def _unpickle_dense(int inputs, int outputs, bytes stored):
    memory = aligned(round_up(inputs, GROUP) // QUAD + 3, round_up(outputs, PANEL))
    memory[:] = np.frombuffer(stored, np.float32).reshape(memory.shape)
    cdef Dense dense = Dense.__new__(Dense)
    dense._adopt(inputs, outputs, memory)
    return dense


def add_feed_forward(float[:, ::1] residual, const float[:, ::1] frames, Dense widen not None,
                     activation, Dense narrow not None):
    """`narrow.add_to(residual, widen(frames, activation))`, whose hidden layer never leaves the cache."""
    cdef Py_ssize_t total = frames.shape[0], start = 0, count
    require(frames.shape[1] == widen.matrix.inputs and widen.matrix.outputs == narrow.matrix.inputs)
    require(residual.shape[0] == total and residual.shape[1] == narrow.matrix.outputs)
    cdef int widest = round_up(max(widen.matrix.inputs, widen.matrix.outputs), GROUP)
    cdef float[:, ::1] hidden = aligned(BLOCK_FRAMES + BLOCK_FRAMES // sizeof(float), widest)
    cdef uint8_t* scratch = <uint8_t*> &hidden[BLOCK_FRAMES, 0]
    cdef Epilogue epilogue = EPILOGUES[activation]
    cdef const Kernels* run = kernels()
    with nogil:
        while start < total:
            count = min(total - start, <Py_ssize_t> BLOCK_FRAMES)
            run.dense(&widen.matrix, &frames[start, 0], count, &hidden[0, 0], epilogue, scratch)
            run.dense(&narrow.matrix, &hidden[0, 0], count, &residual[start, 0], RESIDUAL, scratch)
            start += count


include "_perceptron.pxi"


def layer_norm(const float[:, ::1] frames, const float[::1] gain, const float[::1] bias):
    cdef Py_ssize_t count = frames.shape[0], width = frames.shape[1]
    require(width > 0 and width % GROUP == 0 and gain.shape[0] == width == bias.shape[0])
    normalised = aligned(count, width)
    cdef float[:, ::1] out = normalised
    cdef const Kernels* run = kernels()
    if count:
        with nogil:
            run.layer_norm(&frames[0, 0], count, width, &gain[0], &bias[0], &out[0, 0])
    return normalised


def softmax(float[:, ::1] frames):
    """Of each frame, in place."""
    cdef const Kernels* run = kernels()
    if frames.shape[0] and frames.shape[1]:
        with nogil:
            run.softmax(&frames[0, 0], frames.shape[0], frames.shape[1])


def filter_in_time(const float[:, ::1] frames, const float[:, ::1] taps, Py_ssize_t first, Py_ssize_t count):
    """`count` frames of unit power. The first one's first tap lies on frame `first`; frames beyond
    either end count as zero."""
    cdef Py_ssize_t width = frames.shape[1]
    require(width > 0 and width % GROUP == 0 and taps.shape[1] == width and taps.shape[0] > 0 and count >= 0)
    filtered = aligned(count, width)
    cdef float[:, ::1] out = filtered
    cdef const float* start = &frames[0, 0] if frames.shape[0] else NULL
    cdef const Kernels* run = kernels()
    if count:
        with nogil:
            run.filter_in_time(start, frames.shape[0], width, &taps[0, 0], taps.shape[0], first, count,
                               &out[0, 0])
    return filtered


cdef class Analyser:
    """Power spectra of 400-sample frames in 257 bins or, given `filters` (bins, bands), in bands."""

    cdef Analysis analysis
    cdef const float[::1] window, cosines, sines
    cdef const float[:, ::1] filters
    cdef const int32_t[:, ::1] extents
    cdef tuple arguments

    def __init__(self, window, filters=None):
        require(window.shape == (WINDOW,))
        self.arguments = window, filters
        angles = np.arange(FFT_SIZE) * (-2 * np.pi / FFT_SIZE)
        self.window, self.cosines, self.sines = [
            np.asarray(table, np.float32) for table in (window / 2, np.cos(angles), np.sin(angles))
        ]
        self.analysis = Analysis(&self.window[0], &self.cosines[0], &self.sines[0], NULL, NULL, BINS)
        if filters is not None:
            require(filters.shape[0] == BINS and filters.shape[1] > 0)
            used = filters != 0
            self.filters = np.ascontiguousarray(filters.T, np.float32)
            firsts, ends = used.argmax(axis=0), BINS - used[::-1].argmax(axis=0)
            self.extents = np.stack([firsts, ends], axis=1).astype(np.int32)
            self.analysis.filters, self.analysis.extents = &self.filters[0, 0], &self.extents[0, 0]
            self.analysis.bands = filters.shape[1]

    def __reduce__(self):
        return Analyser, self.arguments

    def __call__(self, const float[::1] samples, const Py_ssize_t[::1] centres):
        """One frame for each centre. Samples beyond either end count as zero."""
        powers = np.empty((centres.shape[0], self.analysis.bands), FLOAT)
        cdef float[:, ::1] out = powers
        cdef const float* start = &samples[0] if samples.shape[0] else NULL
        cdef const Kernels* run = kernels()
        if centres.shape[0]:
            with nogil:
                run.spectrum(&self.analysis, start, samples.shape[0], <const ptrdiff_t*> &centres[0],
                             centres.shape[0], &out[0, 0])
        return powers


def interval_costs(const float[:, :, ::1] state_costs, const int32_t[::1] boundaries,
                   const float[:, ::1] durations, int pieces, float skip):
    """Costs (boundaries, units, pieces) from `state_costs` (frames, 3, units).

    `boundaries` are rising frames. `durations` (lengths, units) is added by the interval's length
    in frames, its last entry serving all longer ones. Leaving out one state costs `skip`.
    """
    cdef Py_ssize_t frames = state_costs.shape[0], units = state_costs.shape[2], count = boundaries.shape[0]
    cdef Py_ssize_t at
    require(state_costs.shape[1] == 3 and durations.shape[0] > 0 and durations.shape[1] == units)
    for at in range(count):
        require((boundaries[at - 1] if at else 0) <= boundaries[at] <= frames)
    if not (frames and units and count and pieces):
        return np.full((count, units, pieces), np.inf, FLOAT)
    costs = np.empty((count, units, pieces), FLOAT)
    cdef float[:, :, ::1] out = costs
    cdef float[:, ::1] scratch = aligned(3 * frames + durations.shape[0], GROUP)
    cdef Intervals given = Intervals(&state_costs[0, 0, 0], &durations[0, 0], &boundaries[0], frames, units,
                                     durations.shape[0], count, pieces, skip)
    cdef const Kernels* run = kernels()
    with nogil:
        run.interval_costs(&given, &out[0, 0, 0], &scratch[0, 0])
    return costs


def state_scores(float[:, ::1] logits, const float[::1] log_priors, const int32_t[:, ::1] runs, int phones):
    """Turn `logits` into costs in place, and return the phones' posteriors. `runs` holds (end, phone) for
    each run of states that belong to one phone."""
    cdef Py_ssize_t count = logits.shape[0], states = logits.shape[1], last = runs.shape[0] - 1, at
    require(log_priors.shape[0] == states and last >= 0 and runs.shape[1] == 2 and runs[last, 0] == states)
    for at in range(last + 1):
        require((runs[at - 1, 0] if at else 0) < runs[at, 0] and 0 <= runs[at, 1] < phones)
    posteriors = np.zeros((count, phones), FLOAT)
    cdef float[:, ::1] out = posteriors, scratch = aligned(1, states + GROUP)
    cdef const Kernels* run = kernels()
    if count:
        with nogil:
            run.state_scores(&logits[0, 0], count, states, &log_priors[0], &runs[0, 0], &out[0, 0], phones,
                             &scratch[0, 0])
    return posteriors


def above_best(const float[:, ::1] costs, const float[::1] bias, float[:, ::1] out):
    """Write each frame's costs above its least, once its `bias` is taken from state 0."""
    cdef Py_ssize_t count = costs.shape[0], states = costs.shape[1]
    require(bias.shape[0] == count == out.shape[0] and out.shape[1] == states > 0)
    cdef const Kernels* run = kernels()
    if count:
        with nogil:
            run.above_best(&costs[0, 0], count, states, &bias[0], &out[0, 0])
