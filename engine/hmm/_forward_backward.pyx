"""Forward-backward over a phone graph whose arcs are three-state left-to-right HMMs.

`emissions` (frames, states), `stay` and `leave` are costs, that is negative natural logarithms.
Callers pass a validated graph.
"""

import numpy as np

from libc.math cimport INFINITY, log

# Forward probabilities below this share of their frame's total are dropped, before they turn
# into slow subnormal numbers.
cdef double NEGLIGIBLE = 1e-200


def forward_backward(graph, const int[:, ::1] arc_states, const float[:, ::1] emissions, stay, leave):
    """Return the cost of all paths together, each state's occupancy (frames, states), and how
    often each state is expected to be left. The cost is infinite when no path fits."""
    cdef const int[::1] sources = graph.sources, targets = graph.targets
    cdef const double[::1] arc_weights = np.exp(-graph.arc_costs.astype(np.float64))
    cdef const double[::1] final_weights = np.exp(-graph.final_costs.astype(np.float64))
    cdef const double[::1] p_stay = np.exp(-stay.astype(np.float64))
    cdef const double[::1] p_leave = np.exp(-leave.astype(np.float64))
    floors = np.min(emissions, axis=1, keepdims=True)
    cdef const double[:, ::1] likelihood = np.exp(np.maximum(floors - emissions, -200), dtype=np.float64)
    cdef int frames = emissions.shape[0], arcs = targets.shape[0], frame, arc, part, state
    cdef double[:, :, ::1] alpha = np.zeros((frames + 1, arcs, 3))
    cdef double[:, ::1] beta = np.zeros((arcs, 3))  # includes the emission at its frame
    cdef double[::1] scales = np.ones(frames + 1), exits = np.zeros(emissions.shape[1])
    cdef double[::1] nodes = np.zeros(final_weights.shape[0]), earlier = np.zeros(final_weights.shape[0])
    cdef float[:, ::1] occupancy = np.zeros((frames, emissions.shape[1]), np.float32)
    cdef double total = 0, inflow, value, onward, log_total = 0

    with nogil:
        nodes[0] = 1
        for frame in range(frames):
            total = 0
            for arc in range(arcs):
                inflow = nodes[sources[arc]] * arc_weights[arc]
                for part in range(3):
                    state = arc_states[arc, part]
                    value = (inflow + alpha[frame, arc, part] * p_stay[state]) * likelihood[frame, state]
                    inflow = alpha[frame, arc, part] * p_leave[state]
                    alpha[frame + 1, arc, part] = value
                    total += value
            if total <= 0:
                break
            scales[frame] = 1 / total
            log_total += log(total)
            nodes[:] = 0
            for arc in range(arcs):
                for part in range(3):
                    value = alpha[frame + 1, arc, part] * scales[frame]
                    alpha[frame + 1, arc, part] = value if value > NEGLIGIBLE else 0
                nodes[targets[arc]] += alpha[frame + 1, arc, 2] * p_leave[arc_states[arc, 2]]
    total = float(np.dot(nodes, final_weights)) if total > 0 else 0
    if total <= 0:
        return INFINITY, np.asarray(occupancy), np.asarray(exits)

    with nogil:
        for state in range(nodes.shape[0]):
            nodes[state] = final_weights[state] / total
        for frame in range(frames - 1, -1, -1):
            earlier[:] = 0
            for arc in range(arcs):
                for part in range(3):
                    if alpha[frame + 1, arc, part] == 0:
                        beta[arc, part] = 0
                        continue
                    state = arc_states[arc, part]
                    onward = p_leave[state] * (nodes[targets[arc]] if part == 2 else beta[arc, part + 1])
                    value = onward + p_stay[state] * beta[arc, part]
                    exits[state] += alpha[frame + 1, arc, part] * onward
                    if alpha[frame + 1, arc, part] * value > 1e-8:
                        occupancy[frame, state] += <float> (alpha[frame + 1, arc, part] * value)
                    beta[arc, part] = value * likelihood[frame, state] * scales[frame]
                earlier[sources[arc]] += beta[arc, 0] * arc_weights[arc]
            nodes[:] = earlier
    cost = float(floors.sum(dtype=np.float64)) - log_total - log(total)
    return cost, np.asarray(occupancy), np.asarray(exits)
