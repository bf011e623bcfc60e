"""Soft labels: a teacher's likeliest states for each frame of clean speech, with a transcript or without.

They hold less noise than one state a frame does, so a small network learns more from each step.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...corpus.recordings import Recording
from ...engine.frontend.signal import HOP, RATE
from ...engine.frontend.stacking import STRIDE
from ...kb.arrays import Floats, Ints, NDArray
from ...kb.storage.archive import read_archive, write_archive
from ...kb.storage.section import Section
from ...kb.tying import PARTS, Tying
from ..data.alignment import Alignment
from ..data.clips import Clip
from ..data.store import SoundStore, StoredSound

LESSONS = "untranscribed.lessons"
CHOICES = 8  # the likeliest states of a frame that are kept
CLIP_FRAMES = (40, 200)
FRAME = STRIDE * HOP
# A transcript corrects the teacher: a phone that it lacks within so many frames keeps this much of its
# probability, and the aligned state then gets its own share.
NEAR_FRAMES, UNSAID_WEIGHT, ALIGNED_SHARE = 3, 0.2, 0.25
CERTAIN = 0.95

Teacher = Callable[[Floats], Floats]  # samples to the posteriors of the states in each frame


class Choices(NamedTuple):
    states: NDArray[np.int16]  # (frames, CHOICES), the likeliest first
    probabilities: NDArray[np.float16]


class SoftLabels:
    """A label under `state_count` is that state. One above it names a frame of the teacher's."""

    def __init__(self, state_count: int) -> None:
        self._state_count = state_count
        self._choices = Choices(np.zeros((0, CHOICES), np.int16), np.zeros((0, CHOICES), np.float16))

    def read(self, path: Path) -> list[Ints]:
        """The label of each 10 ms frame, for each recording in the file. Certain silence is state 0."""
        saved, first = read_archive(path, "lessons")["all"].arrays, len(self._choices.states)
        added = Choices(saved["states"], saved["probabilities"])
        self._choices = Choices(
            np.concatenate([self._choices.states, added.states]),
            np.concatenate([self._choices.probabilities, added.probabilities]),
        )
        labels = np.arange(first, len(self._choices.states), dtype=np.int32) + self._state_count
        labels[(added.states[:, 0] == 0) & (added.probabilities[:, 0] > CERTAIN)] = 0
        return [np.repeat(labels[start:end], STRIDE) for start, end in pairwise(saved["firsts"])]

    def targets(self, labels: Ints) -> tuple[Ints, Floats]:
        states = np.zeros((len(labels), CHOICES), np.int32)
        probabilities = np.zeros(states.shape, np.float32)
        states[:, 0], probabilities[:, 0] = labels, 1
        taught = labels >= self._state_count
        frames = labels[taught] - self._state_count
        states[taught], probabilities[taught] = (table[frames] for table in self._choices)
        return states, probabilities


@dataclass(frozen=True, eq=False)
class Lessons:
    """Untranscribed speech."""

    sounds: Sequence[StoredSound]
    labels: Sequence[Ints]

    def draw(self, rng: np.random.Generator) -> Clip:
        """A stretch around a frame of speech."""
        while not len(spoken := np.flatnonzero(self.labels[number := int(rng.integers(len(self.labels)))])):
            pass
        middle, reach = int(spoken[rng.integers(len(spoken))]), int(rng.integers(*CLIP_FRAMES))
        start, end = max(middle - reach, 0), middle + reach
        return Clip(self.sounds[number][start * HOP : end * HOP], self.labels[number][start:end], ())


def write_lessons(work: Path, recordings: Iterable[Recording], teacher: Teacher) -> None:
    (work / "untranscribed.sounds").unlink(missing_ok=True)
    store, choices = SoundStore(work / "untranscribed.sounds"), []
    for recording in recordings:
        samples = recording.read()
        samples = samples[: len(samples) // FRAME * FRAME]
        if len(samples) >= RATE and samples.any():
            store.add(samples)
            choices.append(likeliest(teacher(samples)))
    _write(work / LESSONS, choices)


def read_lessons(work: Path, soft: SoftLabels) -> Lessons:
    store, labels = SoundStore(work / "untranscribed.sounds"), soft.read(work / LESSONS)
    places = np.cumsum([0, *(len(one) * HOP for one in labels)]).tolist()
    return Lessons([StoredSound(store, first, end - first) for first, end in pairwise(places)], labels)


def write_soft_labels(path: Path, alignments: Iterable[Alignment], tying: Tying, teacher: Teacher) -> None:
    phones = tying.owners() // PARTS
    _write(
        path,
        [
            likeliest(corrected(teacher(one.utterance.samples), one.states(tying), phones))
            for one in alignments
        ],
    )


def corrected(posteriors: Floats, aligned: Ints, phones: Ints) -> Floats:
    """`aligned` has the state of each 10 ms frame, and `phones` the phone of each state."""
    frames, halves = np.arange(len(posteriors)), np.pad(aligned, (0, len(aligned) % STRIDE), "edge")
    said = np.full((len(posteriors), phones.max() + 1), UNSAID_WEIGHT, np.float32)
    said[frames.repeat(STRIDE), phones[halves]] = 1
    near = sliding_window_view(np.pad(said, ((NEAR_FRAMES,), (0,)), "edge"), 2 * NEAR_FRAMES + 1, axis=0)
    posteriors = np.asarray(posteriors * near.max(axis=2)[:, phones], np.float32)
    posteriors *= (1 - ALIGNED_SHARE) / posteriors.sum(axis=1, keepdims=True)
    np.add.at(posteriors, (frames.repeat(STRIDE), halves), np.float32(ALIGNED_SHARE / STRIDE))
    return posteriors


def likeliest(posteriors: Floats) -> Choices:
    states = np.argpartition(-posteriors, CHOICES - 1, axis=1)[:, :CHOICES]
    kept = np.take_along_axis(posteriors, states, axis=1)
    order = np.argsort(-kept, axis=1)
    states, kept = np.take_along_axis(states, order, axis=1), np.take_along_axis(kept, order, axis=1)
    return Choices(states.astype(np.int16), (kept / kept.sum(axis=1, keepdims=True)).astype(np.float16))


def _write(path: Path, choices: Sequence[Choices]) -> None:
    arrays: dict[str, NDArray[Any]] = {
        "firsts": np.cumsum([0, *(len(one.states) for one in choices)], dtype=np.int32),
        "states": np.concatenate([one.states for one in choices]),
        "probabilities": np.concatenate([one.probabilities for one in choices]),
    }
    write_archive(path, "lessons", {"all": Section(arrays=arrays)})
