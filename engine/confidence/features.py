"""The confidence features of each word of a sentence, and of each gap between and around the words.

The competitor of a word is the free choice of the best state or phone in each frame. The other words'
features stand beside its own, so that an accent, which affects them all, is not taken for a wrong word.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ...kb.arrays import Floats, Ints
from ...kb.knowledge import KnowledgeBase
from ..frame_scores import FrameScores, Utterance
from ..frontend.signal import HOP
from ._features import GAP_COLUMNS, WORD_COLUMNS, frame_levels, measure, realign
from ._pieces import describe
from .encoder import Pieces
from .margins import Margin
from .options import DEFAULT_CONFIDENCE

Phones = tuple[int, ...]
WORSE, BETTER, EITHER = -1, 1, 0

# Durations and the posteriors' entropy are left out: they tell corpora apart, and gained nothing.
# What more of each feature means. Stored weights are in this order, as are the compiled columns.
WORD_FEATURES = {
    "frame cost": WORSE,  # above the best state, by frame
    "phone cost": WORSE,  # the same, with short phones counting as much as long ones
    "posterior cost": WORSE,  # -log of a phone's mean posterior
    "worst peak cost": WORSE,  # a peak cost is -log of a phone's highest posterior
    "peak cost sum": WORSE,
    "confusion cost": WORSE,  # -log of how much likelier the posteriors are for this phone than for any
    "worst confusion cost": WORSE,
    "confusion cost sum": WORSE,
    "worst stretch": WORSE,  # of -log posterior in excess of the best phone's
    "worst confusion stretch": WORSE,
    "silence": WORSE,
    "squeezed": WORSE,  # phones with fewer frames than states
    "speech nearby": WORSE,  # in the gaps beside the word
    "level": BETTER,
    "phones": EITHER,
    "others' frame cost": EITHER,
    "others' posterior cost": EITHER,
    "others' confusion cost": EITHER,
    "other phones": EITHER,
    "alone": EITHER,
    "margin": BETTER,
    "close competitor": WORSE,
    "words sharing the margin": BETTER,
    "beside garbage": EITHER,
}
GAP_FEATURES = {
    "speech": WORSE,  # frames of it; each of the next eleven is weighted by loudness
    "audible speech": WORSE,
    "loud speech": WORSE,
    "not hesitation": WORSE,
    "clear speech": EITHER,
    "silence cost": EITHER,
    "beyond two phones": WORSE,
    "distinct phones": WORSE,
    "distinct, not hesitation": WORSE,
    "junction speech": WORSE,  # a junction is the gap and the phone on either side, less their own sounds
    "junction phones": WORSE,
    "junction frames": WORSE,  # beyond those phones' usual length
    "level": WORSE,
    "speech elsewhere": EITHER,  # before and after the sentence, where other people's talk goes on too
    "inside": EITHER,
    "last": EITHER,
    "words' posterior cost": EITHER,
    "words' phones": EITHER,
}
_SPEECH_NEARBY = list(WORD_FEATURES).index("speech nearby")
_JUNCTION_SPEECH = list(GAP_FEATURES).index("junction speech")
_LEAST_SPEECH = math.log1p(1.5)  # a junction with fewer frames of other speech needs no verifying


class Sentence(NamedTuple):
    words: Sequence[Phones]
    margins: Sequence[Margin] = ()  # for each word; none if there is no competitor
    garbage: Sequence[int] = ()  # the gaps that may hold any speech; gap g comes before word g


class Realignment(NamedTuple):
    cost: float
    phones: Ints  # (phones, 4): a phone and its three states
    word_ends: Ints  # each word's end among the phones
    spans: Ints  # (phones, 2): start and end frames
    states: Ints  # of each frame; -1 in a gap

    def word_edges(self) -> list[int]:
        """The start and the end of each word in turn."""
        spans, ends = self.spans.tolist(), self.word_ends.tolist()
        return [edge for first, end in pairwise([0, *ends]) for edge in (spans[first][0], spans[end - 1][1])]


class Features(NamedTuple):
    words: Floats  # (words, WORD_FEATURES)
    gaps: Floats  # (words + 1, GAP_FEATURES)
    verified_gaps: list[int]  # those that hold speech which the grammar does not allow
    pieces: Pieces | None = None


def levels_of(utterance: Utterance) -> Floats:
    """In dB, for each frame of the scores."""
    return frame_levels(utterance.signal.samples, utterance.frame_scores.starts, HOP)


class FeatureExtractor:
    def __init__(self, kb: KnowledgeBase, *, pieces: bool = False) -> None:
        """The `pieces` are needed only by a model with an encoder."""
        self._tying, self._pieces = kb.tying, pieces
        self._silence = np.array(sorted(set(kb.tying.states(0, 0, 0))), np.int32)
        self._hesitation = np.array(
            [one in DEFAULT_CONFIDENCE.hesitation_phones for one in kb.phones], np.float32
        )
        self._log_durations = kb.model("network").floats("log_durations", (len(kb.phones), 2)).clip(-5, 10)
        self._shape = (kb.tying.state_count, len(kb.phones))
        self._units = lru_cache(maxsize=4096)(self._word_units)

    def realign(self, scores: FrameScores, sentence: Sentence) -> Realignment | None:
        """None if the sentence, which has a word at least, has more phones than there are frames."""
        frames, options = len(scores.starts) - 1, DEFAULT_CONFIDENCE
        if (scores.costs.shape, scores.posteriors.shape) != tuple((frames, size) for size in self._shape):
            raise ValueError("the frame scores are not those of this knowledge base")
        phones = np.concatenate([self._units(word) for word in sentence.words])
        word_ends = np.array(list(accumulate(map(len, sentence.words))), np.int32)
        gaps = range(len(word_ends) + 1)
        gap_costs = np.array(
            [options.garbage_cost if gap in sentence.garbage else options.gap_cost for gap in gaps],
            np.float32,
        )
        cost, spans, states = realign(
            *_contiguous(scores),
            phones,
            word_ends,
            gap_costs,
            self._silence,
            self._hesitation,
            0 if sentence.garbage else options.hesitation_discount,
            options.skip_cost,
        )
        return Realignment(cost, phones, word_ends, spans, states) if math.isfinite(cost) else None

    def features(
        self, scores: FrameScores, levels: Floats, sentence: Sentence, path: Realignment, ratios: Floats
    ) -> Features:
        """`ratios[p, q]` is how much more often than usual phone q is heard when p is said."""
        count = len(sentence.words)
        words = np.zeros((count, len(WORD_FEATURES)), np.float32)
        gaps = np.zeros((count + 1, GAP_COLUMNS), np.float32)
        aligned = (*_contiguous(scores), levels, path.phones, path.word_ends, path.spans, path.states)
        measure(*aligned, ratios, self._log_durations, self._hesitation, words, gaps)
        words[:, WORD_COLUMNS] = math.sqrt(DEFAULT_CONFIDENCE.widest_margin)
        for at, margin in enumerate(sentence.margins):
            if margin.competitor:
                closeness = (math.sqrt(margin.cost), math.exp(-margin.cost / 2), math.log(margin.differing))
                words[at, WORD_COLUMNS:-1] = closeness
        speech = enumerate(gaps.tolist())
        verified = [
            gap
            for gap, found in speech
            if max(found[0], found[_JUNCTION_SPEECH]) > _LEAST_SPEECH and gap not in sentence.garbage
        ]
        for gap in sentence.garbage:
            words[max(gap - 1, 0) : gap + 1, [_SPEECH_NEARBY, -1]] = 0, 1
        if not self._pieces:
            return Features(words, gaps, verified)
        pieces = describe(*aligned, ratios, self._log_durations, self._hesitation, sentence.garbage)
        return Features(words, gaps, verified, Pieces(*pieces))

    def _word_units(self, phones: Phones) -> Ints:
        padded = (0, *phones, 0)
        contexts = zip(padded, phones, padded[2:], strict=False)
        return np.array([(context[1], *self._tying.states(*context)) for context in contexts], np.int32)


def _contiguous(scores: FrameScores) -> tuple[Floats, Floats]:
    return np.ascontiguousarray(scores.costs, np.float32), np.ascontiguousarray(scores.posteriors, np.float32)
