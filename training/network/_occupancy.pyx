"""The forward-backward pass over all tied states at once, which sequence training repeats for each clip."""

import numpy as np


cdef extern from "../../engine/simd.h":
    ctypedef void wide_void


cdef enum:
    LANES = 16  # partial sums, so that a dot product vectorises


cdef inline float dot(const float* first, const float* second, Py_ssize_t count) noexcept nogil:
    cdef float[LANES] sums
    cdef float total = 0
    cdef Py_ssize_t group, lane, at
    for lane in range(LANES):
        sums[lane] = 0
    for group in range(count // LANES):
        for lane in range(LANES):
            sums[lane] += first[group * LANES + lane] * second[group * LANES + lane]
    for at in range(count - count % LANES, count):
        total += first[at] * second[at]
    for lane in range(LANES):
        total += sums[lane]
    return total


cdef wide_void forward(const float* likelihoods, const float* transitions, const float* first, Py_ssize_t frames,
                       Py_ssize_t states, float least, float* shares, float* totals) noexcept nogil:
    cdef Py_ssize_t frame, state, source
    cdef float* now
    cdef float share, scale
    for frame in range(frames):
        now = shares + frame * states
        for state in range(states):
            now[state] = 0 if frame else first[state]
        for source in range(states if frame else 0):
            share = now[source - states]
            if share > 0:
                for state in range(states):
                    now[state] += share * transitions[source * states + state]
        totals[frame] = dot(now, likelihoods + frame * states, states)
        scale = 1 / totals[frame]
        for state in range(states):
            share = now[state] * likelihoods[frame * states + state] * scale
            now[state] = share if share >= least else 0


cdef wide_void backward(const float* likelihoods, const float* transitions, Py_ssize_t frames, Py_ssize_t states,
                        float* shares, float* ahead, float* behind) noexcept nogil:
    cdef Py_ssize_t frame, state
    cdef float* now
    cdef float scale
    for frame in range(frames - 1, -1, -1):
        now = shares + frame * states
        for state in range(states):
            behind[state] = 0
            if now[state] > 0:
                behind[state] = dot(transitions + state * states, ahead, states) if frame + 1 < frames else 1
        scale = 1 / dot(now, behind, states)
        for state in range(states):
            now[state] *= behind[state] * scale
            ahead[state] = behind[state] * scale * likelihoods[frame * states + state]


def occupancy(const float[:, ::1] likelihoods, const int[::1] edges, const float[:, ::1] transitions,
              const float[::1] first, float least):
    """Each state's share of the paths at each frame, and the logarithm of the paths' summed likelihood.

    `edges` holds each clip's first frame, then the frame count. A state is dropped from a frame in which it
    has under `least` of the paths so far. All transitions must be above zero, and a likelihood in each frame.
    """
    cdef Py_ssize_t frames = likelihoods.shape[0], states = likelihoods.shape[1], clip, start, length
    if (transitions.shape[0], transitions.shape[1], first.shape[0]) != (states, states, states):
        raise ValueError("the likelihoods and the transitions have other states")
    if edges.shape[0] < 2 or edges[0] != 0 or edges[edges.shape[0] - 1] != frames or np.diff(edges).min() <= 0:
        raise ValueError("the edges do not divide the frames")
    cdef float[:, ::1] shares = np.empty((frames, states), np.float32), scratch = np.zeros((2, states), np.float32)
    cdef float[::1] totals = np.empty(frames, np.float32)
    with nogil:
        for clip in range(edges.shape[0] - 1):
            start, length = edges[clip], edges[clip + 1] - edges[clip]
            forward(&likelihoods[start, 0], &transitions[0, 0], &first[0], length, states, least,
                    &shares[start, 0], &totals[start])
            backward(&likelihoods[start, 0], &transitions[0, 0], length, states, &shares[start, 0],
                     &scratch[0, 0], &scratch[1, 0])
    return np.asarray(shares), float(np.log(totals).sum())
