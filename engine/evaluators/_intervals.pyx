"""Interval costs from frame costs: the cheapest division of each interval into three parts."""

import numpy as np

from libc.math cimport INFINITY


cdef extern from "../simd.h":
    ctypedef void wide_void


cdef wide_void advance(float* totals, const float* frame, int units, float skip) noexcept nogil:
    """`totals` and `frame` hold three rows, one for each part."""
    cdef int unit
    for unit in range(units):
        totals[2 * units + unit] = frame[2 * units + unit] + min(
            totals[2 * units + unit], totals[units + unit], totals[unit] + skip
        )
    for unit in range(units):
        totals[units + unit] = frame[units + unit] + min(totals[units + unit], totals[unit])
    for unit in range(units):
        totals[unit] += frame[unit]


def interval_costs(const float[:, :, ::1] parts, const int[::1] rows, const float[:, ::1] durations,
                   int pieces, float skip):
    """Costs (boundaries, units, pieces) from `parts` (rows, 3, units).

    `rows` holds each boundary's row. `durations` (lengths, units) is added by the interval's length
    in rows, its last entry serving all longer ones. Leaving out one part costs `skip`.
    """
    cdef int count = rows.shape[0], units = parts.shape[2], first, piece, row, unit, length
    table = np.full((count, pieces, units), np.inf, np.float32)
    cdef float[:, :, ::1] costs = table
    cdef float[:, ::1] totals = np.empty((3, units), np.float32)
    with nogil:
        for first in range(count - 1):
            row = rows[first]
            for unit in range(units):
                totals[0, unit] = parts[row, 0, unit]
                totals[1, unit] = parts[row, 1, unit] + skip
                totals[2, unit] = INFINITY
            for piece in range(min(pieces, count - 1 - first)):
                while row + 1 < rows[first + piece + 1]:
                    row += 1
                    advance(&totals[0, 0], &parts[row, 0, 0], units, skip)
                length = min(row + 1 - rows[first], durations.shape[0] - 1)
                for unit in range(units):
                    costs[first, piece, unit] = durations[length, unit] + min(
                        totals[2, unit], totals[1, unit] + skip
                    )
    return np.ascontiguousarray(table.transpose(0, 2, 1))
