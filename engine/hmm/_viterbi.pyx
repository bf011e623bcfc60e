"""A Viterbi beam search over a phone graph whose arcs are three-state left-to-right HMMs.

Everything is a cost, that is a negative natural logarithm. `emissions` has the shape (frames,
states); `stay` and `leave` are each state's transition costs. Callers pass a validated graph.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcpy


cdef struct Token:
    float cost
    int record  # how the arc's source was reached
    int second  # the frames at which the second and third states began
    int third


cdef struct Active:  # an arc within the beam
    int arc
    int states[3]
    Token tokens[3]


cdef struct Record:  # an arc that was completed
    int arc
    int end
    int winner  # the record of the best arc into the same state at the same frame
    Token token


cdef struct Log:
    Record* records
    int count
    int capacity


cdef enum:
    MOST_RECORDS = 10_000_000
    BINS = 256  # of the beam, when it has to narrow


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


cdef inline void offer(Token* held, Token offered, float extra, int second, int third) noexcept nogil:
    """Keep the cheaper token. A frame of -1 leaves that state's start as the offered token has it.

    Which one wins is close to random, so masks choose where a branch would be mispredicted.
    """
    cdef float cost = offered.cost + extra
    cdef int wins = -<int> (cost < held.cost)
    held.cost = min(cost, held.cost)
    held.record ^= wins & (held.record ^ offered.record)
    held.second ^= wins & (held.second ^ (second if second >= 0 else offered.second))
    held.third ^= wins & (held.third ^ (third if third >= 0 else offered.third))


cdef inline float cheapest(const Active* one) noexcept nogil:
    return min(one.tokens[0].cost, one.tokens[1].cost, one.tokens[2].cost)


@cython.final
cdef class Viterbi:
    """One beam search: either `run` once, or `feed` and `leader` as frames arrive.

    `skip` is the cost of leaving out one of a phone's states.
    """

    cdef const int[::1] offsets, targets, arc_units, arc_words
    cdef const int[:, ::1] units
    cdef const float[::1] arc_costs, final_costs, stay, leave
    cdef float skip, word_cost, beam
    cdef int most_active
    cdef Active* active
    cdef int[::1] places  # of each arc in `active`, or -1
    cdef int[::1] arrivals  # the record of the best way into each state at this frame
    cdef int[::1] reached
    cdef int active_count, reached_count
    cdef bint in_last_frame, overflowed
    cdef int frame
    cdef float narrowed  # the beam that the last frame could afford
    cdef Log trail

    def __init__(self, graph, stay, leave, float skip, float word_cost, float beam, int most_active):
        self.offsets, self.targets, self.units = graph.offsets, graph.targets, graph.units
        self.arc_units, self.arc_words = graph.arc_units, graph.arc_words
        self.arc_costs, self.final_costs = graph.arc_costs, graph.final_costs
        self.stay, self.leave = stay, leave
        self.skip, self.word_cost, self.beam, self.most_active = skip, word_cost, beam, most_active
        arcs, states = max(len(graph.targets), 1), len(graph.final_costs)
        self.places, self.arrivals = np.full(arcs, -1, np.int32), np.full(states, -1, np.int32)
        self.reached = np.empty(states, np.int32)
        self.active = <Active*> malloc(<size_t> arcs * sizeof(Active))
        if self.active == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.active)
        free(self.trail.records)

    def run(self, const float[:, ::1] emissions):
        """Return the best path's cost, its segments (arc, start, second, third, end), and for each arc
        how much dearer the best whole path through it is, of the paths within the beam."""
        cdef int frame, frames = emissions.shape[0], last = -1
        cdef float best = INFINITY
        cdef float[::1] slack = np.full(self.targets.shape[0], np.inf, np.float32)
        with nogil:
            for frame in range(frames):
                self.in_last_frame = frame + 1 == frames
                self.step(&emissions[frame, 0])
            if frames and not self.overflowed:
                last = self.best_final(&best)
        if last >= 0:
            self.measure_slack(slack, np.full(self.trail.count, np.inf, np.float32), best, frames)
        segments = []
        while last >= 0:
            record = self.trail.records[last]
            last = record.token.record
            start = self.trail.records[last].end if last >= 0 else 0
            segments.append((record.arc, start, record.token.second, record.token.third, record.end))
        return best, np.array(segments[::-1], np.int32).reshape(-1, 5), np.asarray(slack)

    def feed(self, const float[:, ::1] emissions):
        """Go on by some frames of an utterance whose end is not known yet."""
        cdef int frame
        with nogil:
            for frame in range(emissions.shape[0]):
                self.step(&emissions[frame, 0])

    def leader(self, const float[:, ::1] provisional):
        """The cheapest path so far, finished or not: its cost at each segment's end, and the (arc, end) of each.

        The `provisional` frames count for this answer alone.
        """
        cdef int position, actives = self.active_count, records = self.trail.count, frame = self.frame
        cdef float narrowed = self.narrowed
        cdef bint overflowed = self.overflowed
        cdef unsigned char[::1] active = np.empty(actives * sizeof(Active) + 1, np.uint8)
        reached = np.array(self.reached[: self.reached_count])
        arrivals = np.asarray(self.arrivals)
        held = arrivals[reached]
        memcpy(&active[0], self.active, actives * sizeof(Active))
        self.feed(provisional)
        found = self.cheapest_path()

        for position in range(self.active_count):
            self.places[self.active[position].arc] = -1
        memcpy(self.active, &active[0], actives * sizeof(Active))
        for position in range(actives):
            self.places[self.active[position].arc] = position
        for position in range(self.reached_count):
            self.arrivals[self.reached[position]] = -1
        np.asarray(self.reached)[: len(reached)], arrivals[reached] = reached, held
        self.active_count, self.reached_count, self.trail.count = actives, len(reached), records
        self.frame, self.narrowed, self.overflowed = frame, narrowed, overflowed
        return found

    cdef tuple cheapest_path(self):
        cdef int position, place, arc = -1
        cdef Token best = Token(INFINITY, -1, 0, 0)
        for position in range(0 if self.overflowed else self.active_count):
            for place in range(3):
                if self.active[position].tokens[place].cost < best.cost:
                    arc, best = self.active[position].arc, self.active[position].tokens[place]
        segments = [(arc, self.frame)] if arc >= 0 else []
        costs = [best.cost] if arc >= 0 else []
        cdef int last = best.record
        while last >= 0:
            segments.append((self.trail.records[last].arc, self.trail.records[last].end))
            costs.append(self.trail.records[last].token.cost)
            last = self.trail.records[last].token.record
        return costs[::-1], np.array(segments[::-1], np.int32).reshape(-1, 2)

    cdef void step(self, const float* emitted) noexcept nogil:
        cdef float lowest
        if self.overflowed:
            return
        if self.frame == 0:
            lowest = self.enter(0, 0, -1, emitted, 0, INFINITY, INFINITY)
        else:
            lowest = self.advance(emitted, self.frame)
            # The cheapest paths may be unable to end, so the last frame loses none.
            lowest = self.pass_on(emitted, self.frame, lowest, INFINITY if self.in_last_frame else self.narrowed)
        self.narrowed = self.affordable_beam(lowest)
        self.frame += 1
        if self.in_last_frame:
            lowest = INFINITY
        self.overflowed = not self.prune_and_complete(lowest, self.narrowed, self.frame)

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

    cdef float advance(self, const float* emitted, int frame) noexcept nogil:
        """Move the tokens within their arcs, and return the lowest cost."""
        cdef float lowest = INFINITY
        cdef int position, place
        cdef const int* state
        cdef Token* token
        for position in range(self.active_count):
            token, state = self.active[position].tokens, self.active[position].states
            token[2].cost += self.stay[state[2]]
            offer(&token[2], token[1], self.leave[state[1]], -1, frame)
            offer(&token[2], token[0], self.leave[state[0]] + self.skip, frame, frame)
            token[1].cost += self.stay[state[1]]
            offer(&token[1], token[0], self.leave[state[0]], frame, -1)
            token[0].cost += self.stay[state[0]]
            for place in range(3):
                token[place].cost += emitted[state[place]]
            lowest = min(lowest, cheapest(&self.active[position]))
        return lowest

    cdef float pass_on(self, const float* emitted, int frame, float lowest, float beam) noexcept nogil:
        cdef int position, state, record
        for position in range(self.reached_count):
            state = self.reached[position]
            record, self.arrivals[state] = self.arrivals[state], -1
            lowest = self.enter(state, self.trail.records[record].token.cost, record, emitted, frame, lowest, beam)
        return lowest

    cdef float enter(self, int source, float cost, int record, const float* emitted, int frame, float lowest,
                     float beam) noexcept nogil:
        """Start the arcs that leave a state, unless this frame already puts them outside the beam."""
        cdef int arc, place
        cdef float first, second
        cdef const int* state
        cdef Active* one
        for arc in range(self.offsets[source], self.offsets[source + 1]):
            state = &self.units[self.arc_units[arc], 1]
            first = cost + self.arc_costs[arc] + emitted[state[0]]
            second = cost + self.arc_costs[arc] + self.skip + emitted[state[1]]
            if not min(first, second) < lowest + beam or self.is_dead_end(arc):
                continue
            lowest = min(lowest, first, second)
            if self.places[arc] < 0:
                self.places[arc] = self.active_count
                one = &self.active[self.active_count]
                self.active_count += 1
                one.arc = arc
                for place in range(3):
                    one.states[place], one.tokens[place] = state[place], Token(INFINITY, -1, 0, 0)
            one = &self.active[self.places[arc]]
            offer(&one.tokens[0], Token(first, record, 0, 0), 0, -1, -1)
            offer(&one.tokens[1], Token(second, record, frame, 0), 0, -1, -1)
        return lowest

    cdef inline bint is_dead_end(self, int arc) noexcept nogil:
        return self.in_last_frame and self.final_costs[self.targets[arc]] == INFINITY

    cdef float affordable_beam(self, float lowest) noexcept nogil:
        """The widest beam that keeps about `most_active` arcs. It bounds the work where much of a
        large graph fits equally badly."""
        cdef int[BINS + 1] counts
        cdef int position, step, kept = 0
        cdef float fraction, scale = BINS / self.beam
        if self.active_count <= self.most_active or scale == 0:
            return self.beam
        for step in range(BINS + 1):
            counts[step] = 0
        for position in range(self.active_count):
            fraction = (cheapest(&self.active[position]) - lowest) * scale
            counts[<int> fraction if 0 <= fraction < BINS else BINS] += 1
        for step in range(BINS):
            kept += counts[step]
            if kept >= self.most_active:
                return (step + 1) / scale
        return self.beam

    cdef bint prune_and_complete(self, float lowest, float beam, int end) noexcept nogil:
        """False when the records have no more room.

        Silence keeps the full beam. Or a click that some word explains better would end the wait for speech.
        """
        cdef float limit
        cdef int position, arc, target, record, kept = 0, first = self.trail.count
        cdef Active* one
        cdef Token done
        self.reached_count = 0
        for position in range(self.active_count):
            one = &self.active[position]
            arc = one.arc
            limit = lowest + (beam if self.arc_units[arc] else self.beam)
            if not cheapest(one) < limit or self.is_dead_end(arc):
                self.places[arc] = -1
                continue
            self.active[kept], self.places[arc] = one[0], kept
            kept += 1
            done = one.tokens[2]
            done.cost += self.leave[one.states[2]]
            offer(&done, one.tokens[1], self.leave[one.states[1]] + self.skip, -1, end)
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

    cdef int best_final(self, float* best) noexcept nogil:
        cdef int position, state, winner = -1
        cdef float cost
        for position in range(self.reached_count):
            state = self.reached[position]
            cost = self.trail.records[self.arrivals[state]].token.cost + self.final_costs[state]
            if cost < best[0]:
                best[0], winner = cost, self.arrivals[state]
        return winner
