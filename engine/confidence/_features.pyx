"""Realigns a sentence to the frame scores, and measures each word and each gap around the words.

`phones` has the shape (phones, 4): a phone and its three states. Word w ends before the phone
`word_ends[w]`, and gap w comes before word w. The columns are named in `features.py`.
Callers pass phones and states that the scores have.
"""

import numpy as np

from libc.math cimport INFINITY, copysignf, expf, expm1f, fabsf, log1pf, log10f, logf, sqrtf


cdef extern from "../simd.h":
    ctypedef void wide_void


cdef enum:
    GAP = -1
    REACH = 4  # nodes that one move may pass
    LAG = 6  # samples; this difference weights speech from 500 to 2200 Hz over rumble
    LANES = 32
    NEAR = 8  # frames on either side of a word that count as its surroundings

cdef enum:
    FRAME_COST, PHONE_COST, POSTERIOR_COST, WORST_PEAK_COST, PEAK_COST_SUM
    CONFUSION_COST, WORST_CONFUSION_COST, CONFUSION_COST_SUM, WORST_STRETCH, WORST_CONFUSION_STRETCH
    SILENCE, SQUEEZED, SPEECH_NEARBY, LEVEL, PHONES
    OTHERS_FRAME_COST, OTHERS_POSTERIOR_COST, OTHERS_CONFUSION_COST, OTHER_PHONES, ALONE

cdef enum:
    SPEECH, AUDIBLE_SPEECH, LOUD_SPEECH, NOT_HESITATION, CLEAR_SPEECH, SILENCE_COST, BEYOND_TWO_PHONES
    DISTINCT_PHONES, DISTINCT_NOT_HESITATION, JUNCTION_SPEECH, JUNCTION_PHONES, JUNCTION_FRAMES, GAP_LEVEL
    SPEECH_ELSEWHERE, INSIDE, LAST, WORDS_POSTERIOR_COST, WORDS_PHONES

WORD_COLUMNS, GAP_COLUMNS = ALONE + 1, WORDS_PHONES + 1


cdef struct Sums:  # over phones
    float phones, frames, frame_cost, posterior_cost, confusion_cost


cdef inline float ramp(float value, float low, float high) noexcept nogil:
    return min(max((value - low) / (high - low), 0), 1)


cdef inline float signed_root(float value) noexcept nogil:
    return copysignf(sqrtf(fabsf(value) + 1) - 1, value)


