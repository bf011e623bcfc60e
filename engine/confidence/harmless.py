"""Speech that must not reject a command: quieter talk in the background, and "um".

A search must explain all speech, so it takes these for optional words or stretches a word over them.
Leaving them out always would lose weak words in noise, so that is done only once a sentence has failed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...kb.arrays import Bools, Floats
from ...kb.knowledge import KnowledgeBase
from ..frame_scores import FrameScores, Utterance
from ..frontend.signal import HOP, Signal
from ..hypothesis import Hypothesis
from .features import levels_of


@dataclass(frozen=True)
class HarmlessOptions:
    """Costs are in nats, frames are 20 ms long, and levels are in dB from the loudest speech."""

    audible_db: float = -32.0
    least_frames: int = 35  # fewer cannot hold both a command and something else
    word_cost: float = 3.0  # added to a word's frame in harmless speech

    # Speech becomes background as its syllable falls through this range, and as its distance from the
    # louder syllables grows through the next. A sentence's own faint words lie close to its loud ones.
    background_db: tuple[float, float] = (-15.0, -12.0)
    background_frames: tuple[int, int] = (8, 18)
    syllable_reach: int = 6  # frames on either side, so that a loud word's weak phones count as loud
    least_talk: int = 25  # frames; less may be one faint word, unless it lies on both sides

    # "Um" is one of these vowels, drawn out, and perhaps a hum. The network may end the vowel in a glide.
    vowels: tuple[str, ...] = ("AH", "AA", "AO", "AE", "EH", "ER", "UH", "ə", "ʌ", "ɛ")
    glides: tuple[str, ...] = ("OW", "L", "R")
    hums: tuple[str, ...] = ("M", "N", "NG", "m", "n")
    least_share: float = 0.5  # of a frame's posteriors, in those phones
    shortest_vowel: int = 5  # frames
    shortest_hesitation: int = 11
    longest_release: int = 3  # frames of other phones at its end
    largest_swell_db: float = 4.0  # after a dip; more is a second syllable
    # These keep "don't", "no" and the start of "unlock" from passing for it.
    least_plain_onset: float = 0.35  # the share of `vowels` in its shortest vowel
    most_other: float = 0.8  # the posterior of any other phone in it
    shortest_pause: int = 4  # frames on either side, in which the network hears no stop's closure
    shortest_run_in: int = 19  # frames of a first one, if its hum runs into the sentence without a pause
    shortest_hum: int = 5


HARMLESS = HarmlessOptions()


def harmless_shares(kb: KnowledgeBase, utterance: Utterance) -> Floats | None:
    """How surely each frame is harmless, from 0 to 1. None if no frame is."""
    posteriors = utterance.frame_scores.posteriors
    speech = posteriors[:, 0] < 0.5
    if len(speech) < HARMLESS.least_frames or not speech.any():
        return None
    # A far voice is quiet both in all and in the band where speech is clearest; noise may hide either.
    plain, clear = (one - one[speech].max() for one in (_plain_levels(utterance), levels_of(utterance)))
    speech &= plain > HARMLESS.audible_db
    talk = background(np.minimum(_syllables(plain), _syllables(clear)), speech)
    shares = np.maximum(talk, hesitations(kb, posteriors, plain, speech & (talk < 0.5)))
    return shares if shares.any() else None


def outside_words(shares: Floats, scores: FrameScores, sentence: Hypothesis) -> Floats:
    """A word that the search put on harmless speech all the same is verified as it sounded."""
    shares = shares.copy()
    for word in sentence.words():
        shares[slice(*scores.starts.searchsorted([word[0].start, word[-1].end]))] = 0
    return shares


def silenced(kb: KnowledgeBase, utterance: Utterance, shares: Floats) -> Utterance:
    """Each frame's scores, moved towards those of silence by its share."""
    scores, shares, silence = utterance.frame_scores, shares[:, None], list(kb.tying.states(0, 0, 0))
    costs, posteriors = scores.costs + HARMLESS.word_cost * shares, scores.posteriors * (1 - shares)
    costs[:, silence] = scores.costs[:, silence] * (1 - shares)
    posteriors[:, :1] += shares
    return Utterance(utterance.signal, FrameScores(scores.starts, costs, posteriors))


