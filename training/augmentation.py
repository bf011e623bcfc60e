"""Endless varied training clips: other lengths, rooms, noises, tempos, voices and microphones."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.evaluators.perceptron import STRIDE, stack_frames
from ..engine.frontend._spectrum import power_at
from ..engine.frontend.bandwidth import is_narrowband
from ..engine.frontend.filterbank import BANDS, CAUTIOUS, KEEN, Hearing, mel_filters, normalise
from ..engine.frontend.signal import BIN_HERTZ, HOP, RATE, Signal
from ..kb.arrays import Floats, Ints
from .alignment import Alignment
from .noises import LENGTH, hisses, noise_bank, peak_level, reverberate, room, smooth_curve

LONGEST_CLIP = 400  # frames
FADE = np.linspace(0, 1, HOP, dtype=np.float32)


@dataclass(frozen=True)
class Conditions:
    hearing: Hearing = CAUTIOUS
    noisy_share: float = 0.55
    snrs: tuple[float, float] = (3, 30)  # dB, between the loudest moments
    hiss_share: float = 0.0  # of the noisy clips: plain hiss, besides its place among the other noises


ORDINARY = Conditions()
FROM_NOTHING = Conditions(KEEN)
# A network that already knows speech, and has few words to learn, can bear more.
TUNING = Conditions(CAUTIOUS, 0.75, (0, 22), 0.25)


@dataclass(frozen=True, eq=False)
class Clip:
    samples: Floats
    states: Ints  # of each 10 ms frame
    words: tuple[str, ...]


class Augmenter:
    def __init__(
        self,
        alignments: Sequence[Alignment],
        states: Sequence[Ints],
        recorded_noise: Sequence[Floats],
        rng: np.random.Generator,
        conditions: Conditions = ORDINARY,
    ) -> None:
        self.alignments, self.states, self.conditions = alignments, states, conditions
        # Speakers with little speech are drawn more than their share: voices matter more than hours.
        spoken: Counter[str] = Counter()
        for alignment, frames in zip(alignments, states, strict=True):
            spoken[alignment.utterance.speaker] += len(frames)
        speakers = [alignment.utterance.speaker for alignment in alignments]
        weights = [len(frames) * spoken[who] ** -0.25 for who, frames in zip(speakers, states, strict=True)]
        self.cumulative = np.cumsum(weights) / np.sum(weights)

        variety = int(np.clip(spoken.total() // 2000, 48, 480))
        voices = [alignment.utterance.samples for alignment in alignments]
        self.noises = noise_bank(rng, variety, voices, recorded_noise)
        self.noises += hisses(rng, round(variety * conditions.hiss_share / (1 - conditions.hiss_share)))
        # Who trains on 8 kHz recordings will bring more of them, and their noise ends at 4 kHz too.
        narrow = [is_narrowband(Signal(voice)) for voice in voices[:: 1 + len(voices) // 20]]
        self.telephone_share = 0.85 if np.mean(narrow) > 0.8 else 0.3
        self.rooms = [room(rng) for _ in range(variety)]
        self.filters = [mel_filters(warp) for warp in np.exp(np.linspace(-0.2, 0.2, 41))]

    def batch(self, rng: np.random.Generator, rows: int) -> tuple[Floats, Ints, Ints]:
        """At least `rows` network inputs, the edges between their clips, and their states."""
        inputs, states, edges = [], [], [0]
        while edges[-1] < rows:
            clip = self.clip(rng)
            if rng.random() < 0.02:
                clip = Clip(np.zeros_like(clip.samples), np.zeros_like(clip.states), ())
            levels, labels = self._analyse(rng, self.disturb(rng, clip))
            inputs.append(stack_frames(levels))
            states.append(labels)
            edges.append(edges[-1] + len(labels))
        return np.concatenate(inputs), np.array(edges, np.int32), np.concatenate(states)

    def state_shares(self, rng: np.random.Generator, state_count: int) -> Floats:
        """How often each state occurs in the clips."""
        drawn = [self.clip(rng).states for _ in range(min(30 * len(self.states), 12_000))]
        counts = np.bincount(np.concatenate(drawn), minlength=state_count) + 0.1
        return np.asarray(counts / counts.sum(), np.float32)

    def clip(self, rng: np.random.Generator) -> Clip:
        """A run of whole words, cut tight or with silence around it."""
        drawn = min(int(np.searchsorted(self.cumulative, rng.random())), len(self.states) - 1)
        alignment, states = self.alignments[drawn], self.states[drawn]
        times = alignment.word_times
        count = min(int(rng.choice([1, 1, 1, 2, 2, 3, 4, 6, 8, 12])), len(times))
        first = int(rng.integers(len(times) - count + 1))
        last = first + count - 1
        while last + 1 < len(times) and times[last, 1] - times[first, 0] < 22:
            last += 1  # nobody says a word that short on its own
        while last > first and times[last, 1] - times[first, 0] > LONGEST_CLIP:
            last -= 1

        tight = rng.random() < 0.3
        longest_margin = 80 if rng.random() < 0.15 else 25
        before, after = rng.integers(-2, 4, 2) if tight else rng.integers(2, longest_margin, 2)
        start, end = times[first, 0] - before, times[last, 1] + after
        if end - start < 8:
            start, end = times[first, 0], times[last, 1] + 8
        own_start = max(start, times[first - 1, 1] if first else 0)
        own_end = min(end, times[last + 1, 0] if last + 1 < len(times) else len(states))

        own = alignment.utterance.samples[own_start * HOP : own_end * HOP].copy()
        if len(own) > 2 * HOP:
            own[:HOP] *= FADE if own_start > start else 1
            own[-HOP:] *= FADE[::-1] if own_end < end else 1
        samples, labels = np.zeros((end - start) * HOP, np.float32), np.zeros(end - start, np.int32)
        samples[(own_start - start) * HOP :][: len(own)] = own
        labels[own_start - start : own_end - start] = states[own_start:own_end]
        return Clip(samples, labels, alignment.utterance.words[first : last + 1])

    def disturb(self, rng: np.random.Generator, clip: Clip) -> Clip:
        """The clip as heard in some room, over some noise."""
        samples = clip.samples
        if rng.random() < 0.4:
            samples = reverberate(samples, self.rooms[rng.integers(len(self.rooms))])[: len(samples)]
        samples = samples / np.float32(peak_level(samples))
        if rng.random() < 0.1:
            samples = np.tanh(samples * np.float32(rng.uniform(0.3, 1.2)))
            samples /= np.float32(peak_level(samples))
        snrs = [rng.uniform(30, 65)]
        if rng.random() < self.conditions.noisy_share:
            snrs.append(rng.uniform(*self.conditions.snrs))
        for snr in snrs:
            noise = self.noises[rng.integers(len(self.noises))]
            noise = np.resize(noise, len(samples) + 1) if len(samples) >= LENGTH else noise
            at = rng.integers(len(noise) - len(samples))
            samples += noise[at : at + len(samples)] * np.float32(10 ** (-snr / 20))
        return Clip(samples, clip.states, clip.words)

    def _analyse(self, rng: np.random.Generator, clip: Clip) -> tuple[Floats, Ints]:
        # Words said alone are slower than the same words in a sentence.
        tempo = np.exp(rng.uniform(-0.45, 0.15) if len(clip.words) <= 2 else rng.uniform(-0.25, 0.2))
        hops = HOP * tempo * smooth_curve(rng, 3 * len(clip.states), 2 + len(clip.states) // 5, 1.2)
        centres = (np.cumsum(hops) - hops[0] * rng.random()).astype(np.intp)
        centres = centres[centres < len(clip.samples)]
        power = power_at(clip.samples, centres)

        warp = int(np.clip(rng.normal(20, 9), 0, len(self.filters) - 1))
        bands = power @ (self.filters[warp] * _passband(rng, self.telephone_share)[:, None])
        bands *= smooth_curve(rng, BANDS, int(rng.integers(2, 12)), rng.uniform(0, 7)) ** 2
        bands *= smooth_curve(rng, len(bands), 2 + len(bands) // 30, 2)[:, None] ** 2
        levels = normalise(bands, self.conditions.hearing)
        for _ in range(rng.integers(3)):
            at = rng.integers(BANDS)
            masked = levels[:, at : at + rng.integers(1, 7)]
            masked[:] = masked.mean()
        middles = np.minimum(centres[::STRIDE] + int(HOP * tempo / 2), len(clip.samples) - 1)
        return levels, clip.states[middles // HOP]


def _passband(rng: np.random.Generator, telephone_share: float) -> Floats:
    """Power gains of a channel that may lack its lows, and its highs as 8 kHz recordings do."""
    kind = rng.random() - telephone_share
    top = rng.uniform(3400, 3950) if kind < 0 else rng.uniform(4500, 7800) if kind < 0.1 else RATE
    gains = 1 / (1 + np.exp(np.clip((BIN_HERTZ - top) / 25, -30, 30)))
    if rng.random() < 0.3:
        gains /= 1 + (rng.uniform(60, 350) / (BIN_HERTZ + 10)) ** rng.choice([4, 8])
    return np.asarray(gains, np.float32)
