"""Word images of one size, and the two ways of matching them: cross-correlation and OT-MACH."""

from functools import cache

import numpy as np

from ...kb.arrays import Floats, NDArray
from ..rule_scoring.labels import Labels
from .options import IMAGE
from .patterns import ROW_HERTZ, ROWS, is_formant
from .runs import stretch

COLUMNS = 32
BANDS = 28
FILTER_SHAPE = (2 * COLUMNS, BANDS + 1)


@cache
def _band_means() -> Floats:
    """Of shape (ROWS, BANDS): triangles evenly spaced in mel."""
    mels = np.log1p(np.arange(ROWS) * ROW_HERTZ / 700)
    position = mels / mels[-1] * (BANDS + 1)
    triangles = np.maximum(1 - np.abs(position[:, None] - np.arange(1, BANDS + 1)), 0)
    return np.asarray(triangles / triangles.sum(axis=0), np.float32)


def word_image(spectrogram: Floats, patterns: Labels) -> Floats:
    """Of shape (COLUMNS, BANDS), normalised in time, with values from -1 to 1."""
    image = stretch(
        spectrogram @ _band_means(), COLUMNS, np.where(is_formant(patterns), 1.0, IMAGE.noise_width)
    )
    image -= IMAGE.loudness_removed * image.mean(axis=1, keepdims=True)
    return np.asarray(image - IMAGE.tilt_removed * image.mean(axis=0), np.float32)


def normalised(images: Floats) -> Floats:
    """Each image as a row of mean 0 and length 1."""
    rows = images.reshape(len(images), -1)
    rows = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-9), np.float32)


def shifted(image: Floats) -> Floats:
    """The image at each displacement along time."""
    columns = np.arange(COLUMNS) + np.arange(-IMAGE.shift_columns, IMAGE.shift_columns + 1)[:, None]
    return np.asarray(image[np.clip(columns, 0, COLUMNS - 1)], np.float32)


def mismatches(templates: Floats, image: Floats) -> Floats:
    """The distance, from 0 to 2, at the peak of the image's correlation with each normalised template."""
    peaks = (templates @ normalised(shifted(image)).T).max(axis=1)
    return np.asarray(np.sqrt(np.maximum(2 - 2 * peaks, 0)), np.float32)


def ot_mach_gain(images: Floats, residuals: Floats) -> Floats:
    """1 / sqrt(αC + βD + γS), from training images and their residuals from their own words' means.

    The OT-MACH filter is a template's spectrum over αC + βD + γS. Applying the root of that to both
    sides gives the same peak, and lets it be normalised like a plain correlation.
    """
    energy, spread = ((np.abs(_spectra(part)) ** 2).mean(axis=0) for part in (images, residuals))
    noise = spread.mean() + 1e-3 * energy.mean() + 1e-9
    gain = 1 / np.sqrt(IMAGE.alpha * noise + IMAGE.beta * energy + IMAGE.gamma * spread)
    return np.asarray(gain / gain.max(), np.float32)


def filtered(images: Floats, gain: Floats) -> Floats:
    return np.asarray(np.fft.irfft2(_spectra(images) * gain)[:, :COLUMNS, :BANDS], np.float32)


def _spectra(images: Floats) -> NDArray[np.complex64]:
    # Mirrored, so that the wrap-around of the transform adds no edge.
    mirrored = np.pad(images, ((0, 0), (0, COLUMNS), (0, BANDS)), "symmetric")
    return np.asarray(np.fft.rfft2(mirrored), np.complex64)
