"""Ranked hypotheses to the confidence in the best of them, word by word."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from ...kb.graph import sentence_graph
from ...kb.knowledge import KnowledgeBase
from ..confidence.features import FeatureExtractor, Sentence, levels_of
from ..confidence.margins import NO_COMPETITOR, Margin, word_margins
from ..confidence.model import ConfidenceModel, probability, sentence_confidence, threshold_shift
from ..evaluators.registry import shared_network
from ..frame_scores import Utterance
from ..hypothesis import Hypothesis
from .passes import Request, SearchPass

if TYPE_CHECKING:
    from ..confidence.utterance_model import UtteranceModel


@dataclass(frozen=True)
class WordRoles:
    """The words, by id, that verification treats in a way of their own."""

    garbage: int | None = None
    skip: int | None = None
    thresholds: Mapping[int, float] = field(default_factory=dict)

    @property
    def fillers(self) -> frozenset[int]:
        return frozenset(word for word in (self.garbage, self.skip) if word is not None)


NO_ROLES = WordRoles()


class Stretch(NamedTuple):
    """Speech outside the words, over the 10 ms frames start..end. It is empty if their edges took it."""

    before: int  # the position of the next word
    start: int
    end: int
    confidence: float  # that it is no word which the sentence lacks


class Verification(NamedTuple):
    """The sequences have an entry for each word that is no filler."""

    confidence: float = 0.0
    words: Sequence[float] = ()  # the probability that each is right
    word_log_odds: Sequence[float] = ()  # each word's factor of the confidence, before its threshold acts
    rest: float = 1.0  # the factor of all the stretches
    stretches: Sequence[Stretch] = ()
    margins: Sequence[Margin] = ()
    factors: Sequence[float] = ()  # each word's factor of the confidence
    decoy: int | None = None  # the decoy word that won
    reason: str | None = None  # what fits worst, if the confidence is under the threshold

    def chance(self) -> float:
        """That every word and stretch is right, before the words' own thresholds act."""
        return self.rest * math.prod(self.words)


UNVERIFIED = Verification()


