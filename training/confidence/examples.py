"""Draws the sounds that calibration scores: held-out speech as users will bring it."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr

from ...engine.confidence.options import DEFAULT_CONFIDENCE
from ...engine.frontend.signal import HOP, RATE
from ...kb.arrays import Floats
from ...kb.knowledge import KnowledgeBase
from ..data.alignment import Alignment
from ..data.augmentation import Augmenter
from ..data.clips import TRIMMED_DB, Clip, Clips, trimmed
from . import distractors
from .options import CalibrationOptions
from .trial_graphs import Phrase


class Example(NamedTuple):
    samples: Floats
    words: Phrase  # none in noise or in garbled speech


def hesitation(rng: np.random.Generator, alignments: Sequence[Alignment], kb: KnowledgeBase) -> Floats | None:
    """An "uh" or "um" made of the speaker's own phones; None if the recordings lack the vowel."""
    vowels: list[tuple[Alignment, int, int]] = []
    hums: list[tuple[Alignment, int, int]] = []
    for alignment in alignments:
        for phone, (start, *_, end) in zip(alignment.contexts[:, 1], alignment.times.tolist(), strict=True):
            name = kb.phones[phone]
            if end - start >= 7 and name in DEFAULT_CONFIDENCE.hesitation_phones and name[0] not in "Hh":
                (hums if name in "Mm" else vowels).append((alignment, start + 1, end - 1))
    if not vowels:
        return None
    pieces = []
    for found in (vowels, hums) if hums and rng.random() < 0.65 else (vowels,):
        alignment, start, end = found[rng.integers(len(found))]
        sound = alignment.utterance.sound[start * HOP : end * HOP]
        pieces.append(distractors.drawn_out(sound, int(rng.uniform(0.12, 0.35) * RATE)))
    overlap = distractors.WINDOW
    joined = np.pad(pieces[0], (0, sum(len(one) - overlap for one in pieces[1:])))
    for hum in pieces[1:]:
        joined[-len(hum) :] += distractors.at_level(hum, pieces[0], rng.uniform(-8, -2))
    return joined


class Examples:
    def __init__(
        self,
        kb: KnowledgeBase,
        held_out: Sequence[Alignment],
        noise: Sequence[Floats],
        garbles: bool,
        rng: np.random.Generator,
        options: CalibrationOptions,
    ) -> None:
        self._kb, self._held_out, self._garbles, self._rng, self._options = (
            kb,
            held_out,
            garbles,
            rng,
            options,
        )
        self._clips = Clips(held_out, kb.tying)
        voices = [one.utterance.sound for one in held_out[:: 1 + len(held_out) // 200]]
        self._augmenter = Augmenter(voices, noise, rng)
        # Many takes of one transcript teach less than as many different ones.
        takes = Counter(one.utterance.words for one in held_out)
        self._cumulative = np.cumsum([takes[one.utterance.words] ** -0.4 for one in held_out])
        self.seconds = self._clips.frames * HOP / RATE

    def draw(self) -> Example:
        rng, options = self._rng, self._options
        number, kind = int(self._cumulative.searchsorted(rng.uniform(0, self._cumulative[-1]))), rng.random()
        own = [self._held_out[one] for one in self._clips.recordings_of[self._clips.speakers[number]]]
        samples, words = self._speech(self._held_out[number])
        if kind < options.speechless_share:
            make, _ = list(distractors.NOISES.values())[rng.integers(len(distractors.NOISES))]
            sound = np.pad(make(rng) * (rng.random() < 0.5), rng.integers(RATE, size=2)).astype(np.float32)
            return Example(self._disturbed(sound), ())
        if self._garbles and kind < options.speechless_share + options.garbled_share:
            samples, words = self._garbled(), ()
        elif kind > 1 - options.joined_share:
            for _ in range(rng.integers(1, 4 if len(words) == 1 else 2)):
                more = self._cut(own[rng.integers(len(own))], int(rng.integers(1, 4)))
                samples, words = distractors.beside(rng, samples, more.samples, False), words + more.words
        if rng.random() < options.respeeded_share:
            speed = np.exp(rng.uniform(-options.log_speed, options.log_speed))
            samples = soxr.resample(samples, round(RATE * speed, -2), RATE)
        if rng.random() < options.distracted_share:
            samples = self._distracted(samples, own)
        if rng.random() < options.disturbed_share:
            samples = self._disturbed(samples)
        if rng.random() < options.narrowband_share:
            samples = soxr.resample(soxr.resample(samples, RATE, RATE // 2), RATE // 2, RATE)
        return Example(samples, words)

    def _speech(self, alignment: Alignment) -> Example:
        utterance, options = alignment.utterance, self._options
        if self._rng.random() >= options.whole_share:
            clip = self._clips.words(self._rng)
            if self._rng.random() < options.trimmed_share:
                clip = trimmed(clip, self._rng.uniform(*TRIMMED_DB))
            return Example(clip.samples, clip.words)
        if len(utterance.sound) > options.longest_seconds * RATE:
            return self._cut(alignment, int(self._rng.integers(3, 9)))
        # A long wait costs time to score, and teaches nothing.
        start = max(int(alignment.word_times[0, 0]) - 60, 0)
        return Example(
            utterance.sound[start * HOP : (alignment.word_times[-1, 1] + 60) * HOP], utterance.words
        )

    def _cut(self, alignment: Alignment, count: int) -> Example:
        times, count = alignment.word_times, min(count, len(alignment.word_times))
        first = int(self._rng.integers(len(times) - count + 1))
        samples = alignment.utterance.sound[times[first, 0] * HOP : times[first + count - 1, 1] * HOP]
        fade = np.minimum(np.arange(len(samples), dtype=np.float32) / HOP, 1)
        return Example(
            np.pad(samples * fade * fade[::-1], 5 * HOP), alignment.utterance.words[first : first + count]
        )

    def _garbled(self) -> Floats:
        """Speech that is no word: one clip backwards, or the start of one and the end of another."""
        first, second = self._clips.words(self._rng), self._clips.words(self._rng)
        if first.words == second.words or self._rng.random() < 0.6:
            return first.samples[::-1].copy()
        end, start = (int(np.median(np.append(np.flatnonzero(clip.states), 0))) for clip in (first, second))
        return np.concatenate([first.samples[: end * HOP], second.samples[start * HOP :]])

    def _distracted(self, speech: Floats, own: Sequence[Alignment]) -> Floats:
        rng = self._rng
        kind, first = str(rng.choice([*distractors.NOISES, "um", "um", "talk", "talk"])), rng.random() < 0.65
        if kind == "talk":
            talk = self._cut(self._held_out[int(rng.integers(len(self._held_out)))], 12).samples
            quiet = distractors.at_level(talk, speech, rng.uniform(*self._options.background_db))
            return distractors.behind(rng, speech, quiet)
        if kind == "um":
            um = hesitation(rng, [own[at] for at in rng.integers(len(own), size=3).tolist()], self._kb)
            if um is None:
                return speech
            return distractors.beside(
                rng, speech, distractors.at_level(um, speech, rng.uniform(-10, 0)), first
            )
        make, decibels = distractors.NOISES[kind]
        return distractors.beside(
            rng, speech, distractors.at_level(make(rng), speech, rng.uniform(*decibels)), first
        )

    def _disturbed(self, samples: Floats) -> Floats:
        return self._augmenter.disturb(self._rng, Clip(samples, np.zeros(0, np.int32), ())).samples
