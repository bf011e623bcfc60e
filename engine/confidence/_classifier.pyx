"""The confidence classifiers' forward pass. As numpy calls, its fixed cost would rule a short clip."""

from libc.math cimport expf
from libc.string cimport memcpy


cdef extern from "../simd.h":
    ctypedef void wide_void


cdef enum:
    _WIDEST = 256

WIDEST = _WIDEST  # hidden units


cdef wide_void add_inputs(const float* inputs, Py_ssize_t count, const float* packed, Py_ssize_t width,
                          float* hidden) noexcept nogil:
    cdef Py_ssize_t at, unit
    cdef float held
    for at in range(count):
        held = min(max(inputs[at], packed[0]), packed[1])
        for unit in range(width):
            hidden[unit] += held * packed[2 + unit]
        packed += width + 2


def log_odds(const float[:, ::1] packed, const float[:, ::1] features, const float[:, ::1] codes, parts):
    """For each of `parts`, from row `part // 2` of the features and row `part` of the codes, if any.

    `packed` has a row for each input: its two limits, then its weights. The last two rows hold the
    hidden bias and the output weights, the latter after the output's bias.
    """
    cdef Py_ssize_t count = features.shape[1], last = packed.shape[0] - 1, width = packed.shape[1] - 2, part, unit
    cdef float[_WIDEST] hidden
    cdef float total
    cdef bint coded = codes is not None
    if count + (codes.shape[1] if coded else 0) >= last or not 0 <= width <= _WIDEST:
        raise ValueError("the features are not those of this classifier")
    found = []
    for part in parts:
        if not 0 <= part < 2 * features.shape[0] or (coded and part >= codes.shape[0]):
            raise IndexError("the sentence has no such part")
        memcpy(hidden, &packed[last - 1, 0] + 2, width * sizeof(float))
        add_inputs(&features[part // 2, 0], count, &packed[0, 0], width, hidden)
        if coded:
            add_inputs(&codes[part, 0], codes.shape[1], &packed[count, 0], width, hidden)
        total = packed[last, 1]
        for unit in range(width):
            # tanh, which libm computes several times more slowly
            total += (1 - 2 / (expf(2 * min(hidden[unit], 20)) + 1)) * packed[last, 2 + unit]
        found.append(total)
    return found
