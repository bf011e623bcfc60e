"""Cuts a realigned sentence into short pieces for the alignment encoder, and pools their codes.

Gap g is part 2g of the sentence, and word w part 2w + 1. Callers pass what `realign` found.
"""

import numpy as np

from libc.math cimport INFINITY, logf, sqrtf


cdef enum:
    LONGEST = 4  # frames of a piece of a phone; one of speech in a gap has a frame less

# No column names a phone, so that the encoder learns neither words nor a language. Each has a size near 1.
cdef enum:
    MEAN_COST, LEAST_COST, MOST_COST, OWN_MEAN, OWN_PEAK, CONFUSION, CONFUSION_OF_BEST
    SILENCE, BEST_SPEECH, SPREAD, HESITATION, LIKE_LAST_PIECE, LIKE_PIECE_BEFORE
    PREVIOUS_HEARD, NEXT_HEARD, SECOND_PREVIOUS_HEARD, SECOND_NEXT_HEARD, PREVIOUS_CONFUSION, NEXT_CONFUSION
    MEAN_LEVEL, PEAK_LEVEL, LEAST_LEVEL, OVER_FLOOR, FRAMES, DRAWN_OUT, USUAL_LENGTH, DISTINCTNESS
    IN_GAP, IN_GARBAGE, OPENS_PHONE, OPENS_WORD, CLOSES_WORD, COLUMNS

PIECE_COLUMNS = COLUMNS
cdef object zeros = np.zeros, FLOAT = np.dtype(np.float32), INT = np.dtype(np.int32)


cdef struct Sound:
    const float* costs
    const float* posteriors
    const float* levels
    const int* states
    const int* said  # the sentence's phones, 4 apart
    const float* ratios
    const float* hesitation
    float* roots  # of the mean posteriors of the last three pieces
    int state_count, phone_count, said_count
    float loudest, floor