cdef wide_void add_changes(const float* samples, Py_ssize_t count, float* total) noexcept nogil:
    """Adds the squared differences over `LAG` samples. Separate sums let it vectorise."""
    cdef Py_ssize_t at, lane
    cdef float[LANES] sums
    cdef float change
    for lane in range(LANES):
        sums[lane] = 0
    for at in range(count // LANES):
        for lane in range(LANES):
            change = samples[at * LANES + lane] - samples[at * LANES + lane - LAG]
            sums[lane] += change * change
    for at in range(count - count % LANES, count):
        change = samples[at] - samples[at - LAG]
        sums[0] += change * change
    for lane in range(LANES // 4):
        sums[lane] += sums[lane + LANES // 4] + sums[lane + LANES // 2] + sums[lane + 3 * LANES // 4]
    for lane in range(LANES // 4):
        total[0] += sums[lane]


def frame_levels(const float[::1] samples, const int[::1] starts, int hop):
    """Each frame's level in dB, over two hops from its start."""
    found = np.empty(max(starts.shape[0] - 1, 0), np.float32)
    cdef float[::1] levels = found
    cdef Py_ssize_t frame, first, count
    cdef float total
    with nogil:
        for frame in range(levels.shape[0]):
            first, total = max(<Py_ssize_t> starts[frame] * hop, LAG), 8e-20
            count = min(2 * hop, samples.shape[0] - first)
            if count > 0:
                add_changes(&samples[first], count, &total)
            levels[frame] = 10 * log10f(total)
    return found


cdef wide_void advance(const float* before, const float* moves, Py_ssize_t count, float* now) noexcept nogil:
    """Adds the cheapest way into each node to its cost in `now`. Without backpointers this vectorises."""
    cdef Py_ssize_t node, back
    cdef float best
    for node in range(count):
        best = before[node]
        for back in range(REACH):
            best = min(best, before[node - back - 1] + moves[back * count + node])
        now[node] += best


def realign(const float[:, ::1] costs, const float[:, ::1] posteriors, const int[:, ::1] phones,
            const int[::1] word_ends, const float[::1] gap_costs, const int[::1] silence,
            const float[::1] hesitation, float discount, float skip):
    """The best path's cost, each phone's (start, end), and each frame's state, -1 in a gap.

    A frame in gap g costs that of silence, or `gap_costs[g]` less `discount` for a hesitation.
    """
    cdef int frames = costs.shape[0], count = 3 * phones.shape[0] + word_ends.shape[0] + 1
    cdef int[:, ::1] spans = np.zeros((phones.shape[0], 2), np.int32)
    cdef int[::1] states = np.empty(frames, np.int32)
    # A chain of nodes. Each has a state, an owner (a phone or a gap), a column of the costs (any for a gap),
    # and a cost for coming from 1 to 4 back.
    cdef int[:, ::1] chain = np.zeros((3, count), np.int32)
    cdef float[:, ::1] moves = np.empty((REACH, count), np.float32)
    cdef float[:, ::1] totals = np.empty((frames + 1, REACH + count), np.float32)
    cdef int node = 0, word, phone = 0, place, frame, back, leaving, entering, winner
    cdef bint opens
    cdef float best, cost, quiet, hesitating
    cdef float least_gap = INFINITY
    cdef float* now
    cdef const float* row
    cdef const int* state
    with nogil:
        states[:] = GAP
        moves[:, :] = INFINITY
        totals[0, :] = INFINITY
        totals[:, :REACH] = INFINITY
        for word in range(word_ends.shape[0] + 1):
            chain[0, node], chain[1, node] = GAP, word
            least_gap = min(least_gap, gap_costs[word] - discount)
            if word:
                moves[0, node], moves[1, node] = 0, skip
            node += 1
            opens = True
            while word < word_ends.shape[0] and phone < word_ends[word]:
                for place in range(3):
                    chain[0, node + place], chain[1, node + place] = phones[phone, 1 + place], phone
                    chain[2, node + place], moves[0, node + place] = chain[0, node + place], 0
                moves[1, node + 1], moves[1, node + 2] = skip, skip
                for entering in range(2):
                    for leaving in range(2 if phone else 0):
                        moves[opens + entering + leaving, node + entering] = skip * (entering + leaving)
                opens, node, phone = False, node + 3, phone + 1

        totals[0, REACH] = 0  # before the first frame, the path waits in the first gap
        for frame in range(frames):
            now, quiet, hesitating = &totals[frame + 1, REACH], INFINITY, 0
            for place in range(silence.shape[0]):
                quiet = min(quiet, costs[frame, silence[place]])
            for place in range(hesitation.shape[0] if quiet > least_gap else 0):
                hesitating += hesitation[place] * posteriors[frame, place]
            row, state = &costs[frame, 0], &chain[2, 0]
            for node in range(count):
                now[node] = row[state[node]]
            for word in range(word_ends.shape[0] + 1):
                node = word + (3 * word_ends[word - 1] if word else 0)
                now[node] = min(quiet, gap_costs[word] - discount * hesitating)
            advance(&totals[frame, REACH], &moves[0, 0], count, now)

        now, best, node = &totals[frames, REACH], INFINITY, 0
        for back in range(3):
            cost = now[count - 1 - back] + (skip if back == 2 else 0)
            if cost < best:
                best, node = cost, count - 1 - back
        for frame in range(frames - 1 if best < INFINITY else -1, -1, -1):
            states[frame] = chain[0, node]
            if chain[0, node] != GAP:
                spans[chain[1, node], 0] = frame
                spans[chain[1, node], 1] = max(spans[chain[1, node], 1], frame + 1)
            now = &totals[frame, REACH]
            cost, winner = now[node], node
            for back in range(REACH):
                if now[node - back - 1] + moves[back, node] < cost:
                    cost, winner = now[node - back - 1] + moves[back, node], node - back - 1
            node = winner
    return best, np.asarray(spans), np.asarray(states)


def measure(const float[:, ::1] costs, const float[:, ::1] posteriors, const float[::1] levels,
            const int[:, ::1] phones, const int[::1] word_ends, const int[:, ::1] spans, const int[::1] states,
            const float[:, ::1] ratios, const float[:, ::1] log_durations, const float[::1] hesitation,
            float[:, ::1] words, float[:, ::1] gaps):
    """Fills the first columns of `words` and `gaps`, which hold zeros, from what `realign` found."""
    cdef int count = word_ends.shape[0], frames = costs.shape[0], word, first, start, end, frame
    cdef float[:, ::1] scratch = np.empty((2, posteriors.shape[1]), np.float32)
    cdef float[::1] storage = np.zeros((count + 1) * sizeof(Sums) // sizeof(float), np.float32)
    cdef Sums* sums = <Sums*> &storage[0]
    cdef Sums* whole = &sums[count]
    cdef float loudest = -INFINITY, typical = 0, others, nearby, outside
    cdef float other
    cdef int left, right, own
    with nogil:
        for word in range(count):
            first = word_ends[word - 1] if word else 0
            measure_word(costs, posteriors, phones, spans, states, ratios, first, word_ends[word],
                         &words[word, 0], &sums[word])
            add(whole, &sums[word])
            words[word, LEVEL] = -INFINITY
            for frame in range(spans[first, 0], spans[word_ends[word] - 1, 1]):
                words[word, LEVEL] = max(words[word, LEVEL], levels[frame])
            loudest = max(loudest, words[word, LEVEL])
        for word in range(count):
            typical += max(words[word, LEVEL], loudest - 15) / count

        for word in range(count):
            first = word_ends[word - 1] if word else 0
            start, end = spans[first, 0], spans[word_ends[word] - 1, 1]
            nearby = 0
            for frame in range(max(start - NEAR, 0), min(end + NEAR, frames)):
                if states[frame] == GAP:
                    own = phones[first if frame < start else word_ends[word] - 1, 0]
                    other = max(1 - posteriors[frame, 0] - posteriors[frame, own], 0)
                    nearby += other * ramp(levels[frame] - typical, -32, -14)
            words[word, SPEECH_NEARBY] = log1pf(max(nearby, 0))
            words[word, LEVEL] = max(words[word, LEVEL] - loudest, -40) / 10
            others = whole.phones - sums[word].phones
            words[word, OTHER_PHONES], words[word, ALONE] = log1pf(min(others, 40)), count == 1
            if count > 1:
                words[word, OTHERS_FRAME_COST] = sqrtf(
                    max(whole.frame_cost - sums[word].frame_cost, 0) / (whole.frames - sums[word].frames)
                )
                words[word, OTHERS_POSTERIOR_COST] = (whole.posterior_cost - sums[word].posterior_cost) / others
                words[word, OTHERS_CONFUSION_COST] = (whole.confusion_cost - sums[word].confusion_cost) / others

        for word in range(count + 1):
            right = word_ends[word - 1] if word else 0
            left, right = right - 1, right if word < count else -1
            start, end = spans[left, 1] if word else 0, spans[right, 0] if word < count else frames
            measure_gap(posteriors, levels, hesitation, start, end, phones[left, 0] if word else 0,
                        phones[right, 0] if word < count else 0, typical, scratch, &gaps[word, 0])
            measure_junction(posteriors, levels, phones, spans, log_durations, left, right, typical, scratch,
                             &gaps[word, 0])
            gaps[word, INSIDE], gaps[word, LAST] = 0 < word < count, word == count
            gaps[word, WORDS_POSTERIOR_COST] = whole.posterior_cost / whole.phones
            gaps[word, WORDS_PHONES] = logf(min(whole.phones, 40))
        for word in range(count + 1):
            outside = expm1f(gaps[0, SPEECH]) * (word > 0) + expm1f(gaps[count, SPEECH]) * (word < count)
            gaps[word, SPEECH_ELSEWHERE] = log1pf(outside)


cdef inline void add(Sums* total, const Sums* one) noexcept nogil:
    total.phones += one.phones
    total.frames += one.frames
    total.frame_cost += one.frame_cost
    total.posterior_cost += one.posterior_cost
    total.confusion_cost += one.confusion_cost


cdef void measure_word(const float[:, ::1] costs, const float[:, ::1] posteriors, const int[:, ::1] phones,
                       const int[:, ::1] spans, const int[::1] states, const float[:, ::1] ratios,
                       int first, int last, float* out, Sums* sums) noexcept nogil:
    cdef int position, phone, frame, other, length
    cdef float cost, own, peak, confusion, best, expected, entropy, peak_cost
    cdef float stretch = 0, confusion_stretch = 0
    cdef const float* heard
    out[WORST_CONFUSION_COST] = -INFINITY
    for position in range(first, last):
        phone, length = phones[position, 0], spans[position, 1] - spans[position, 0]
        cost = own = peak = confusion = 0
        for frame in range(spans[position, 0], spans[position, 1]):
            heard, best, expected = &posteriors[frame, 0], 1e-4, 1e-3
            for other in range(posteriors.shape[1]):
                best = max(best, heard[other])
                expected += heard[other] * ratios[phone, other]
            entropy, expected = -logf(best), -logf(expected)
            cost += min(costs[frame, states[frame]], 15)
            own, peak, confusion = own + heard[phone], max(peak, heard[phone]), confusion + expected
            out[SILENCE] += heard[0] if phone else 0
            # The worst stretches, as maximum subarrays: a frame that fits takes from the running sum.
            stretch = max(stretch - logf(heard[phone] + 1e-4) - entropy - 1.5, 0)
            confusion_stretch = max(confusion_stretch + expected + 0.5, 0)
            out[WORST_STRETCH] = max(out[WORST_STRETCH], stretch)
            out[WORST_CONFUSION_STRETCH] = max(out[WORST_CONFUSION_STRETCH], confusion_stretch)
        peak_cost = -logf(peak + 1e-4)
        sums.phones += 1
        sums.frames += length
        sums.frame_cost += cost
        sums.posterior_cost -= logf(own / length + 1e-4)
        sums.confusion_cost += confusion / length
        out[PHONE_COST] += cost / length
        out[WORST_PEAK_COST] = max(out[WORST_PEAK_COST], peak_cost)
        out[PEAK_COST_SUM] += peak_cost
        out[WORST_CONFUSION_COST] = max(out[WORST_CONFUSION_COST], confusion / length)
        out[SQUEEZED] += max(3 - length, 0) / 2.0
    out[FRAME_COST] = sqrtf(max(sums.frame_cost, 0) / sums.frames)
    out[PHONE_COST] = sqrtf(max(out[PHONE_COST], 0) / sums.phones)
    out[POSTERIOR_COST] = sums.posterior_cost / sums.phones
    out[PEAK_COST_SUM] = signed_root(out[PEAK_COST_SUM])
    out[CONFUSION_COST] = sums.confusion_cost / sums.phones
    out[CONFUSION_COST_SUM] = signed_root(sums.confusion_cost)
    out[WORST_STRETCH] = signed_root(out[WORST_STRETCH])
    out[WORST_CONFUSION_STRETCH] = signed_root(out[WORST_CONFUSION_STRETCH])
    out[SILENCE] /= sums.frames
    out[SQUEEZED] /= sums.phones
    out[PHONES] = logf(sums.phones)


cdef void measure_gap(const float[:, ::1] posteriors, const float[::1] levels, const float[::1] hesitation,
                      int start, int end, int before, int after, float typical, float[:, ::1] scratch,
                      float* out) noexcept nogil:
    """Speech counts in full from 8 dB under the words' `typical` peak, and not at all from 22 dB under.

    The phone `before` the gap may die away in it, and the one `after` may begin there.
    """
    cdef int frame, phone, column, dying, rising
    cdef float speech, level, weight, best, heard, first = 0, second = 0
    cdef float* masses = &scratch[0, 0]
    cdef float* peaks = &scratch[1, 0]
    for phone in range(posteriors.shape[1]):
        masses[phone] = peaks[phone] = 0
    for frame in range(start, end):
        dying, rising = before if frame < start + NEAR else 0, after if frame >= end - NEAR else 0
        speech, level = 1 - posteriors[frame, 0], max(levels[frame] - typical, -40)
        speech -= posteriors[frame, dying] * (dying > 0) + posteriors[frame, rising] * (0 < rising != dying)
        if speech < 0.02:
            continue
        weight, best = ramp(level, -22, -8), 0
        for phone in range(1, posteriors.shape[1]):
            heard = weight * posteriors[frame, phone] * (phone != dying and phone != rising)
            masses[phone], peaks[phone], best = masses[phone] + heard, max(peaks[phone], heard), max(best, heard)
        out[SPEECH] += speech
        out[AUDIBLE_SPEECH] += speech * weight
        out[LOUD_SPEECH] += speech * ramp(level, -10, -2)
        out[CLEAR_SPEECH] += best * best
        out[SILENCE_COST] -= weight * logf(min(max(1 - speech, 0) + 1e-4, 1))
        out[GAP_LEVEL] = max(out[GAP_LEVEL], speech * (level + 40) / 10)
    for phone in range(1, posteriors.shape[1]):
        first, second = max(first, masses[phone]), max(second, min(first, masses[phone]))
        out[NOT_HESITATION] += masses[phone] * (1 - hesitation[phone])
        out[DISTINCT_PHONES] += peaks[phone] * peaks[phone]
        out[DISTINCT_NOT_HESITATION] += peaks[phone] * peaks[phone] * (1 - hesitation[phone])
    out[BEYOND_TWO_PHONES] = max(out[AUDIBLE_SPEECH] - first - second, 0)
    out[JUNCTION_SPEECH] = out[AUDIBLE_SPEECH]
    for column in range(JUNCTION_SPEECH):
        out[column] = log1pf(out[column])


cdef void measure_junction(const float[:, ::1] posteriors, const float[::1] levels, const int[:, ::1] phones,
                           const int[:, ::1] spans, const float[:, ::1] log_durations, int left, int right,
                           float typical, float[:, ::1] scratch, float* out) noexcept nogil:
    """Goes on from `measure_gap` with the phones on either side, which may have taken a missing word's frames."""
    cdef int side, position, frame, phone, column
    cdef int before = phones[left, 0] if left >= 0 else 0, after = phones[right, 0] if right >= 0 else 0
    cdef float weight, heard
    cdef float* peaks = &scratch[1, 0]
    out[JUNCTION_FRAMES] = out[JUNCTION_SPEECH]
    for side in range(2):
        position = right if side else left
        if position < 0:
            continue
        heard = 0
        for frame in range(spans[position, 0], spans[position, 1]):
            weight = ramp(levels[frame] - typical, -22, -8)
            heard += weight
            for phone in range(1, posteriors.shape[1]):
                if phone != before and phone != after:
                    out[JUNCTION_SPEECH] += weight * posteriors[frame, phone]
                    peaks[phone] = max(peaks[phone], weight * posteriors[frame, phone])
        out[JUNCTION_FRAMES] += max(heard - expf(log_durations[phones[position, 0], 0]) / 2, 0)
    for phone in range(1, posteriors.shape[1]):
        out[JUNCTION_PHONES] += peaks[phone] * peaks[phone] * (phone != before and phone != after)
    for column in range(JUNCTION_SPEECH, GAP_LEVEL):
        out[column] = log1pf(out[column])
