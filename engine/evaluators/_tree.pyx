"""The inner loops of C4.5. Callers check that links lead forward and that indices are in range."""

import numpy as np

from libc.math cimport INFINITY, log2

cdef enum:
    # A branch is followed only with at least 1 / MOST_BRANCHES of the case, so the stack cannot overflow.
    MOST_BRANCHES = 200


def best_cuts(
    const float[:, ::1] columns, const int[:, ::1] order, const int[::1] labels, const int[::1] counts,
    const double[::1] n_log_n, int start, int end, int least,
):
    cdef Py_ssize_t feature, label, features = columns.shape[0]
    gains, sizes = np.full(features, -np.inf), np.zeros(features, np.int32)
    cdef double[::1] gain_of = gains
    cdef int[::1] size_of = sizes
    cdef int[::1] below = np.empty(counts.shape[0], np.int32)
    cdef int total = end - start, size, low, high, cuts
    cdef double mixed = 0, parted, information, best
    cdef const int* cases
    cdef const float* values
    with nogil:
        for label in range(counts.shape[0]):
            mixed += n_log_n[counts[label]]
        for feature in range(features):
            cases, values = &order[feature, start], &columns[feature, 0]
            below[:] = 0
            parted, best, cuts = mixed, INFINITY, 0
            for size in range(1, total - least + 1):
                label = labels[cases[size - 1]]
                low = below[label]
                high = counts[label] - low
                below[label] = low + 1
                parted += n_log_n[low + 1] - n_log_n[low] + n_log_n[high - 1] - n_log_n[high]
                if size < least or values[cases[size - 1]] == values[cases[size]]:
                    continue
                cuts += 1
                information = n_log_n[size] + n_log_n[total - size] - parted
                if information < best:
                    best, size_of[feature] = information, size
            if cuts:
                gain_of[feature] = (n_log_n[total] - mixed - best - log2(cuts)) / total
    return gains, sizes


def partition(int[:, ::1] order, unsigned char[::1] goes_low, int feature, int start, int middle, int end):
    cdef int[::1] spare = np.empty(end - start, np.int32)
    cdef int row, position, case, low, high
    with nogil:
        for position in range(start, end):
            goes_low[order[feature, position]] = position < middle
        for row in range(order.shape[0]):
            low, high = start, 0
            for position in range(start, end):
                case = order[row, position]
                order[row, low] = case
                spare[high] = case
                low += goes_low[case]
                high += 1 - goes_low[case]
            for position in range(high):
                order[row, middle + position] = spare[position]


def find_leaves(
    const int[::1] tested, const float[::1] thresholds, const int[:, ::1] children,
    const float[:, ::1] features, const int[::1] cases, int root,
):
    leaves = np.empty(cases.shape[0], np.int32)
    cdef int[::1] out = leaves
    cdef Py_ssize_t position
    cdef int node
    with nogil:
        for position in range(cases.shape[0]):
            node = root
            while tested[node] >= 0:
                node = children[node, <int>(features[cases[position], tested[node]] > thresholds[node])]
            out[position] = node
    return leaves


def blend_leaves(
    const int[::1] tested, const float[::1] thresholds, const float[::1] margins,
    const int[:, ::1] children, const float[:, ::1] shares, const float[:, ::1] features,
):
    blended = np.zeros((features.shape[0], shares.shape[1]), np.float32)
    cdef float[:, ::1] out = blended
    cdef int nodes[2 * MOST_BRANCHES]
    cdef float weights[2 * MOST_BRANCHES]
    cdef Py_ssize_t case, label
    cdef int waiting, node
    cdef float weight, beyond, high, least = 1.0 / MOST_BRANCHES
    with nogil:
        for case in range(features.shape[0]):
            nodes[0], weights[0], waiting = 0, 1, 1
            while waiting:
                waiting -= 1
                node, weight = nodes[waiting], weights[waiting]
                while tested[node] >= 0:
                    beyond = features[case, tested[node]] - thresholds[node]
                    if -margins[node] < beyond < margins[node]:
                        high = weight * (<float>0.5 + <float>0.5 * beyond / margins[node])
                        if high >= least and weight - high >= least:
                            nodes[waiting], weights[waiting] = children[node, 1], high
                            waiting += 1
                            node, weight = children[node, 0], weight - high
                            continue
                    node = children[node, <int>(beyond > 0)]
                for label in range(shares.shape[1]):
                    out[case, label] += weight * shares[node, label]
    return blended
