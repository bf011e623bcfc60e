"""The confidence classifiers' forward pass. As numpy calls, its fixed cost would rule a short clip."""

import numpy as np

from libc.math cimport expf
from libc.string cimport memcpy


def log_odds(const float[:, ::1] features, const float[:, ::1] packed):
    """`packed` has a row for each feature: its two limits, then its weights. The last two rows hold the
    hidden bias and the output weights, the latter after the output's bias."""
    cdef Py_ssize_t count = features.shape[1], row, unit, feature
    cdef float total, held
    if packed.shape[0] != count + 2 or packed.shape[1] < 2:
        raise ValueError("the features are not those of this classifier")
    found = np.empty(features.shape[0], np.float32)
    cdef float[::1] out = found, hidden = np.empty(packed.shape[1], np.float32)
    with nogil:
        for row in range(features.shape[0]):
            memcpy(&hidden[0], &packed[count, 0], packed.shape[1] * sizeof(float))
            for feature in range(count):
                held = min(max(features[row, feature], packed[feature, 0]), packed[feature, 1])
                for unit in range(2, packed.shape[1]):
                    hidden[unit] += held * packed[feature, unit]
            total = packed[count + 1, 1]
            for unit in range(2, packed.shape[1]):
                # tanh, which libm computes several times more slowly
                total += (1 - 2 / (expf(2 * min(hidden[unit], 20)) + 1)) * packed[count + 1, unit]
            out[row] = total
    return found
