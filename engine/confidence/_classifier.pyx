"""The confidence classifiers' forward pass. As numpy calls, its fixed cost would rule a short clip."""

import numpy as np

from libc.math cimport tanhf


def log_odds(const float[:, ::1] features, const float[:, ::1] packed):
    """`packed` has a row for each feature: its two limits, then its weights. The last two rows hold the
    hidden bias and the output weights, the latter after the output's bias."""
    cdef Py_ssize_t count = features.shape[1], row, unit, feature
    cdef float total, hidden, held
    if packed.shape[0] != count + 2 or packed.shape[1] < 2:
        raise ValueError("the features are not those of this classifier")
    found = np.empty(features.shape[0], np.float32)
    cdef float[::1] out = found
    with nogil:
        for row in range(features.shape[0]):
            total = packed[count + 1, 1]
            for unit in range(2, packed.shape[1]):
                hidden = packed[count, unit]
                for feature in range(count):
                    held = min(max(features[row, feature], packed[feature, 0]), packed[feature, 1])
                    hidden += held * packed[feature, unit]
                total += tanhf(hidden) * packed[count + 1, unit]
            out[row] = total
    return found
