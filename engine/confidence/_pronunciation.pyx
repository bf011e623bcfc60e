"""Describes how each phone of a sentence sounded, and encodes that for `pronunciation.py`."""

import numpy as np

from libc.math cimport INFINITY, logf, sqrtf
from libc.string cimport memcpy


cdef extern from "../simd.h":
    ctypedef void wide_void


cdef enum:  # the columns after those of the phones heard
    MEAN_COST, LEAST_COST, MOST_COST, MEAN_LEVEL, PEAK_LEVEL, FRAMES, OPENS, CLOSES, OWN_MEAN, OWN_PEAK, COLUMNS

OWN_COLUMNS = COLUMNS


def describe(const float[:, ::1] costs, const float[:, ::1] posteriors, const float[::1] levels,
             const int[:, ::1] phones, const int[::1] word_ends, const int[:, ::1] spans, const int[::1] states):
    """A row for each phone of a realignment: the roots of the mean posteriors, then its own columns.

    The constants only bring each column to a size near 1.
    """
    cdef int count = posteriors.shape[1], position, frame, phone, length, word = 0
    found = np.zeros((phones.shape[0], count + COLUMNS), np.float32)
    cdef float[:, ::1] rows = found
    cdef float cost, level, loudest = -INFINITY
    cdef float* heard
    cdef float* own
    with nogil:
        for frame in range(states.shape[0]):
            if states[frame] >= 0:
                loudest = max(loudest, levels[frame])
        rows[0, count + OPENS] = 1
        for position in range(phones.shape[0]):
            heard, own = &rows[position, 0], &rows[position, count]
            length = spans[position, 1] - spans[position, 0]
            own[LEAST_COST], own[PEAK_LEVEL] = INFINITY, -INFINITY
            for frame in range(spans[position, 0], spans[position, 1]):
                for phone in range(count):
                    heard[phone] += posteriors[frame, phone]
                cost, level = min(costs[frame, states[frame]], 20) / 5, max(levels[frame] - loudest, -45) / 15
                own[MEAN_COST] += cost / length
                own[MEAN_LEVEL] += level / length
                own[LEAST_COST], own[MOST_COST] = min(own[LEAST_COST], cost), max(own[MOST_COST], cost)
                own[PEAK_LEVEL] = max(own[PEAK_LEVEL], level)
                own[OWN_PEAK] = max(own[OWN_PEAK], posteriors[frame, phones[position, 0]])
            own[OWN_MEAN] = logf(heard[phones[position, 0]] / length + 1e-3) / 3
            own[OWN_PEAK], own[FRAMES] = logf(own[OWN_PEAK] + 1e-3) / 3, logf(length)
            for phone in range(count):
                heard[phone] = sqrtf(heard[phone] / length)
            if position + 1 == word_ends[word]:
                own[CLOSES], word = 1, word + 1
                if position + 1 < phones.shape[0]:
                    rows[position + 1, count + OPENS] = 1
    return found


cdef wide_void add_product(const float* inputs, const float* matrix, Py_ssize_t rows, Py_ssize_t columns,
                           float* out) noexcept nogil:
    cdef Py_ssize_t row, column
    cdef float weight
    for row in range(rows):
        weight = inputs[row]
        if weight:
            for column in range(columns):
                out[column] += weight * matrix[column]
        matrix += columns


def encode(const float[:, ::1] rows, const int[:] phones, const int[::1] word_ends, const float[:, :, ::1] tables,
           const float[:, ::1] hidden, const float[:, ::1] biases, const float[:, ::1] output, float prior):
    """(words, 2 * codes): each word's code and that of the others; and the whole sentence's code."""
    cdef int width = output.shape[0], codes = output.shape[1], columns = rows.shape[1], count = rows.shape[0]
    cdef int word, position = 0, at, own, table
    if hidden.shape[0] != columns + tables.shape[1] or tables.shape[2] != columns - COLUMNS:
        raise ValueError("the phones are not those of this encoder")
    by_word, whole = np.zeros((word_ends.shape[0], 2 * codes), np.float32), np.zeros(codes, np.float32)
    cdef float[:, ::1] words = by_word
    cdef float[::1] total = whole, units = np.empty(width, np.float32)
    cdef float match
    with nogil:
        for word in range(word_ends.shape[0]):
            while position < word_ends[word]:
                memcpy(&units[0], &biases[phones[position], 0], width * sizeof(float))
                add_product(&rows[position, 0], &hidden[0, 0], columns, width, &units[0])
                for table in range(tables.shape[1]):
                    match = 0
                    for at in range(tables.shape[2]):
                        match += rows[position, at] * tables[phones[position], table, at]
                    add_product(&match, &hidden[columns + table, 0], 1, width, &units[0])
                for at in range(width):
                    units[at] = max(units[at], 0)
                add_product(&units[0], &output[0, 0], width, codes, &words[word, 0])
                position += 1
            for at in range(codes):
                total[at] += words[word, at]
        for word in range(word_ends.shape[0]):
            own = word_ends[word] - (word_ends[word - 1] if word else 0)
            for at in range(codes):
                words[word, codes + at] = (total[at] - words[word, at]) / (count - own + prior)
                words[word, at] /= sqrtf(own)
        for at in range(codes):
            total[at] /= count + prior
    return by_word, whole
