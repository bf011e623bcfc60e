"""Generated background sound and rooms, for augmentation."""

from collections.abc import Sequence

import numpy as np
from numpy import fft

from ...engine.frontend.signal import RATE
from ...kb.arrays import Floats
from .store import Sound

LENGTH = 8 * RATE
CROWD_SIZES = (1, 1, 1, 1, 2, 2, 3, 4, 5, 6, 8, 10)  # one other voice is the commonest, and the hardest


def fast_size(least: int) -> int:
    """The next length whose only factors are 2, 3 and 5. The FFT of another may take ten times as long."""
    odd = (3**threes * 5**fives for threes in range(6) for fives in range(4))
    return int(min(factor << int((least - 1) // factor).bit_length() for factor in odd))


def smooth_curve(rng: np.random.Generator, points: int, knots: int, spread_db: float) -> Floats:
    """Random amplitude gains that wander between `knots` values."""
    places = np.arange(points) * ((knots - 1) / max(points - 1, 1))
    nepers = np.interp(places, np.arange(knots), rng.normal(0, spread_db / 8.686, knots))
    return np.asarray(np.exp(nepers, dtype=np.float32))


def _colour(rng: np.random.Generator, sound: Floats, tilt: float, spread_db: float) -> Floats:
    spectrum = fft.rfft(sound)
    hertz = np.linspace(0, RATE / 2, len(spectrum))
    bumps = smooth_curve(rng, 256, int(rng.integers(4, 30)), spread_db)
    gains = np.interp(np.log1p(hertz / 300), np.linspace(0, np.log1p(RATE / 600), 256), bumps)
    return np.asarray(fft.irfft(spectrum * gains * (1 + hertz / 100) ** -tilt, len(sound)), np.float32)


def _white(rng: np.random.Generator, length: int = LENGTH) -> Floats:
    return rng.standard_normal(length, np.float32)


def _steady(rng: np.random.Generator) -> Floats:
    return _colour(rng, _white(rng), rng.uniform(-0.1, 1.4), rng.uniform(0, 8))


def _surging(rng: np.random.Generator) -> Floats:
    layers = [_unit(_steady(rng)) * smooth_curve(rng, LENGTH, int(rng.integers(5, 80)), 6) for _ in range(2)]
    return layers[0] + layers[1]


def _clatter(rng: np.random.Generator) -> Floats:
    """Knocks, clicks and clinks over a faint hiss."""
    sound = _unit(_steady(rng)) * np.float32(rng.uniform(0.01, 0.3))
    for _ in range(rng.integers(5, 40)):
        time = np.arange(4096) / RATE
        hit = _unit(_colour(rng, _white(rng, len(time)), rng.uniform(-0.3, 1.5), 8))
        if rng.random() < 0.4:
            hit = 0.2 * hit + np.sin(2 * np.pi * np.outer(rng.uniform(300, 7000, 4), time)).sum(axis=0)
        at = rng.integers(LENGTH - len(time))
        sound[at : at + len(time)] += hit * np.exp(-time / rng.uniform(0.003, 0.06)) * rng.lognormal(0, 0.7)
    return sound


def _tones(rng: np.random.Generator) -> Floats:
    """Hum, or held notes with harmonics."""
    notes = 1 if rng.random() < 0.4 else int(rng.integers(4, 30))
    sound = np.zeros(LENGTH, np.float32)
    for _ in range(rng.integers(1, 4)):
        pitches = np.exp(rng.uniform(np.log(50), np.log(200 if notes == 1 else 1200), notes))
        cycles = np.cumsum(np.repeat(pitches, -(-LENGTH // notes))[:LENGTH]) / RATE
        phase = (2 * np.pi * (cycles % 1)).astype(np.float32)
        for harmonic in range(1, min(12, int(RATE / 2 / pitches.max()))):
            sound += np.sin(phase * harmonic) * np.float32(rng.lognormal() / harmonic)
    return _unit(sound) + _unit(_steady(rng)) * np.float32(rng.uniform(0.02, 0.5))


def _excerpt(rng: np.random.Generator, sound: Floats) -> Floats:
    return sound.take(np.arange(LENGTH) + rng.integers(len(sound)), mode="wrap")


def _recoloured(rng: np.random.Generator, recorded: Sequence[Floats]) -> Floats:
    return _colour(rng, _excerpt(rng, recorded[int(rng.integers(len(recorded)))]), 0, 4)


def _talkers(rng: np.random.Generator, voices: Sequence[Sound], count: int) -> Floats:
    drawn = rng.integers(len(voices), size=count)
    return np.asarray(np.sum([_unit(_excerpt(rng, voices[int(at)][:])) for at in drawn], axis=0))


def _babble(rng: np.random.Generator, voices: Sequence[Sound]) -> Floats:
    # Half of it plays backwards, which doubles the variety of a small corpus.
    crowd = _talkers(rng, voices, int(rng.integers(4, 14)))[:: rng.choice([-1, 1])]
    return _colour(rng, reverberate(crowd, room(rng))[:LENGTH], rng.uniform(-0.2, 0.4), 3)


def _unit(sound: Floats) -> Floats:
    return sound / np.float32(np.sqrt(np.mean(sound**2)) + 1e-9)


def noise_bank(
    rng: np.random.Generator, count: int, voices: Sequence[Sound], recorded: Sequence[Floats]
) -> list[Floats]:
    """Clips of all kinds, each scaled so that its loudest eighth of a second has about unit power."""
    makers = [_white, _steady, _steady, _steady, _surging, _clatter, _clatter, _tones]
    makers += [lambda rng: _babble(rng, voices)] * 3
    if recorded:
        makers.append(lambda rng: _recoloured(rng, recorded))
    clips = [makers[number % len(makers)](rng) for number in range(count)]
    return [clip / np.float32(peak_level(clip)) for clip in clips]


def excerpts(rng: np.random.Generator, count: int, recorded: Sequence[Floats]) -> list[Floats]:
    """Of each recording in turn, scaled like those of `noise_bank`."""
    clips = (_excerpt(rng, recorded[number % len(recorded)]) for number in range(count))
    return [clip / np.float32(peak_level(clip)) for clip in clips]


def crowds(rng: np.random.Generator, count: int, voices: Sequence[Sound]) -> list[Floats]:
    """Fewer and nearer talkers than in `noise_bank`'s babble, so that single syllables stand out."""
    clips = []
    for _ in range(count):
        size = CROWD_SIZES[rng.integers(len(CROWD_SIZES))]
        crowd = _talkers(rng, voices, size)
        crowd = reverberate(crowd, room(rng))[:LENGTH] if rng.random() < 0.3 else crowd
        # Only their lower level tells one or two talkers from the one who is meant.
        clips.append(crowd * np.float32((0.4 if size <= 2 else 1) / peak_level(crowd)))
    return clips


def hisses(rng: np.random.Generator, count: int) -> list[Floats]:
    return [_unit(_colour(rng, _white(rng), rng.uniform(-0.05, 0.15), 1)) for _ in range(count)]


def peak_level(sound: Floats) -> float:
    """The root mean square of the loudest eighth of a second."""
    starts = np.arange(0, len(sound), RATE // 8)
    return float(np.sqrt(np.add.reduceat(sound**2, starts).max() / min(len(sound), RATE // 8))) + 1e-9


def room(rng: np.random.Generator) -> Floats:
    """An impulse response: the direct sound, early echoes, and a tail whose highs die sooner."""
    decay_seconds = rng.uniform(0.12, 0.8)
    time = np.arange(int(0.6 * decay_seconds * RATE)) / RATE
    tail = np.zeros(len(time))
    for tilt, life in ((0.8, 1.0), (0.0, 0.6)):
        tail += _unit(_colour(rng, _white(rng, len(time)), tilt, 2)) * 1000 ** (-time / decay_seconds / life)
    tail[: rng.integers(16, 160)] = 0
    tail[rng.integers(16, 500, 6)] += rng.normal(0, 8, 6)
    tail *= 10 ** (-rng.uniform(-3, 16) / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return tail.astype(np.float32)


def measured_room(rng: np.random.Generator, response: Floats) -> Floats:
    """From its direct sound on, so that labels keep their times, and as heard from nearer or further."""
    direct = max(int(np.argmax(np.abs(response) > 0.5 * np.abs(response).max())) - 8, 0)
    response = response[direct : direct + RATE // 2].copy()
    response[RATE // 200 :] *= rng.uniform(0.3, 1)
    return response / np.linalg.norm(response)


def reverberate(sound: Floats, response: Floats) -> Floats:
    size = fast_size(len(sound) + len(response))
    return np.asarray(fft.irfft(fft.rfft(sound, size) * fft.rfft(response, size), size), np.float32)
