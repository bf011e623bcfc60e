"""Time-point levels. All are relative to the utterance, so a change of gain alters none."""

from typing import Literal

import numpy as np

from ...kb.arrays import Floats
from ..frontend.signal import FFT_SIZE, FRAME_SECONDS, HOP, RATE, Signal

FLOOR_DB = -90.0
NYQUIST = RATE / 2

Reduction = Literal["sum", "max", "min"]


def centred(signal: Signal) -> Floats:
    """The samples without their offset, at a peak of 1, padded to whole frames."""
    count = len(signal.samples)
    samples = np.zeros(signal.frames * HOP, np.float32)
    if count:
        np.subtract(signal.samples, np.float32(signal.samples.mean()), out=samples[:count])
        samples /= max(samples.max(), -samples.min()) or 1
    return samples


def peak_power(signal: Signal) -> float:
    """The power of the loudest frame: the 0 dB of every level."""
    return float(_band_power(signal, 0, NYQUIST, "sum").max(initial=0)) or 1.0


def band_level(signal: Signal, low: float, high: float, reduction: Reduction = "sum") -> Floats:
    """The whole, strongest or weakest bin of a band in dB. A band that is empty reads FLOOR_DB."""
    ratio = _band_power(signal, low, high, reduction) / np.float32(signal.derive(peak_power))
    return np.asarray(10 * np.log10(np.maximum(ratio, np.float32(10 ** (FLOOR_DB / 10)))), np.float32)


def energy(signal: Signal) -> Floats:
    return band_level(signal, 0, NYQUIST)


def amplitude(signal: Signal) -> Floats:
    """The envelope: RMS over 30 ms, which holds two periods of a low voice, as a share of its peak."""
    blocks = signal.derive(centred).reshape(-1, HOP)
    level = np.sqrt(_with_neighbours(np.einsum("ij,ij->i", blocks, blocks)))
    return np.asarray(level / (level.max(initial=0) or 1), np.float32)


def zero_crossings(signal: Signal) -> Floats:
    """Changes of sign a second: twice the frequency of a pure tone."""
    negative = signal.derive(centred) < 0
    changes = np.zeros(len(negative), np.uint8)
    np.not_equal(negative[1:], negative[:-1], out=changes[1:].view(np.bool_))
    counts = changes.reshape(-1, HOP).sum(axis=1, dtype=np.uint8).astype(np.float32)
    return _with_neighbours(counts) / np.float32(FRAME_SECONDS)


def _with_neighbours(values: Floats) -> Floats:
    padded = np.concatenate([values[:1], values, values[-1:]])
    return np.asarray((padded[:-2] + padded[1:-1] + padded[2:]) / 3, np.float32)


def _band_power(signal: Signal, low: float, high: float, reduction: Reduction) -> Floats:
    first = max(round(low * FFT_SIZE / RATE), 0)
    last = max(round(high * FFT_SIZE / RATE), first + 1) if high < NYQUIST else None
    band = signal.power[:, first:last]
    if band.shape[1] == 0:
        return np.zeros(signal.frames, np.float32)
    if reduction == "sum":
        return np.asarray(np.einsum("ij->i", band), np.float32)  # several times faster than sum()
    return np.asarray(band.max(axis=1) if reduction == "max" else band.min(axis=1), np.float32)
