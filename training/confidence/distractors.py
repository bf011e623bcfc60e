"""Sounds beside a command that must not reject it. Each is given at the level of the speech."""

from collections.abc import Callable

import numpy as np
from numpy import fft

from ...engine.frontend.signal import RATE
from ...kb.arrays import Doubles, Floats
from ..data.noises import fast_size

WINDOW = 480  # samples: two periods of a low voice


def level(samples: Floats | Doubles) -> float:
    """The root mean square of the loudest 30 ms."""
    blocks = np.pad(samples, (0, -len(samples) % WINDOW or WINDOW)).reshape(-1, WINDOW)
    return float(np.sqrt(np.square(blocks).mean(axis=1).max())) + 1e-9


def at_level(sound: Floats | Doubles, speech: Floats, decibels: float) -> Floats:
    return np.asarray(sound * (level(speech) / level(sound) * 10 ** (decibels / 20)), np.float32)


def _band_noise(rng: np.random.Generator, length: int, centres: Doubles, octaves: float) -> Doubles:
    size = fast_size(length)
    distances = np.log2((fft.rfftfreq(size, 1 / RATE)[:, None] + 1) / centres) / octaves
    gains = (1 / (1 + distances**2)).sum(axis=1)
    return np.asarray(fft.irfft(fft.rfft(rng.normal(size=size)) * gains, size)[:length])


def click(rng: np.random.Generator) -> Doubles:
    """One to three knocks, key presses or smacks of the lips."""
    sound = np.zeros(int(rng.uniform(0.1, 0.4) * RATE))
    for start in rng.integers(len(sound) - 800, size=rng.integers(1, 4)):
        noise = _band_noise(rng, len(sound) - start, np.exp(rng.uniform(5.3, 8.5, 2)), rng.uniform(0.2, 1.5))
        sound[start:] += noise * np.exp(-np.arange(len(noise)) / (RATE * rng.uniform(0.002, 0.025)))
    return sound


def breath(rng: np.random.Generator) -> Doubles:
    length = int(rng.uniform(0.2, 0.7) * RATE)
    formants = np.array([700, 1600, 2700]) * rng.uniform(0.7, 1.4, 3)
    return _band_noise(rng, length, formants, rng.uniform(0.15, 0.8)) * np.hanning(length) ** rng.uniform(
        0.5, 1
    )


def chime(rng: np.random.Generator) -> Doubles:
    """One to three notes that ring out, or steady beeps."""
    notes, pitch, decay = [], np.exp(rng.uniform(5.8, 7.4)), rng.choice([0.05, 0.12, 0.3, 10])
    overtones = rng.uniform(0, 0.5, 3) * (rng.random() < 0.6)
    for _ in range(rng.integers(1, 4)):
        times = np.arange(int(rng.uniform(0.08, 0.3) * RATE)) / RATE
        phases = 2 * np.pi * pitch * rng.choice([1, 5 / 4, 4 / 3, 3 / 2]) * times
        tone = np.sin(phases) + overtones @ np.sin(np.arange(2, 5)[:, None] * phases)
        notes.append(tone * np.exp(-times / decay) * np.minimum(np.minimum(times, times[::-1]) / 0.005, 1))
    return np.concatenate(notes)


# Each with the range of its level, in dB from that of the speech.
NOISES: dict[str, tuple[Callable[[np.random.Generator], Doubles], tuple[float, float]]] = {
    "click": (click, (-15, 5)),
    "breath": (breath, (-25, -6)),
    "chime": (chime, (-15, 5)),
}


def drawn_out(sound: Floats, length: int) -> Floats:
    """Slower at the same pitch, by overlap-add of the most similar windows. A short "ah" so becomes "uh"."""
    hop, reach = WINDOW // 2, WINDOW // 4
    source = np.pad(sound, (0, max(2 * WINDOW - len(sound), 0)), "wrap")
    last, taper = len(source) - WINDOW - hop, np.hanning(WINDOW)
    result, previous = np.zeros(length + WINDOW, np.float32), 0
    for start in range(0, length, hop):
        aim = start * last // length
        low, high = max(aim - reach, 0), min(aim + reach, last)
        similarity = np.correlate(source[low : high + WINDOW], source[previous + hop :][:WINDOW])
        previous = low + int(similarity.argmax())
        result[start : start + WINDOW] += source[previous : previous + WINDOW] * taper
    return result


def beside(rng: np.random.Generator, speech: Floats, sound: Floats, first: bool) -> Floats:
    pause = np.zeros(int(rng.uniform(0, 0.3) * RATE), np.float32)
    lead_in = np.zeros(int(rng.uniform(0, 0.2) * RATE), np.float32)
    pieces = [lead_in, sound, pause, speech]
    return np.concatenate(pieces if first else pieces[::-1])


def behind(rng: np.random.Generator, speech: Floats, talk: Floats) -> Floats:
    """`talk` goes on before, under and after the speech."""
    mixed = np.pad(speech, (rng.uniform(0, 1, 2) * RATE).astype(int))
    return np.asarray(mixed + np.resize(talk, len(mixed)), np.float32)