def rescored_alone(
    kb: KnowledgeBase, utterance: Utterance, shares: Floats, score: Callable[[Signal], FrameScores]
) -> Utterance | None:
    """The sound between the harmless speech at its ends, scored by itself: a network's context mixes that
    speech into the words. Each end becomes one frame of silence. None if neither end is harmless.
    """
    starts, own = utterance.frame_scores.starts, np.flatnonzero(shares < 0.5)
    if not len(own) or own[-1] - own[0] + 1 == len(shares):
        return None
    first, last, end = starts[[own[0], own[-1] + 1, -1]].tolist()
    inner = score(Signal(utterance.signal.samples[first * HOP : last * HOP]))
    before, after = int(first > 0), int(last < end)
    rows = ((before, after), (0, 0))
    padded = FrameScores(
        np.array([0] * before + (first + inner.starts[:-1]).tolist() + [last] + [end] * after, starts.dtype),
        np.pad(inner.costs, rows),
        np.pad(inner.posteriors, rows),
    )
    ends = np.pad(np.zeros(len(inner.costs), np.float32), (before, after), constant_values=1)
    return silenced(kb, Utterance(utterance.signal, padded), ends)


def background(syllables: Floats, speech: Bools) -> Floats:
    """How surely each frame lies outside the speaker's own speech, from 0 to 1; 0 if nobody else talks."""
    options, frames = HARMLESS, np.arange(len(speech))
    loud = np.flatnonzero(speech & (syllables >= options.background_db[1]))
    if not len(loud):
        return np.zeros(len(speech), np.float32)
    following = loud.searchsorted(frames)
    distances = np.abs(frames - loud.take([following - 1, following], mode="clip")).min(axis=0)
    quiet = np.interp(syllables, options.background_db, (1, 0))
    far = quiet * np.interp(distances, options.background_frames, (0, 1))
    talk = far * speech
    surrounded = min(talk[: loud[0]].sum(), talk[loud[-1] :].sum()) >= 1
    return np.asarray(far * (surrounded or talk.sum() >= options.least_talk), np.float32)


def hesitations(kb: KnowledgeBase, posteriors: Floats, levels: Floats, speech: Bools) -> Bools:
    """The frames of each "um" or "uh"."""
    options, found = HARMLESS, np.zeros(len(speech), bool)
    kinds = np.array(
        [[name in one for name in kb.phones] for one in (options.vowels, options.glides, options.hums)]
    )
    vowels, glides, hums = kinds @ posteriors.T
    others = (posteriors * (1 - kinds.max(axis=0)))[:, 1:].max(axis=1, initial=0)
    busy, pause = speech | (others > options.most_other), options.shortest_pause
    for start, end in np.flatnonzero(np.diff(speech, prepend=False, append=False)).reshape(-1, 2).tolist():
        if end - start < options.shortest_hesitation:
            continue
        vowel_end = start + _likeliest_run(vowels[start:end] + glides[start:end])
        hum_end = vowel_end + _likeliest_run(hums[vowel_end:end])
        first = speech[:start].sum() < options.shortest_hesitation
        if end - hum_end <= options.longest_release and not busy[end : end + pause].any():
            hum_end, apart = end, first or not busy[max(start - pause, 0) : start].any()
        else:
            long = hum_end - start >= options.shortest_run_in
            apart = first and long and hum_end - vowel_end >= options.shortest_hum
        found[start:hum_end] = (
            apart
            and vowel_end - start >= options.shortest_vowel
            and vowels[start : start + options.shortest_vowel].mean() >= options.least_plain_onset
            and others[start:hum_end].max() <= options.most_other
            and _swell(levels[start:vowel_end]) <= options.largest_swell_db
        )
    return found


def _likeliest_run(shares: Floats) -> int:
    """For how many of the first frames these phones prevail."""
    return int(np.append(0, np.cumsum(shares - HARMLESS.least_share)).argmax())


def _swell(levels: Floats) -> float:
    """The depth of the deepest dip between two louder frames."""
    before, after = np.maximum.accumulate(levels), np.maximum.accumulate(levels[::-1])[::-1]
    return float((np.minimum(before, after) - levels).max())


def _syllables(levels: Floats) -> Floats:
    reach = HARMLESS.syllable_reach
    return np.asarray(sliding_window_view(np.pad(levels, reach, "edge"), 2 * reach + 1).max(axis=1))


def _plain_levels(utterance: Utterance) -> Floats:
    samples, starts = utterance.signal.samples, utterance.frame_scores.starts[:-1] * HOP
    starts = starts.clip(max=len(samples) - 1)
    power = np.add.reduceat(np.square(samples), starts) / np.diff(starts, append=len(samples)).clip(HOP)
    return np.asarray(10 * np.log10(power + 1e-20))
