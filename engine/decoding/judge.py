"""Verification in the terms of one vocabulary: its decoys, its meanings and the reason for a rejection."""

from collections.abc import Sequence
from dataclasses import replace

from ...kb.vocabulary import Vocabulary
from ..confidence.margins import competitors_of
from ..frame_scores import Utterance
from ..hypothesis import Hypothesis
from ..search.problem import Outcome
from .options import DECODING
from .results import spellings, weakest_part
from .verification import Verification, WordRoles, shared_verifier


class Judge:
    def __init__(self, vocabulary: Vocabulary, threshold: float) -> None:
        self.vocabulary = vocabulary
        self.verifier = shared_verifier(vocabulary.kb)
        self.roles = WordRoles(vocabulary.garbage, vocabulary.skip, vocabulary.thresholds)
        self._threshold = threshold

    def verify(
        self, utterance: Utterance, ranked: Sequence[Hypothesis], from_frame_scores: bool
    ) -> Verification:
        if not ranked:
            return Verification()
        best, vocabulary = ranked[0], self.vocabulary
        if decoy := self.as_decoy(best):
            return decoy
        competitors = self.competitors(ranked)
        # Where slots carry the meaning, another wording of the same intent and slots is as good.
        if competitors and (vocabulary.phrases.has_slots or vocabulary.intents_are_meanings):
            meaning = vocabulary.interpret(best.word_ids)
            if meaning.slots or (vocabulary.intents_are_meanings and meaning.intent):
                competitors = [one for one in competitors if vocabulary.interpret(one.word_ids) != meaning]
        found = self.verifier.verify(
            utterance, best, competitors, self.roles, from_frame_scores=from_frame_scores
        )
        return self.with_reason(found, best)

    def competitors(self, ranked: Sequence[Hypothesis]) -> list[Hypothesis]:
        return competitors_of(ranked[: DECODING.verified], self.vocabulary.fillers)

    def as_decoy(self, best: Hypothesis) -> Verification | None:
        if not self.vocabulary.is_decoy(best.word_ids):
            return None
        decoy = next(word for word in best.word_ids if word not in self.vocabulary.fillers)
        reason = f"it sounds like the decoy '{self.vocabulary.words[decoy]}'"
        return Verification(words=[0.0], word_log_odds=[-30.0], rest=0.0, decoy=decoy, reason=reason)

    def past_decoys(self, outcome: Outcome, verification: Verification) -> tuple[Outcome, Verification]:
        """Without rejection, the best real sentence is the answer, with no confidence."""
        real = tuple(one for one in outcome.hypotheses if not self.vocabulary.is_decoy(one.word_ids))
        if not real:
            return outcome, verification
        words = [0.0] * len(spellings(real[0], self.vocabulary))
        return replace(outcome, hypotheses=real), verification._replace(words=words, word_log_odds=())

    def with_reason(self, verification: Verification, best: Hypothesis) -> Verification:
        if not (verification.factors and verification.confidence < self._threshold):
            return verification
        return verification._replace(reason=weakest_part(verification, best, self.vocabulary))
