"""Verifies scored examples against true sentences, near misses and the answers of made-up vocabularies."""

import math
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...engine.confidence.features import FeatureExtractor, Features, Sentence, levels_of
from ...engine.confidence.margins import competitors_of, word_margins
from ...engine.confidence.options import DEFAULT_CONFIDENCE
from ...engine.decoding.lattice import LatticeOptions
from ...engine.decoding.options import DECODING
from ...engine.decoding.passes import Request, SearchPass
from ...engine.evaluators.network import NetworkEvaluator
from ...engine.frame_scores import Utterance
from ...engine.frontend.signal import checked_signal
from ...kb.arrays import Floats
from ...kb.graph import sentence_graph
from ...kb.knowledge import KnowledgeBase
from .examples import Example
from .near_misses import NearMisses, Words
from .options import CalibrationOptions
from .trial_graphs import Phrase, TrialGraph, phrase_list, slot_sequence, variants_of, word_loop


class Kind(Enum):
    OFFERED = "the vocabulary has what was said"
    NEAR_MISS = "it has a word that was not said"
    INCOMPLETE = "it lacks a word that was said"
    CONFUSED = "the search chose the word most like one that was said"
    FOREIGN = "it has nothing like it"


class Trial(NamedTuple):
    features: Features
    kind: Kind
    right: bool
    words_right: Sequence[bool | None]  # None where a mistake beside a word may be blamed on it
    misfit: float = math.nan  # of what was really said, if that has several words: the cost a frame


class Scored(NamedTuple):
    utterance: Utterance
    levels: Floats
    words: Phrase
    phones: Words  # of each word, as it was pronounced


class _Answer(NamedTuple):
    sentence: Sentence
    kind: Kind
    right: bool
    words_right: Sequence[bool | None]


