"""Mel bands and loudness, and the whole-utterance normalisation of version 1 networks."""

import numpy as np

from ...kb.arrays import Floats
from ..kernels._kernels import Analyser
from ._frames import smoothed_power
from .signal import BIN_HERTZ
from .spectrum import HAMMING

BANDS = 40
LOWEST_HERTZ, HIGHEST_HERTZ = 60.0, 7600.0
TELEPHONE_BANDS = 28  # those below 3.5 kHz, which 8 kHz recordings have too
LOUDNESS_REACH = 2  # frames on either side
# For version 1 networks. With a lower floor, as a share of the peak, they take faint clicks for words.
# The mean spectrum of a short word is mostly the word's own, so less of it is removed.
FLOOR, PRIOR_FRAMES = 1e-5, 100


def mel_filters(warp: float = 1.0) -> Floats:
    """Triangles of shape (bins, bands) with pre-emphasis. `warp` scales the voice's frequencies."""
    mels = np.linspace(np.log1p(LOWEST_HERTZ / 700), np.log1p(HIGHEST_HERTZ / 700), BANDS + 2)
    edges = 700 * np.expm1(mels)
    warped = BIN_HERTZ if warp == 1 else np.interp(BIN_HERTZ, [0, 5000, 8000], [0, 5000 * warp, 8000])
    hertz = warped[:, None]
    rising = (hertz - edges[:-2]) / (edges[1:-1] - edges[:-2])
    falling = (edges[2:] - hertz) / (edges[2:] - edges[1:-1])
    triangles = np.maximum(np.minimum(rising, falling), 0)
    emphasis = 1 + (edges[1:-1] / 600) ** 2
    return np.asarray(triangles / triangles.sum(axis=0) * emphasis, np.float32)


def _smoother(terms: int) -> Floats:
    basis = np.cos(np.pi * np.outer(np.arange(BANDS) + 0.5, np.arange(terms)) / BANDS)
    return np.asarray(basis / (basis**2).sum(axis=0) @ basis.T, np.float32)  # the cosines are orthogonal


FILTERS = mel_filters()
CHANNEL_SHAPE = _smoother(8)
bands_at = Analyser(HAMMING, FILTERS)


def loudness(bands: Floats) -> Floats:
    """Each frame's power in the telephone band, averaged over 50 ms."""
    return smoothed_power(np.asarray(bands, np.float32), TELEPHONE_BANDS)


def normalise(bands: Floats, power: Floats) -> Floats:
    """Band powers (frames, bands) and their loudness to a version 1 network's input."""
    peak = max(float(power.max()), 1e-25)
    levels = np.log(bands * np.float32(1 / peak) + np.float32(FLOOR)) + np.float32(7)
    weights = np.minimum(power * np.float32(30 / peak), 1)  # frames within 15 dB of the peak count fully
    levels -= CHANNEL_SHAPE @ (weights @ levels / (weights.sum() + PRIOR_FRAMES))
    return np.asarray(levels * np.float32(1 / 3), np.float32)