def describe(const float[:, ::1] costs, const float[:, ::1] posteriors, const float[::1] levels,
             const int[:, ::1] phones, const int[::1] word_ends, const int[:, ::1] spans, const int[::1] states,
             const float[:, ::1] ratios, const float[:, ::1] log_durations, const float[::1] hesitation, garbage):
    """A row for each piece, and the first row of each part followed by the count.

    Silence is one piece, however long, and so is the inside of a gap that is in `garbage`.
    """
    cdef int total = states.shape[0], words = word_ends.shape[0], count = posteriors.shape[1]
    cdef int word, position = 0, start = 0, end, frame, piece, pieces, length, row = 0, phone
    found, firsts = zeros((total + 3 * count // COLUMNS + 1, COLUMNS), FLOAT), zeros(2 * words + 2, INT)
    cdef float[:, ::1] rows = found
    cdef int[::1] edges = firsts
    cdef Sound sound = Sound(&costs[0, 0], &posteriors[0, 0], &levels[0], &states[0], &phones[0, 0], &ratios[0, 0],
                             &hesitation[0], &rows[total, 0], costs.shape[1], count, phones.shape[0],
                             -INFINITY, INFINITY)
    cdef bint free
    cdef float* out
    for frame in range(total):
        sound.floor = min(sound.floor, max(levels[frame], levels[min(frame + 2, total - 1)]))
        if states[frame] >= 0:
            sound.loudest = max(sound.loudest, levels[frame])
    for word in range(words + 1):
        end, free, frame = spans[position, 0] if word < words else total, word in garbage, start
        while frame < end:
            length, out = 1, &rows[row, 0]
            if free and frame >= start + LONGEST * (word > 0):
                length = max(end - LONGEST * (word < words) - frame, 1)
            while frame + length < end and goes_on(posteriors[frame, 0], posteriors[frame + length, 0], length):
                length += 1
            fill(&sound, frame, frame + length, 0, position - 1, position, row, out)
            out[IN_GAP], out[IN_GARBAGE], frame, row = 2, free, frame + length, row + 1
        edges[2 * word + 1] = row
        if word == words:
            break
        while position < word_ends[word]:
            phone, start = phones[position, 0], spans[position, 0]
            length = spans[position, 1] - start
            pieces = (length + LONGEST - 1) // LONGEST
            for piece in range(pieces):
                out = &rows[row, 0]
                fill(&sound, start + length * piece // pieces, start + length * (piece + 1) // pieces, phone,
                     position - 1, position + 1, row, out)
                out[DRAWN_OUT] = logf(2 * length) - log_durations[phone, 0]
                out[USUAL_LENGTH] = 4 * (log_durations[phone, 0] - 2)
                out[DISTINCTNESS] = 2 * (logf(ratios[phone, phone] + 1e-3) - 3)
                out[OPENS_PHONE], out[OPENS_WORD], row = piece == 0, row == edges[2 * word + 1], row + 1
            position += 1
        out[CLOSES_WORD], edges[2 * word + 2], start = 1, row, start + length
    return found[:row].copy(), firsts


cdef inline bint goes_on(float first_silence, float silence, int length) noexcept nogil:
    """Whether a gap's next frame belongs to the piece that has `length` frames."""
    return silence > 0.8 if first_silence > 0.8 else silence <= 0.8 and length < LONGEST - 1


cdef inline int said_at(const Sound* sound, int position) noexcept nogil:
    return sound.said[4 * position] if 0 <= position < sound.said_count else 0


cdef inline float confusion(const Sound* sound, int said, const float* heard) noexcept nogil:
    """How much likelier these posteriors are for the phone `said` than for any."""
    cdef float expected = 1e-3
    cdef int phone
    for phone in range(sound.phone_count):
        expected += heard[phone] * sound.ratios[said * sound.phone_count + phone]
    return logf(expected) / 2 - 0.5


cdef void fill(const Sound* sound, int start, int end, int said, int previous, int following, int row,
               float* out) noexcept nogil:
    """`previous` and `following` are positions among the sentence's phones."""
    cdef int count = sound.phone_count, frame, phone, best = 0
    cdef float cost, level, spread = 0.5, share = 1.0 / (end - start)
    cdef float* heard = sound.roots + row % 3 * count
    cdef const float* last = sound.roots + (row + 2) % 3 * count
    cdef const float* before = sound.roots + (row + 1) % 3 * count
    cdef const float* posteriors
    for phone in range(count):
        heard[phone] = 0
    out[LEAST_COST], out[PEAK_LEVEL], out[LEAST_LEVEL] = INFINITY, -INFINITY, INFINITY
    for frame in range(start, end):
        posteriors, cost = sound.posteriors + <Py_ssize_t> frame * count, 0
        for phone in range(count):
            heard[phone] += share * posteriors[phone]
        if sound.states[frame] >= 0:
            cost = min(sound.costs[<Py_ssize_t> frame * sound.state_count + sound.states[frame]], 20) / 5
        level = min(max(sound.levels[frame] - sound.loudest, -50), 15) / 15 + 1
        out[MEAN_COST] += share * cost
        out[MEAN_LEVEL] += share * level
        out[LEAST_COST], out[MOST_COST] = min(out[LEAST_COST], cost), max(out[MOST_COST], cost)
        out[PEAK_LEVEL], out[LEAST_LEVEL] = max(out[PEAK_LEVEL], level), min(out[LEAST_LEVEL], level)
        out[OVER_FLOOR] = max(out[OVER_FLOOR], min(sound.levels[frame] - sound.floor, 30) / 15)
        out[OWN_PEAK] = max(out[OWN_PEAK], posteriors[said])
    out[OWN_MEAN], out[OWN_PEAK] = logf(heard[said] + 1e-3) / 3, logf(out[OWN_PEAK] + 1e-3) / 3
    out[CONFUSION], out[FRAMES] = confusion(sound, said, heard), logf(min(end - start, 25)) - 1
    out[PREVIOUS_CONFUSION] = confusion(sound, said_at(sound, previous), heard)
    out[NEXT_CONFUSION] = confusion(sound, said_at(sound, following), heard)
    for phone in range(count):
        out[HESITATION] += 2.5 * heard[phone] * sound.hesitation[phone]
        heard[phone] = sqrtf(heard[phone])
    for phone in range(1, count):
        spread += heard[phone]
        best = phone if heard[phone] > heard[best] else best
        out[BEST_SPEECH] = max(out[BEST_SPEECH], 2.5 * heard[phone])
        out[LIKE_LAST_PIECE] += 2.5 * heard[phone] * last[phone]
        out[LIKE_PIECE_BEFORE] += 2.5 * heard[phone] * before[phone]
    out[SILENCE], out[SPREAD] = 2.5 * heard[0], 2.5 * logf(spread) - 1
    out[CONFUSION_OF_BEST] = logf(sound.ratios[said * count + best] + 1e-2) / 2
    out[PREVIOUS_HEARD] = 2.5 * heard[said_at(sound, previous)]
    out[NEXT_HEARD] = 2.5 * heard[said_at(sound, following)]
    out[SECOND_PREVIOUS_HEARD] = 2.5 * heard[said_at(sound, previous - 1)]
    out[SECOND_NEXT_HEARD] = 2.5 * heard[said_at(sound, following + 1)]


def pool(const float[:, ::1] codes, const int[::1] edges, float prior):
    """For each part its own code, then the mean code of the words other than itself.

    A gap includes the piece on either side, which may have taken a missing word's frames.
    """
    cdef int parts = edges.shape[0] - 1, width = codes.shape[1], part, start, end, row, at, spoken = 0, own
    pooled = zeros((parts + 1, 2 * width), FLOAT)
    cdef float[:, ::1] out = pooled
    cdef float* whole = &out[parts, 0]
    cdef float scale
    for part in range(1, parts, 2):
        spoken += edges[part + 1] - edges[part]
        for row in range(edges[part], edges[part + 1]):
            for at in range(width):
                whole[at] += codes[row, at]
    for part in range(parts):
        start, end = max(edges[part] - (1 - part % 2), 0), min(edges[part + 1] + (1 - part % 2), codes.shape[0])
        for row in range(start, end):
            for at in range(width):
                out[part, at] += codes[row, at]
        own, scale = (end - start) * (part % 2), 1 / sqrtf(end - start)
        for at in range(width):
            out[part, width + at] = (whole[at] - out[part, at] * (part % 2)) / (spoken - own + prior)
            out[part, at] *= scale
    return pooled[:parts]