class Trials:
    """`phrases` are what the made-up vocabularies draw on; they hold every word of the examples."""

    def __init__(
        self,
        kb: KnowledgeBase,
        phrases: Sequence[Phrase],
        rng: np.random.Generator,
        options: CalibrationOptions,
    ) -> None:
        self._kb, self._rng, self._options = kb, rng, options
        self._network = NetworkEvaluator(kb)
        one_beam = LatticeOptions(poor_fit_cost=math.inf)  # the graphs are small
        self._search = SearchPass(self._network, one_beam)
        self._extractor = FeatureExtractor(kb, pieces=True)
        self._near = NearMisses(kb, phrases, rng)
        self._short = [phrase for phrase in phrases if len(phrase) <= 3]

    def score(self, example: Example) -> Scored | None:
        """None if the words do not fit."""
        signal = checked_signal(example.samples)
        if signal.frames == 0 or not signal.samples.any():
            return None
        utterance, phones = self._network.observe(signal), []
        if example.words:
            graph = sentence_graph([variants_of(word, self._kb) for word in example.words], self._kb)
            forced = self._search.rank(utterance, graph, Request(margin=0)).hypotheses
            if not forced:
                return None
            phones = [tuple(step.phone for step in word) for word in forced[0].words()]
        return Scored(utterance, levels_of(utterance), example.words, phones)

    def confusion_ratios(self, examples: Sequence[Scored]) -> Floats:
        """[p, q]: how much more often than usual phone q is heard when p is said."""
        count, prior = len(self._kb.phones), self._options.confusion_prior
        heard = np.zeros((count, count))
        for one in examples:
            scores = one.utterance.frame_scores
            if one.phones and (path := self._extractor.realign(scores, Sentence(one.phones))):
                said = np.repeat(path.phones[:, 0], path.spans[:, 1] - path.spans[:, 0])
                np.add.at(heard, said, scores.posteriors[path.states >= 0])
        usual = (heard.sum(axis=0) + prior) / (heard.sum() + count * prior)
        heard += prior * (np.eye(count) + usual) / 2
        return np.asarray(heard / heard.sum(axis=1, keepdims=True) / usual, np.float32)

    def run(self, group: Sequence[Scored], ratios: Floats) -> Iterator[Trial]:
        """Half of the examples are in the one list of phrases and half in the other."""
        halves = [[one.words for one in group[side::2] if one.words] for side in (0, 1)]
        lists = [phrase_list([*half, *self._short_phrases()], self._kb) for half in halves]
        commands = phrase_list(self._short_phrases(), self._kb)
        for number, one in enumerate(group):
            foreign = commands if len(one.words) <= 2 and self._rng.random() < 0.7 else lists[1 - number % 2]
            answers = [self._recognized(one, foreign, Kind.FOREIGN)]
            if one.words:
                answers += self._offered(one, lists[number % 2])
                answers += [self._confused(one)] if len(one.words) > 1 else []
                for _ in range(self._options.near_misses):
                    answers += self._near_misses(one)
                answers += self._in_garbage(one) if len(one.words) > 3 and self._rng.random() < 0.5 else ()
            scores = one.utterance.frame_scores
            misfit = self._misfit(one)
            for sentence, kind, right, words_right in filter(None, answers):
                if path := self._extractor.realign(scores, sentence):
                    features = self._extractor.features(scores, one.levels, sentence, path, ratios)
                    yield Trial(features, kind, right, words_right, misfit)

    def _misfit(self, one: Scored) -> float:
        scores = one.utterance.frame_scores
        path = self._extractor.realign(scores, Sentence(one.phones)) if len(one.phones) > 1 else None
        if path is None:
            return math.nan
        spoken = np.flatnonzero(path.states >= 0)
        return float(scores.costs[spoken, path.states[spoken]].mean())

    def _short_phrases(self) -> list[Phrase]:
        rng = self._rng
        size = int(np.exp(rng.uniform(np.log(3), np.log(40))))
        return [
            self._short[rng.integers(len(self._short))]
            if self._short and rng.random() < 0.5
            else (self._near.word(),)
            for _ in range(size)
        ]

    def _offered(self, one: Scored, listed: TrialGraph) -> Iterator[_Answer | None]:
        rng, kind = self._rng, self._rng.random()
        yield _Answer(Sentence(one.phones), Kind.OFFERED, True, [True] * len(one.words))
        if kind < 0.35:
            yield self._recognized(one, listed, Kind.OFFERED)
        elif kind < 0.85:
            slots = [[word] for word in one.words]
            for at in rng.integers(len(slots), size=3).tolist():
                slots[at] += filter(None, (self._near.similar(one.words[at], 8) for _ in range(3)))
            yield self._recognized(one, slot_sequence(slots, self._kb), Kind.OFFERED)
        else:
            words = [*one.words, *(self._near.word() for _ in range(10))]
            yield self._recognized(one, word_loop(words, self._kb), Kind.OFFERED)

    def _confused(self, one: Scored) -> _Answer | None:
        """A slot has many words, but not the one that was said."""
        slots, at = [[word] for word in one.words], int(self._rng.integers(len(one.words)))
        slots[at] = list(filter(None, (self._near.similar(one.words[at], 2) for _ in range(12))))
        return self._recognized(one, slot_sequence(slots, self._kb), Kind.CONFUSED) if slots[at] else None

    def _near_misses(self, one: Scored) -> Iterator[_Answer]:
        for miss in (self._near.inserted(one.phones), self._near.replaced(one.phones, one.words)):
            if miss:
                words, wrong = miss
                yield _Answer(
                    Sentence(words), Kind.NEAR_MISS, False, [at != wrong for at in range(len(words))]
                )
        if shorter := self._near.deleted(one.phones):
            yield _Answer(Sentence(shorter), Kind.INCOMPLETE, False, [None] * len(shorter))

    def _in_garbage(self, one: Scored) -> Iterator[_Answer]:
        """A word or two of the sentence, and the best fitting of some other words, amid any speech."""
        rng, scores = self._rng, one.utterance.frame_scores
        at = int(rng.integers(len(one.phones)))
        said = one.phones[at : at + (1 if len(one.phones[at]) >= 4 else 2)]
        if sum(map(len, said)) >= 3:
            yield _Answer(Sentence(said, (), (0, len(said))), Kind.OFFERED, True, [True] * len(said))
        whole = "".join(chr(phone) for word in one.phones for phone in word)
        paths = []
        for _ in range(rng.integers(2, 12)):
            words = [self._near.variants[self._near.word()][0]]
            words += [self._near.variants[self._near.word()][0]] if len(words[0]) < 4 else []
            sentence = Sentence(words, (), (0, len(words)))
            unsaid = (
                all(word not in one.phones for word in words) and "".join(map(chr, words[0])) not in whole
            )
            if unsaid and (path := self._extractor.realign(scores, sentence)):
                paths.append((path.cost, sentence))
        if paths:
            sentence = min(paths)[1]
            yield _Answer(sentence, Kind.FOREIGN, False, [False] * len(sentence.words))

    def _recognized(self, one: Scored, vocabulary: TrialGraph, kind: Kind) -> _Answer | None:
        request = Request(DECODING.verified, DEFAULT_CONFIDENCE.widest_margin)
        ranked = self._search.rank(one.utterance, vocabulary.graph, request).hypotheses
        if not ranked or not ranked[0].word_ids:
            return None
        best = ranked[0]
        phones = [tuple(step.phone for step in word) for word in best.words()]
        # A word that sounds like a spoken one counts as that word.
        heard = [
            next((said for said in one.words if self._near.sound_alike(said, word)), word)
            for word in (vocabulary.words[number] for number in best.word_ids)
        ]
        said = [
            next(first for first in one.words if self._near.sound_alike(first, word)) for word in one.words
        ]
        right = heard == said or sum(phones, ()) == sum(one.phones, ())
        matches = SequenceMatcher(None, heard, said, autojunk=False).get_matching_blocks()
        matched = {at for block in matches for at in range(block.a, block.a + block.size)}
        words_right = [right or (None if at in matched else False) for at in range(len(heard))]
        sentence = Sentence(phones, word_margins(best, competitors_of(ranked)))
        return _Answer(sentence, Kind.OFFERED if right else kind, right, words_right)
