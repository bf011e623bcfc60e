"""Makes training clips endlessly varied: other rooms, noises, tempos, voices and microphones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import soxr
from numpy import fft

from ...engine.frontend.bandwidth import is_narrowband
from ...engine.frontend.filterbank import BANDS, loudness, mel_filters, normalise
from ...engine.frontend.running import RunningNormaliser
from ...engine.frontend.signal import BIN_HERTZ, HOP, RATE, Signal
from ...engine.frontend.spectrum import power_at
from ...engine.frontend.stacking import STRIDE, stack_frames
from ...kb.arrays import Floats, Ints
from .channels import clipped, coded, passband
from .clips import Clip, ClipSource
from .noises import LENGTH, crowds, fast_size, hisses, noise_bank, peak_level, reverberate, room, smooth_curve
from .store import Sound

WARPS = np.exp(np.linspace(-0.2, 0.3, 51))  # of the voice's frequencies; the middle one of the first 41 is 1
LOG_TEMPOS = (-0.25, 0.2)
WORD_LOG_TEMPOS = (-0.4, 0.2)  # words said alone are slower than the same words in a sentence


@dataclass(frozen=True)
class Conditions:
    """Shares are of the clips."""

    noisy_share: float = 0.55
    snrs: tuple[float, float] = (3, 30)  # dB, between the loudest moments
    hiss_share: float = 0.0  # of the noisy clips: plain hiss, besides its place among the other noises
    crowd_share: float = 0.0  # of the noisy clips: a few people talking nearby
    room_share: float = 0.4
    telephone_share: float = 0.3
    clipped_share: float = 0.0
    coded_share: float = 0.0
    child_share: float = 0.0  # with pitch and formants raised by 12 to 35%
    speechless_share: float = 0.02


ORDINARY = Conditions()
# A network that already knows speech, and has few words to learn, can bear more.
TUNING = Conditions(noisy_share=0.75, snrs=(0, 22), hiss_share=0.25)


class Batch(NamedTuple):
    inputs: Floats
    edges: Ints  # each clip's first frame, then the frame count
    states: Ints


# A disturbed clip to a network's inputs and their labels.
Analysis = Callable[[np.random.Generator, Clip], tuple[Floats, Ints]]


class Augmenter:
    """Babble is made of `voices`. More `noises` and `rooms` may be added."""

    def __init__(
        self,
        voices: Sequence[Sound],
        recorded_noise: Sequence[Floats],
        rng: np.random.Generator,
        conditions: Conditions = ORDINARY,
    ) -> None:
        self.conditions = conditions
        variety = int(np.clip(sum(map(len, voices)) // (20 * RATE), 48, 480))
        self.noises = noise_bank(rng, variety, voices, recorded_noise)
        self.noises += hisses(rng, round(variety * conditions.hiss_share / (1 - conditions.hiss_share)))
        # Who trains on 8 kHz recordings will bring more of them, and their noise ends at 4 kHz too.
        narrow = [is_narrowband(Signal(voice[:])) for voice in voices[:: 1 + len(voices) // 20]]
        self.telephone_share = 0.85 if np.mean(narrow) > 0.8 else conditions.telephone_share
        self.rooms = [room(rng) for _ in range(variety)]
        self.crowds = crowds(rng, variety, voices) if conditions.crowd_share else []
        self.filters = [mel_filters(warp) for warp in WARPS]

    def batch(self, clips: ClipSource, rng: np.random.Generator, frames: int, analyse: Analysis) -> Batch:
        """Whole clips, of at least so many network frames together."""
        inputs, states, edges = [], [], [0]
        while edges[-1] < frames:
            clip = clips.draw(rng)
            if rng.random() < self.conditions.speechless_share:
                clip = Clip(np.zeros_like(clip.samples), np.zeros_like(clip.states), ())
            analysed, labels = analyse(rng, self.disturb(rng, clip))
            inputs.append(analysed)
            states.append(labels)
            edges.append(edges[-1] + len(labels))
        return Batch(np.concatenate(inputs), np.array(edges, np.int32), np.concatenate(states))

    def disturb(self, rng: np.random.Generator, clip: Clip) -> Clip:
        """The clip as heard in some room, over some noise."""
        samples, conditions = clip.samples, self.conditions
        if rng.random() < conditions.room_share:
            samples = reverberate(samples, self.rooms[rng.integers(len(self.rooms))])[: len(samples)]
        samples = samples / np.float32(peak_level(samples))
        if rng.random() < 0.1:
            samples = np.tanh(samples * np.float32(rng.uniform(0.3, 1.2)))
            samples /= np.float32(peak_level(samples))
        layers = [(self.noises, rng.uniform(30, 65))]
        if rng.random() < conditions.noisy_share:
            crowded = self.crowds and rng.random() < conditions.crowd_share
            layers.append((self.crowds if crowded else self.noises, rng.uniform(*conditions.snrs)))
        for bank, snr in layers:
            noise = bank[rng.integers(len(bank))]
            noise = np.resize(noise, len(samples) + 1) if len(samples) >= LENGTH else noise
            at = rng.integers(len(noise) - len(samples))
            samples += noise[at : at + len(samples)] * np.float32(10 ** (-snr / 20))
        if rng.random() < conditions.clipped_share:
            samples = clipped(rng, samples)
        if rng.random() < conditions.coded_share:
            samples = coded(rng, samples)
        return Clip(samples, clip.states, clip.words)

    def whole_utterance_inputs(self, rng: np.random.Generator, clip: Clip) -> tuple[Floats, Ints]:
        """The `Analysis` for a version 1 network."""
        bands, labels = self._bands(rng, clip)
        return stack_frames(_masked(rng, normalise(bands, loudness(bands)))), labels

    def running_inputs(self, rng: np.random.Generator, clip: Clip) -> tuple[Floats, Ints]:
        """The `Analysis` for a streamable network: at a stream's start, after a wait or after other sound."""
        bands, labels = self._bands(rng, clip)
        normaliser, kind = RunningNormaliser(), rng.random()
        if kind < 0.3 and not labels[:3].any():
            before = np.tile(bands[:5], (int(rng.integers(4, 60)), 1))
            normaliser(before, loudness(before))
        elif kind > 0.85:
            before = bands[::-1] * (smooth_curve(rng, BANDS, 5, 6) ** 2 * 10 ** rng.uniform(-1.5, 1.5))
            normaliser(before, loudness(before))
        return stack_frames(_masked(rng, normaliser(bands, loudness(bands)))), labels

    def waveform(self, rng: np.random.Generator, clip: Clip) -> tuple[Floats, Ints]:
        """Samples at another speed and through a channel, for an encoder that has its own front end."""
        speed = float(np.sqrt(self._warp(rng)[1]) * np.exp(rng.uniform(-0.1, 0.1)))
        samples = soxr.resample(clip.samples, round(RATE * speed, -2), RATE, "LQ")
        size = fast_size(len(samples) + HOP)
        gains = np.sqrt(passband(rng, self.telephone_share)) * smooth_curve(rng, len(BIN_HERTZ), 8, 3)
        gains = np.interp(fft.rfftfreq(size, 1 / RATE), BIN_HERTZ, gains).astype(np.float32)
        samples = fft.irfft(fft.rfft(samples, size) * gains, size)[: len(samples)]
        middles = (np.arange(0, len(samples), STRIDE * HOP) + HOP) * (len(clip.states) / len(samples))
        states = clip.states[np.minimum(middles.astype(np.intp), len(clip.states) - 1)]
        return samples.astype(np.float32, copy=False), states

    def _warp(self, rng: np.random.Generator) -> tuple[int, float]:
        child = rng.random() < self.conditions.child_share
        number = int(rng.integers(31, len(WARPS)) if child else np.clip(rng.normal(20.5, 8), 0, 40))
        return number, WARPS[number]

    def _bands(self, rng: np.random.Generator, clip: Clip) -> tuple[Floats, Ints]:
        tempo = np.exp(rng.uniform(*(WORD_LOG_TEMPOS if len(clip.words) <= 2 else LOG_TEMPOS)))
        hops = HOP * tempo * smooth_curve(rng, 3 * len(clip.states), 2 + len(clip.states) // 5, 1.2)
        centres = (np.cumsum(hops) - hops[0] * rng.random()).astype(np.intp)
        centres = centres[centres < len(clip.samples)]
        power = power_at(clip.samples, centres)

        bands = power @ (self.filters[self._warp(rng)[0]] * passband(rng, self.telephone_share)[:, None])
        bands *= smooth_curve(rng, BANDS, int(rng.integers(2, 12)), rng.uniform(0, 7)) ** 2
        bands *= smooth_curve(rng, len(bands), 2 + len(bands) // 30, 2)[:, None] ** 2
        middles = np.minimum(centres[::STRIDE] + int(HOP * tempo / 2), len(clip.samples) - 1)
        return bands, clip.states[middles // HOP]


def _masked(rng: np.random.Generator, features: Floats) -> Floats:
    for _ in range(rng.integers(3)):
        at = rng.integers(BANDS)
        masked = features[:, at : min(at + rng.integers(1, 7), BANDS)]
        masked[:] = masked.mean()
    return features
