"""Finds long silences, which the network need not look at."""

import numpy as np

from ...kb.arrays import Floats

MARGIN = 24  # frames kept on either side of any sound, for weak consonants and the network's context
SHORTEST_SKIP = 20
FAINT = 10 ** (-38 / 10)  # of the peak: never speech
BACKGROUND = 10 ** (6 / 10)  # times the quietest frames: steady background ...
BACKGROUND_CEILING = 10 ** (-15 / 10)  # ... if this far under the peak


def active_stretches(bands: Floats, stride: int) -> list[tuple[int, int]]:
    """The (start, end) of each stretch that may hold speech, in units of `stride` frames."""
    power = np.convolve(bands.sum(axis=1), np.full(5, 0.2, np.float32))[2:-2]
    peak, quiet = power.max(), np.partition(power, len(power) // 8)[len(power) // 8]
    sounding = np.flatnonzero(power >= max(peak * FAINT, min(quiet * BACKGROUND, peak * BACKGROUND_CEILING)))
    breaks = np.flatnonzero(np.diff(sounding) > 2 * MARGIN + SHORTEST_SKIP)
    starts = np.append(sounding[0], sounding[breaks + 1]) - MARGIN
    ends = np.append(sounding[breaks], sounding[-1]) + MARGIN
    starts[starts < SHORTEST_SKIP] = 0
    ends[ends > len(power) - SHORTEST_SKIP] = len(power)
    return list(zip((starts // stride).tolist(), (-(-ends // stride)).tolist(), strict=True))
