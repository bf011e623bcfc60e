"""Viterbi and forward-backward over a phone graph whose arcs are three-state left-to-right HMMs.

Everything is a cost, that is a negative natural logarithm. `emissions` has the shape (frames,
states); `stay` and `leave` are each state's transition costs. Callers pass a validated graph.
"""

import numpy as np

from libc.math cimport INFINITY, log, sqrt
from libc.stdlib cimport free, realloc


cdef struct Token:
    float cost
    int record  # how the arc's source was reached
    int second  # the frames at which the second and third parts began
    int third


cdef struct Record:  # an arc that was completed
    int arc
    int end
    int winner  # the record of the best arc into the same state at the same frame
    Token token


cdef struct Log:
    Record* records
    int count
    int capacity


cdef int MOST_RECORDS = 10_000_000


cdef inline int append(Log* trail, Record record) noexcept nogil:
    cdef Record* grown
    if trail.count == trail.capacity:
        if trail.capacity > MOST_RECORDS:
            return -1
        grown = <Record*> realloc(trail.records, (2 * trail.capacity + 4096) * sizeof(Record))
        if grown == NULL:
            return -1
        trail.records, trail.capacity = grown, 2 * trail.capacity + 4096
    trail.records[trail.count] = record
    trail.count += 1
    return trail.count - 1


cdef inline void offer(Token* held, Token rival, float extra, int second, int third) noexcept nogil:
    """Keep the cheaper token. A frame of -1 leaves that part's start as the rival has it."""
    if rival.cost + extra < held.cost:
        held[0] = rival
        held.cost += extra
        if second >= 0:
            held.second = second
        if third >= 0:
            held.third = third


