"""Cuts labelled clips out of aligned recordings: runs of words, and words that nobody said."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...engine.frontend.signal import HOP
from ...kb.arrays import Doubles, Floats, Ints
from ...kb.tying import Tying
from .alignment import Alignment, frame_states

SHORTEST_CLIP = 8  # frames
FADE = np.linspace(0, 1, HOP, dtype=np.float32)
JOINT = np.linspace(0, 1, 32, dtype=np.float32)
# A few hours of speech hold few words, and a network learns them by heart: it then hears the end of
# "election" in "alexa". Pieces of words, alone or joined, make it listen to each phone.
FRAGMENT_SHARE = 0.375  # of the made-up words; the others are spliced
TRIMMED_SHARE = 0.25  # of the runs of words
TRIMMED_DB = (15, 35)  # under the peak


@dataclass(frozen=True)
class Runs:
    lengths: tuple[int, ...] = (1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 6, 8, 12)  # in words; one alone is the hardest
    most_frames: int = 400


SHORT_RUNS = Runs()


@dataclass(frozen=True, eq=False)
class Clip:
    samples: Floats
    states: Ints  # of each 10 ms frame
    words: tuple[str, ...]  # none in noise or in a made-up word


class ClipSource(Protocol):
    def draw(self, rng: np.random.Generator) -> Clip: ...


class Mixture:
    """Draws from each source by its share."""

    def __init__(self, shares: Sequence[tuple[float, ClipSource]]) -> None:
        self._sources = [source for _, source in shares]
        self._cumulative = np.cumsum([share for share, _ in shares])

    def draw(self, rng: np.random.Generator) -> Clip:
        return self._sources[_weighted_index(rng, self._cumulative)].draw(rng)


class Clips:
    """The share `made_up` of what `draw` gives are sequences of phones that the recordings lack.

    `labels` stand in for the aligned states of each recording's frames.
    """

    def __init__(
        self,
        alignments: Sequence[Alignment],
        tying: Tying,
        *,
        made_up: float = 0.0,
        runs: Runs = SHORT_RUNS,
        labels: Sequence[Ints] | None = None,
    ) -> None:
        self.alignments, self.tying, self.made_up, self.runs = alignments, tying, made_up, runs
        self.states = labels or [one.states(tying) for one in alignments]
        self.speakers = [one.utterance.speaker for one in alignments]
        self.recordings_of: dict[str, list[int]] = defaultdict(list)
        spoken: Counter[str] = Counter()
        for number, who in enumerate(self.speakers):
            self.recordings_of[who].append(number)
            spoken[who] += len(self.states[number])
        self.frames = spoken.total()
        # Speakers with little speech are drawn more than their share: voices matter more than hours.
        weights = [
            len(one) * spoken[who] ** -0.25 for who, one in zip(self.speakers, self.states, strict=True)
        ]
        self.cumulative = np.cumsum(weights)
        self.word_counts = Counter(word for one in alignments for word in one.utterance.words)

    def draw(self, rng: np.random.Generator) -> Clip:
        if not self.made_up:
            return self.words(rng)
        kind = rng.random() / self.made_up
        if kind < FRAGMENT_SHARE:
            return self.phones(rng, [int(rng.integers(3, 10))])
        if kind < 1:
            return self.phones(rng, rng.integers(1, 5, rng.integers(2, 7)).tolist())
        clip = self.words(rng)
        return trimmed(clip, rng.uniform(*TRIMMED_DB)) if rng.random() < TRIMMED_SHARE else clip

    def words(self, rng: np.random.Generator) -> Clip:
        """A run of whole words, cut tight or with silence around it."""
        drawn = self._recording(rng)
        alignment, states = self.alignments[drawn], self.states[drawn]
        times = alignment.word_times
        count = min(self.runs.lengths[rng.integers(len(self.runs.lengths))], len(times))
        first = self._lone_word(rng, alignment) if count == 1 else int(rng.integers(len(times) - count + 1))
        last = first + count - 1
        while last + 1 < len(times) and times[last, 1] - times[first, 0] < 22:
            last += 1  # nobody says a word that short on its own
        while last > first and times[last, 1] - times[first, 0] > self.runs.most_frames:
            last -= 1

        tight = rng.random() < 0.3
        longest_margin = 80 if rng.random() < 0.15 else 25
        before, after = rng.integers(-2, 4, 2) if tight else rng.integers(2, longest_margin, 2)
        start, end = times[first, 0] - before, times[last, 1] + after
        if end - start < SHORTEST_CLIP:
            start, end = times[first, 0], times[last, 1] + SHORTEST_CLIP
        own_start = max(start, times[first - 1, 1] if first else 0)
        own_end = min(end, times[last + 1, 0] if last + 1 < len(times) else len(states))

        own = alignment.utterance.sound[own_start * HOP : own_end * HOP].copy()
        if len(own) > 2 * HOP:
            own[:HOP] *= FADE if own_start > start else 1
            own[-HOP:] *= FADE[::-1] if own_end < end else 1
        samples, labels = np.zeros((end - start) * HOP, np.float32), np.zeros(end - start, np.int32)
        samples[(own_start - start) * HOP :][: len(own)] = own
        labels[own_start - start : own_end - start] = states[own_start:own_end]
        return Clip(samples, labels, alignment.utterance.words[first : last + 1])

    def phones(self, rng: np.random.Generator, lengths: Sequence[int]) -> Clip:
        """A made-up word: runs of at most so many phones from one speaker, joined."""
        drawn = self._recording(rng)
        own = self.recordings_of[self.speakers[drawn]]
        pieces = []
        for place, length in enumerate(lengths):
            pieces.append(self._piece(rng, drawn, length, opens=place == 0, closes=place == len(lengths) - 1))
            drawn = own[rng.integers(len(own))]
        samples = np.concatenate([one.samples for one in pieces])
        states = np.concatenate([one.states for one in pieces])
        dying = min(int(rng.integers(1, 7)) * HOP, len(samples) // 2)
        samples[:HOP] *= FADE
        samples[-dying:] *= np.linspace(1, 0, dying, dtype=np.float32)
        before, after = (rng.integers(0, 4, 2) if rng.random() < 0.35 else rng.integers(2, 25, 2)).tolist()
        after = max(after, SHORTEST_CLIP - len(states) - before)
        return Clip(np.pad(samples, (before * HOP, after * HOP)), np.pad(states, (before, after)), ())

    def _recording(self, rng: np.random.Generator) -> int:
        return _weighted_index(rng, self.cumulative)

    def _lone_word(self, rng: np.random.Generator, alignment: Alignment) -> int:
        """Common words get less than their share. One before a pause sounds most like one said alone."""
        starts, ends = alignment.word_times.T
        before_pause = np.append(starts[1:] - ends[:-1] > 10, True)
        counts = np.array([self.word_counts[word] for word in alignment.utterance.words])
        return _weighted_index(rng, np.cumsum((1 + 3 * before_pause) * (counts + 10) ** -0.4))

    def _piece(self, rng: np.random.Generator, drawn: int, length: int, *, opens: bool, closes: bool) -> Clip:
        """A phone that now opens or closes the word takes the states that it has at a word's edge."""
        alignment = self.alignments[drawn]
        spoken = np.flatnonzero(alignment.contexts[:, 1])
        first = int(spoken[rng.integers(len(spoken))]) if len(spoken) else 0
        end = first + 1
        while end < min(first + length, len(alignment.contexts)) and alignment.contexts[end, 1]:
            end += 1
        contexts, times = alignment.contexts[first:end].copy(), alignment.times[first:end]
        if opens:
            contexts[0, 0] = 0
        if closes:
            contexts[-1, 2] = 0
        states = frame_states(contexts, times, self.tying)
        samples = np.zeros(len(states) * HOP, np.float32)
        own = alignment.utterance.sound[times[0, 0] * HOP : times[-1, 3] * HOP]
        samples[: len(own)] = own
        samples[: len(JOINT)] *= JOINT
        samples[-len(JOINT) :] *= JOINT[::-1]
        return Clip(samples, states, ())


def _weighted_index(rng: np.random.Generator, cumulative: Doubles) -> int:
    return min(int(cumulative.searchsorted(rng.random() * cumulative[-1])), len(cumulative) - 1)


def state_shares(clips: ClipSource, state_count: int, rng: np.random.Generator, draws: int) -> Floats:
    """How often each state occurs in the clips."""
    drawn = [clips.draw(rng).states for _ in range(draws)]
    counts = np.bincount(np.concatenate(drawn), minlength=state_count) + 0.1
    return np.asarray(counts / counts.sum(), np.float32)


def trimmed(clip: Clip, under_peak_db: float) -> Clip:
    """Without its faint start and end, which editors cut off together with weak consonants."""
    power = np.square(clip.samples).reshape(-1, HOP).sum(axis=1)
    loud = np.flatnonzero(power >= power.max() * 10 ** (-under_peak_db / 10))
    start, end = loud[0], loud[-1] + 1
    if end - start < 14:
        return clip
    return Clip(clip.samples[start * HOP : end * HOP], clip.states[start:end], clip.words)