class Verifier:
    """The network verifies the words, whichever engine found them. In a knowledge base without one,
    the confidence is only the winner's posterior against its competitor."""

    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb = kb
        self._model: ConfidenceModel | None = None
        self._utterance_model: UtteranceModel | None = None
        if "network" in kb.models and "confidence" in kb.models:
            section = kb.model("confidence")
            if "kind" in section.meta:
                self._model = ConfidenceModel.from_section(section, len(kb.phones))
                self._extractor = FeatureExtractor(kb, pieces=bool(self._model.encoder))
            else:
                from ..confidence import utterance_model

                self._utterance_model = utterance_model.UtteranceModel.from_section(section)

    def verify(
        self,
        utterance: Utterance,
        best: Hypothesis,
        competitors: Sequence[Hypothesis] = (),
        roles: WordRoles = NO_ROLES,
        *,
        from_frame_scores: bool = True,
    ) -> Verification:
        """`from_frame_scores` says that the hypothesis's times and costs are the network's."""
        margins = word_margins(best, competitors, roles.fillers)
        if not margins:
            return UNVERIFIED
        if self._model is None:
            found = self._as_a_whole(utterance, best, margins, roles.fillers, from_frame_scores)
        else:
            found = self._by_words(self._model, utterance, best, margins, roles)
            if roles.skip in best.word_ids:  # a breath may have been taken for a skip word
                without = self._by_words(self._model, utterance, best, margins, roles, skip_words=False)
                found = max(found, without, key=Verification.chance)
        return _with_thresholds(found, best, margins, roles)

    @property
    def verifies_gaps(self) -> bool:
        return self._model is not None

    def _by_words(
        self,
        model: ConfidenceModel,
        utterance: Utterance,
        best: Hypothesis,
        margins: Sequence[Margin],
        roles: WordRoles,
        skip_words: bool = True,
    ) -> Verification:
        words: list[tuple[int, ...]] = []
        garbage, skipped = [], []
        for steps in best.words():
            if steps[-1].word == roles.garbage:
                garbage.append(len(words))
            elif steps[-1].word != roles.skip or skip_words:
                skipped.append(steps[-1].word == roles.skip)
                words.append(tuple(step.phone for step in steps))
        remaining = iter(margins)
        with_skipped = [NO_COMPETITOR if skip else next(remaining) for skip in skipped]
        sentence = Sentence(words, with_skipped, sorted(set(garbage)))
        scores = utterance.frame_scores
        path = self._extractor.realign(scores, sentence)
        if path is None:
            return _impossible(len(margins))
        features = self._extractor.features(
            scores, levels_of(utterance), sentence, path, model.confusion_ratios
        )
        log_odds, gap_odds = model.log_odds(features)
        kept = [odds for odds, skip in zip(log_odds, skipped, strict=True) if not skip]

        # Gap g is part 2g of the sentence, and word w part 2w + 1.
        parts = [(2 * at + 1, log_odds[at]) for at, skip in enumerate(skipped) if skip]
        parts += zip([2 * gap for gap in features.verified_gaps], gap_odds, strict=True)
        stretches = []
        if parts:
            edges = scores.starts[[0, *path.word_edges(), -1]].tolist()
            stretches = [
                Stretch(
                    skipped[: part // 2].count(False),
                    edges[part],
                    edges[part + 1],
                    probability(odds),
                )
                for part, odds in sorted(parts)
            ]
        return Verification(
            words=[probability(odds) for odds in kept],
            word_log_odds=kept,
            rest=math.prod(one.confidence for one in stretches),
            stretches=stretches,
        )

    def _as_a_whole(
        self,
        utterance: Utterance,
        best: Hypothesis,
        margins: Sequence[Margin],
        fillers: frozenset[int],
        from_frame_scores: bool,
    ) -> Verification:
        costs = [margin.cost for margin in margins]
        if self._utterance_model is None:
            overall, *words = map(probability, [min(costs), *costs])
        else:
            from ..confidence.utterance_model import confidence_features

            if not from_frame_scores:
                phones = [[[self._kb.phones[step.phone] for step in word]] for word in best.words()]
                search = SearchPass(shared_network(self._kb))
                forced = search.rank(utterance, sentence_graph(phones, self._kb), Request()).hypotheses
                if not forced:
                    return _impossible(len(margins))
                fillers = frozenset(at for at, word in enumerate(best.word_ids) if word in fillers)
                best = forced[0]
            features = confidence_features(utterance.frame_scores, best, min(costs), costs, fillers)
            overall, words = self._utterance_model.probabilities(features)
        # The confidence is shared out among the words, so that a word's threshold has a factor to act on.
        return Verification(words=words, word_log_odds=_shared_out(overall, words))


def vouched_for(
    verification: Verification, chance: float, best: Hypothesis, roles: WordRoles
) -> Verification:
    """With the confidence `chance`, which other evidence gives, shared out among the words."""
    log_odds = _shared_out(chance, verification.words)
    found = Verification(words=[probability(odds) for odds in log_odds], word_log_odds=log_odds)
    return _with_thresholds(found, best, verification.margins, roles)


def _shared_out(confidence: float, words: Sequence[float]) -> list[float]:
    """Log odds whose probabilities multiply to `confidence`. The least likely of `words` gets the lowest."""
    costs = [1e-9 - math.log(max(word, 1e-30)) for word in words]
    shares = [max(-math.log(confidence) * cost / sum(costs), 1e-12) for cost in costs]
    return [-math.log(math.expm1(share)) for share in shares]


def _with_thresholds(
    found: Verification, best: Hypothesis, margins: Sequence[Margin], roles: WordRoles
) -> Verification:
    shifts = [0.0] * len(margins)
    if roles.thresholds:
        shifts = [
            threshold_shift(roles.thresholds.get(one[-1].word, 0.5)) for one in best.words(roles.fillers)
        ]
    return found._replace(
        confidence=sentence_confidence(found.word_log_odds, shifts, found.rest),
        factors=[probability(odds + shift) for odds, shift in zip(found.word_log_odds, shifts, strict=True)],
        margins=margins,
    )


def _impossible(count: int) -> Verification:
    return Verification(words=[0.0] * count, word_log_odds=[-30.0] * count, rest=0.0)


@lru_cache(maxsize=4)
def shared_verifier(kb: KnowledgeBase) -> Verifier:
    return Verifier(kb)
