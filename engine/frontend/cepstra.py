"""The eight front ends: 39 cepstral values for each 10 ms frame."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...kb.arrays import Doubles, Floats
from ...rules.errors import WordshapeError
from .prediction import levinson_durbin, predictor_cepstra
from .signal import BIN_HERTZ, RATE, Signal

DIMENSIONS = 39
CEPSTRA = 12
PRE_EMPHASIS = 0.975
MEL_FILTERS = 26
BARK_FILTERS = 21
LIFTER = 22
PREDICTOR_ORDER = 12
# Added to every band, as a share of the utterance's strongest. Digital silence and the empty upper
# half of 8 kHz speech then have a steady level, and a change of gain alters nothing.
FLOOR = 1e-6
RASTA_POLE = 0.94

Analysis = Callable[[Signal], Floats]

_EMPHASIS = 1 + PRE_EMPHASIS**2 - 2 * PRE_EMPHASIS * np.cos(2 * np.pi * BIN_HERTZ.astype(float) / RATE)
_ORDERS = np.arange(1, CEPSTRA + 1)
_LIFTS = 1 + LIFTER / 2 * np.sin(np.pi * _ORDERS / LIFTER)


def extract(name: str, signal: Signal) -> Floats:
    """The features of shape (frames, 39) of the named front end, with no mean removed."""
    check_front_end(name)
    if signal.frames == 0:
        return np.zeros((0, DIMENSIONS), np.float32)
    return FRONT_ENDS[name](signal)


def check_front_end(name: str) -> None:
    if name not in FRONT_ENDS:
        raise WordshapeError(f"unknown front end '{name}': choose {', '.join(FRONT_ENDS)}")


def deltas(features: Floats) -> Floats:
    """The slope of a line through five frames, with the first and last frames repeated."""
    padded = features[np.clip(np.arange(-2, len(features) + 2), 0, len(features) - 1)]
    return np.asarray((padded[3:-1] - padded[1:-3] + 2 * (padded[4:] - padded[:-4])) / 10, np.float32)


def relative_to_peak(powers: Floats, floor: float = FLOOR) -> Floats:
    peak = max(float(powers.max(initial=0)), 1e-30)
    return np.asarray(powers / peak + floor, np.float32)


def log_energy(signal: Signal) -> Floats:
    return np.log(relative_to_peak(signal.power.sum(axis=1)))


@cache
def mel_filters() -> Floats:
    """Triangles of shape (bins, filters), evenly spaced in mel, with the pre-emphasis folded in."""
    mels = np.log1p(BIN_HERTZ.astype(float) / 700)
    position = mels / mels[-1] * (MEL_FILTERS + 1)
    triangles = np.maximum(1 - np.abs(position[:, None] - np.arange(1, MEL_FILTERS + 1)), 0)
    return np.asarray(triangles * _EMPHASIS[:, None], np.float32)


@cache
def _liftered_cosines() -> Floats:
    cosines = np.cos(np.pi * np.outer(np.arange(MEL_FILTERS) + 0.5, _ORDERS) / MEL_FILTERS)
    return np.asarray(cosines * np.sqrt(2 / MEL_FILTERS) * _LIFTS, np.float32)


def mel_cepstra(signal: Signal) -> Floats:
    return np.log(relative_to_peak(signal.power @ mel_filters())) @ _liftered_cosines()


def _all_pole_cepstra(spectra: Floats | Doubles) -> Floats:
    """Liftered cepstra of the all-pole fit to power spectra that run from 0 to the Nyquist frequency."""
    points = spectra.shape[1]
    cosines = np.cos(np.pi * np.outer(np.arange(points), np.arange(PREDICTOR_ORDER + 1)) / (points - 1))
    cosines[1:-1] *= 2
    predictors = levinson_durbin(spectra @ cosines)
    return np.asarray(predictor_cepstra(predictors, CEPSTRA) * _LIFTS, np.float32)


def linear_cepstra(signal: Signal) -> Floats:
    return _all_pole_cepstra(relative_to_peak(signal.power * _EMPHASIS.astype(np.float32)))


def _bark_centres() -> Doubles:
    return np.linspace(0, 6 * np.arcsinh(RATE / 2 / 600), BARK_FILTERS, dtype=np.float64)


@cache
def bark_filters() -> Floats:
    """Critical bands of shape (bins, filters): flat for one Bark, falling 10 dB a Bark below, 25 above."""
    above = 6 * np.arcsinh(BIN_HERTZ.astype(float) / 600)[:, None] - _bark_centres()
    return np.asarray(10 ** np.minimum(0, np.minimum(above + 0.5, -2.5 * (above - 0.5))), np.float32)


def _perceptual(bands: Floats) -> Floats:
    """Equal loudness, the cube-root law of hearing, then the all-pole fit."""
    squared = (600 * np.sinh(_bark_centres() / 6)) ** 2
    loudness = (squared / (squared + 1.6e5)) ** 2 * (squared + 1.44e6) / (squared + 9.61e6)
    heard = np.cbrt(bands * loudness)
    # The outer bands reach past the spectrum, so they copy their neighbours.
    heard[:, 0], heard[:, -1] = heard[:, 1], heard[:, -2]
    return _all_pole_cepstra(heard)


def perceptual_cepstra(signal: Signal) -> Floats:
    return _perceptual(relative_to_peak(signal.power @ bark_filters()))


def rasta_filter(log_bands: Floats) -> Floats:
    """A band-pass along time, centred on the frame, that removes any fixed channel."""
    filtered = deltas(log_bands)
    for frame in range(1, len(filtered)):
        filtered[frame] += RASTA_POLE * filtered[frame - 1]
    return filtered


def rasta_cepstra(signal: Signal) -> Floats:
    return _perceptual(np.exp(rasta_filter(np.log(relative_to_peak(signal.power @ bark_filters())))))


def _statics(signal: Signal, cepstra: Analysis) -> Floats:
    return np.column_stack([signal.derive(cepstra), signal.derive(log_energy)])


def _with_deltas(cepstra: Analysis) -> Analysis:
    def front_end(signal: Signal) -> Floats:
        statics = _statics(signal, cepstra)
        slopes = deltas(statics)
        return np.hstack([statics, slopes, deltas(slopes)])

    return front_end


def _hybrid(*parts: Analysis) -> Analysis:
    def front_end(signal: Signal) -> Floats:
        return np.hstack([_statics(signal, cepstra) for cepstra in parts])

    return front_end


FRONT_ENDS: dict[str, Analysis] = {
    "mfcc": _with_deltas(mel_cepstra),
    "lpcc": _with_deltas(linear_cepstra),
    "plp": _with_deltas(perceptual_cepstra),
    "rasta-plp": _with_deltas(rasta_cepstra),
    "mlp": _hybrid(mel_cepstra, linear_cepstra, perceptual_cepstra),
    "mlr": _hybrid(mel_cepstra, linear_cepstra, rasta_cepstra),
    "mpr": _hybrid(mel_cepstra, perceptual_cepstra, rasta_cepstra),
    "lpr": _hybrid(linear_cepstra, perceptual_cepstra, rasta_cepstra),
}
