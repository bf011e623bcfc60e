"""What may yet save an utterance whose best sentence failed verification."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...kb.arrays import Floats
from ..confidence.harmless import harmless_shares, outside_words, rescored_alone, silenced
from ..confidence.model import probability
from ..evaluators.registry import shared_network
from ..frame_scores import Utterance
from ..hypothesis import Hypothesis
from ..search.problem import Outcome
from .garbage import shorter_reading
from .judge import Judge
from .options import DECODING
from .passes import HmmPass, Request, SearchPass
from .repeats import rank_with_repeats
from .verification import Verification, vouched_for


class Rescue(NamedTuple):
    outcome: Outcome
    verification: Verification
    note: str  # for `explain`


@dataclass(frozen=True)
class Failure:
    """A pass over an utterance, and the verification that its best hypothesis failed."""

    judge: Judge
    decoding_pass: SearchPass | HmmPass
    utterance: Utterance
    request: Request
    outcome: Outcome
    verification: Verification

    def without_harmless_speech(self) -> Rescue | None:
        """Search and verify again, without the talk in the background and "um"."""
        if not (self.decoding_pass.uses_frame_scores and self.judge.verifier.verifies_gaps):
            return None
        kb = self.judge.vocabulary.kb
        if (shares := harmless_shares(kb, self.utterance)) is None:
            return None
        if rescue := self._searched_without(self.utterance, shares):
            return rescue
        if (alone := rescored_alone(kb, self.utterance, shares, shared_network(kb).scores)) is None:
            return None
        remaining = harmless_shares(kb, alone)
        if remaining is None:
            remaining = np.zeros(len(alone.frame_scores.costs), np.float32)
        return self._searched_without(alone, remaining)

    def chosen_by_rules(self) -> Rescue | None:
        """A `prefer` is there to overrule the network, which would refuse the word that it did not hear. So
        the overruled sentence shows that the speech is in the vocabulary, and the rule says which it is.
        """
        rule_scorer, margins = self.request.rule_scorer, self.verification.margins
        if rule_scorer is None or not margins:
            return None
        best, graph = self.outcome.hypotheses[0], self.judge.vocabulary.graph
        free = self.decoding_pass.rank(
            self.utterance, graph, replace(self.request, rule_scorer=None)
        ).hypotheses
        if not free or free[0].word_ids == best.word_ids or math.isinf(free[0].rules_cost(rule_scorer)):
            return None
        chance = self._verify(free[0]).confidence * probability(min(margin.cost for margin in margins))
        if chance <= self.verification.confidence:
            return None
        vouched = self._vouched(self.verification, chance, best)
        return Rescue(
            self.outcome, vouched, "a `prefer` overruled what sounded best, whose confidence counts"
        )

    def shortened(self) -> Rescue | None:
        """Ranks first the sentence that leaves the best one's doubtful words to garbage, if that passes."""
        ranked, roles = self.outcome.hypotheses, self.judge.roles
        if roles.garbage is None or not self.verification.margins:
            return None
        close = self.judge.competitors(ranked)
        if not (reading := shorter_reading(ranked[0], self.verification.words, close, roles)):
            return None
        shorter, unsaid = reading
        found = self._verify(shorter, *(one for one in close if one is not shorter))
        if (chance := unsaid * found.chance()) <= DECODING.retried:
            return None
        reordered = replace(
            self.outcome, hypotheses=(shorter, *(one for one in ranked if one is not shorter))
        )
        return Rescue(
            reordered, self._vouched(found, chance, shorter), "a doubtful word was left to the garbage"
        )

    def _searched_without(self, utterance: Utterance, shares: Floats) -> Rescue | None:
        graph, kb = self.judge.vocabulary.graph, self.judge.vocabulary.kb
        outcome = rank_with_repeats(self.decoding_pass, silenced(kb, utterance, shares), graph, self.request)
        if not outcome.hypotheses:
            return None
        shares = outside_words(shares, utterance.frame_scores, outcome.hypotheses[0])
        found = self.judge.verify(silenced(kb, utterance, shares), outcome.hypotheses, True)
        if found.confidence <= DECODING.retried:
            return None
        return Rescue(outcome, found, "the search ran again, without a hesitation or talk in the background")

    def _verify(self, *ranked: Hypothesis) -> Verification:
        return self.judge.verify(self.utterance, ranked, self.decoding_pass.uses_frame_scores)

    def _vouched(self, verification: Verification, chance: float, best: Hypothesis) -> Verification:
        return self.judge.with_reason(vouched_for(verification, chance, best, self.judge.roles), best)