cdef class Viterbi:
    """One beam search. `skip` is the cost of leaving out one of a phone's parts."""

    cdef const int[::1] offsets, targets, arc_units, arc_words
    cdef const int[:, ::1] units
    cdef const float[::1] arc_costs, final_costs, stay, leave
    cdef float skip, word_cost, beam
    cdef int most_active
    cdef Token[:, ::1] tokens  # (arcs, 4): the token waiting to enter, then the three parts
    cdef int[::1] arrivals  # the record of the best way into each state at this frame
    cdef int[::1] active, reached
    cdef unsigned char[::1] is_active
    cdef int active_count, reached_count
    cdef Log trail

    def __init__(self, graph, stay, leave, float skip, float word_cost, float beam, int most_active):
        self.offsets, self.targets, self.units = graph.offsets, graph.targets, graph.units
        self.arc_units, self.arc_words = graph.arc_units, graph.arc_words
        self.arc_costs, self.final_costs = graph.arc_costs, graph.final_costs
        self.stay, self.leave = stay, leave
        self.skip, self.word_cost, self.beam, self.most_active = skip, word_cost, beam, most_active
        arcs, states = max(len(graph.targets), 1), len(graph.final_costs)
        self.tokens = np.empty((arcs, 4), _TOKEN)
        self.arrivals = np.full(states, -1, np.int32)
        self.active, self.reached = np.empty(arcs, np.int32), np.empty(states, np.int32)
        self.is_active = np.zeros(arcs, np.uint8)

    def __dealloc__(self):
        free(self.trail.records)

    def run(self, const float[:, ::1] emissions):
        """Return the best path's cost, its rows (arc, start, second, third, end), and for each arc
        how much dearer the best whole path through it is, of the paths within the beam."""
        cdef int frame, frames = emissions.shape[0], last = -1
        cdef float best = INFINITY, limit, beam = self.beam
        cdef float[::1] slack = np.full(self.targets.shape[0], np.inf, np.float32)
        with nogil:
            self.enter(0, 0, -1)
            for frame in range(frames):
                limit = self.advance(&emissions[frame, 0], frame) + beam
                if not self.prune_and_complete(limit if frame + 1 < frames else INFINITY, frame + 1):
                    break
                if frame + 1 < frames:
                    self.pass_on()
                else:
                    last = self.best_final(&best)
                # Narrowing the beam bounds the work where much of a large graph fits equally badly.
                room = self.most_active / (self.active_count + 1.0)
                beam = min(beam * min(max(sqrt(room), 0.5), 1.1), self.beam)
        if last >= 0:
            self.measure_slack(slack, np.full(self.trail.count, np.inf, np.float32), best, frames)
        rows = []
        while last >= 0:
            record = self.trail.records[last]
            last = record.token.record
            start = self.trail.records[last].end if last >= 0 else 0
            rows.append((record.arc, start, record.token.second, record.token.third, record.end))
        return best, np.array(rows[::-1], np.int32).reshape(-1, 5), np.asarray(slack)

    cdef void measure_slack(self, float[::1] slack, float[::1] behind, float best, int frames) noexcept nogil:
        """Walk the records backwards; `behind` is each winning record's own slack."""
        cdef int number
        cdef Record* record
        cdef float extra
        for number in range(self.trail.count - 1, -1, -1):
            record = &self.trail.records[number]
            if record.end == frames:
                extra = record.token.cost + self.final_costs[self.targets[record.arc]] - best
            else:
                extra = behind[record.winner] + (record.token.cost - self.trail.records[record.winner].token.cost)
            slack[record.arc] = min(slack[record.arc], extra)
            if record.token.record >= 0:
                behind[record.token.record] = min(behind[record.token.record], extra)

    cdef void enter(self, int state, float cost, int record) noexcept nogil:
        cdef int arc, part
        for arc in range(self.offsets[state], self.offsets[state + 1]):
            if not self.is_active[arc]:
                self.is_active[arc] = True
                self.active[self.active_count] = arc
                self.active_count += 1
                for part in range(1, 4):
                    self.tokens[arc, part].cost = INFINITY
            self.tokens[arc, 0] = Token(cost + self.arc_costs[arc], record, 0, 0)

    cdef float advance(self, const float* emitted, int frame) noexcept nogil:
        cdef float best = INFINITY
        cdef int position, arc
        cdef const int* state
        cdef Token* token
        for position in range(self.active_count):
            arc = self.active[position]
            token = &self.tokens[arc, 0]
            state = &self.units[self.arc_units[arc], 0]
            token[3].cost += self.stay[state[3]]
            offer(&token[3], token[2], self.leave[state[2]], -1, frame)
            offer(&token[3], token[1], self.leave[state[1]] + self.skip, frame, frame)
            token[2].cost += self.stay[state[2]]
            offer(&token[2], token[1], self.leave[state[1]], frame, -1)
            offer(&token[2], token[0], self.skip, frame, -1)
            token[1].cost += self.stay[state[1]]
            offer(&token[1], token[0], 0, -1, -1)
            token[0].cost = INFINITY
            token[1].cost += emitted[state[1]]
            token[2].cost += emitted[state[2]]
            token[3].cost += emitted[state[3]]
            best = min(best, token[1].cost, token[2].cost, token[3].cost)
        return best

    cdef bint prune_and_complete(self, float limit, int end) noexcept nogil:
        """False when the records have no more room."""
        cdef int position, arc, target, record, kept = 0, first = self.trail.count
        cdef const int* state
        cdef Token* token
        cdef Token done
        self.reached_count = 0
        for position in range(self.active_count):
            arc = self.active[position]
            token = &self.tokens[arc, 0]
            if not min(token[1].cost, token[2].cost, token[3].cost) < limit:
                self.is_active[arc] = False
                continue
            self.active[kept] = arc
            kept += 1
            state = &self.units[self.arc_units[arc], 0]
            done = token[3]
            done.cost += self.leave[state[3]]
            offer(&done, token[2], self.leave[state[2]] + self.skip, -1, end)
            if not done.cost < limit:
                continue
            if self.arc_words[arc] >= 0:
                done.cost += self.word_cost
            record, target = append(&self.trail, Record(arc, end, -1, done)), self.targets[arc]
            if record < 0:
                return False
            if self.arrivals[target] < 0:
                self.reached[self.reached_count] = target
                self.reached_count += 1
            elif self.trail.records[self.arrivals[target]].token.cost <= done.cost:
                continue
            self.arrivals[target] = record
        self.active_count = kept
        for record in range(first, self.trail.count):
            self.trail.records[record].winner = self.arrivals[self.targets[self.trail.records[record].arc]]
        return True

    cdef void pass_on(self) noexcept nogil:
        cdef int position, state
        for position in range(self.reached_count):
            state = self.reached[position]
            self.enter(state, self.trail.records[self.arrivals[state]].token.cost, self.arrivals[state])
            self.arrivals[state] = -1

    cdef int best_final(self, float* best) noexcept nogil:
        cdef int position, state, winner = -1
        cdef float cost
        for position in range(self.reached_count):
            state = self.reached[position]
            cost = self.trail.records[self.arrivals[state]].token.cost + self.final_costs[state]
            if cost < best[0]:
                best[0], winner = cost, self.arrivals[state]
        return winner


_TOKEN = np.dtype([("cost", "f4"), ("record", "i4"), ("second", "i4"), ("third", "i4")])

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
