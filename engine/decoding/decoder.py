"""The stages in a line: samples, frame scores, a decoding pass, verification, the result.

What most utterances do without is imported where it is needed, as imports are most of one file's time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...kb.arrays import Floats
from ...kb.graph import Graph
from ...kb.knowledge import KnowledgeBase
from ...kb.vocabulary import Vocabulary
from ...rules.errors import WordshapeError
from ..confidence.margins import competitors_of
from ..confidence.model import probability
from ..confidence.options import DEFAULT_CONFIDENCE
from ..evaluators.registry import load_evaluator, shared_network
from ..frame_scores import Utterance
from ..frontend.signal import Signal, checked_signal
from ..hypothesis import Hypothesis
from ..options import Options
from ..result import Result
from ..search.problem import Outcome
from .passes import HmmPass, Request, SearchPass, rule_scorer_of
from .repeats import with_repeats
from .results import make_result, spellings, weakest_part
from .trace import Trace
from .verification import Verification, WordRoles, shared_verifier, vouched_for
from .whole_word_pass import WHOLE_WORD_ENGINES, WholeWordPass


@dataclass(frozen=True)
class DecodingOptions:
    """How many hypotheses are ranked, and when an utterance gets a second look."""

    verified: int = 4  # hypotheses, even when one is wanted, since the nearest competitor may mean the same
    explained: int = 5
    realized: int = 5  # among which the realization layer chooses
    # Under this confidence, the search runs again without "um" and background talk. Its answer must pass it.
    retried: float = 0.5
    sure: float = 0.5  # under this confidence, or the threshold, a second opinion is asked for
    sure_margin: float = 6.0  # nats; it is also asked for if a competitor is closer


DECODING = DecodingOptions()


class Decoder:
    """Holds nothing of one utterance, so a result never depends on those before it.

    The knowledge base `second_opinion` decides the utterances that the vocabulary's own is unsure of.
    """

    def __init__(
        self,
        vocabulary: Vocabulary,
        options: Options | None = None,
        second_opinion: KnowledgeBase | None = None,
    ) -> None:
        self.vocabulary = vocabulary
        self.options = options = options or Options()
        kb = vocabulary.kb
        self.network = shared_network(kb) if "network" in kb.models else None
        self._verifier = shared_verifier(kb)
        self._roles = WordRoles(vocabulary.garbage, vocabulary.skip, vocabulary.thresholds)
        self._pass: SearchPass | HmmPass | WholeWordPass
        network_is_missing = options.evaluator == "network" and self.network is None
        if options.engine in WHOLE_WORD_ENGINES:
            self._pass = WholeWordPass(vocabulary, options)
        elif options.engine == "hmm" or (options.engine == "auto" and network_is_missing):
            self._pass = self._backstop
        else:
            self._pass = SearchPass(load_evaluator(options.evaluator, kb))
        self.streams = self._pass.uses_frame_scores
        self._realizer = None
        if options.realize:
            from ..whole_word.realization import Realizer

            self._realizer = Realizer(vocabulary, options)
        self._second: Decoder | None = None
        if second_opinion is not None:
            from ...kb.retargeting import retargeted

            plain = replace(options, engine="auto", evaluator="network", realize=False, unsure=0.0)
            self._second = Decoder(retargeted(vocabulary, second_opinion), plain)

    def decode(self, samples: Floats) -> Result:
        """`samples` are mono at 16 kHz."""
        return self.decode_scored(self.score(samples))

    def score(self, samples: Floats) -> Utterance:
        """The acoustic stages alone. Any decoder with the same knowledge base can go on from here."""
        return self._observe(checked_signal(samples))

    def decode_scored(self, utterance: Utterance) -> Result:
        trace = self._decide(utterance, self.options.nbest)
        if self._second and is_unsure(trace):
            return self._second.decode_scored(self._second._observe(utterance.signal))
        return trace.result

    def rank(self, utterance: Utterance, nbest: int = 1) -> Outcome:
        """The first pass alone. For one answer, it gives the competitors that verification looks at too."""
        request = self._request(utterance.signal, nbest)
        return self._rank(self._pass, utterance, self.vocabulary.graph, request)

    def verify(self, utterance: Utterance, ranked: Sequence[Hypothesis]) -> Verification:
        """The confidence in the first of the hypotheses that `rank` gave, in any order."""
        if isinstance(self._pass, WholeWordPass):
            raise WordshapeError(f"the {self._pass.name} engine finds no phones that could be verified")
        return self._verify(utterance, ranked, self._pass.uses_frame_scores)

    def trace(self, samples: Floats, expect: str | None = None) -> Trace:
        """The result with its competitors and the work done; also how the text `expect` fares."""
        return self.trace_scored(self.score(samples), expect)

    def trace_scored(self, utterance: Utterance, expect: str | None = None) -> Trace:
        trace = self._decide(utterance, max(self.options.nbest, DECODING.explained))
        if self._second and is_unsure(trace):
            second = self._second.trace_scored(self._second._observe(utterance.signal), expect)
            return replace(second, first_opinion=trace.result)
        if expect is None:
            return trace
        from .expectation import expectation

        decided = self._backstop if trace.backstop else self._pass

        def rank(graph: Graph, request: Request) -> Outcome:
            return self._rank(decided, utterance, graph, request)

        listed = len(self.vocabulary.words) if self.options.engine in WHOLE_WORD_ENGINES else 1
        request = self._request(utterance.signal, listed)
        return replace(trace, expected=expectation(expect, trace, rank, request))

    @cached_property
    def _backstop(self) -> HmmPass:
        from ..hmm.model import Hmm

        return HmmPass(Hmm.of(self.vocabulary.kb))

    def _observe(self, signal: Signal) -> Utterance:
        if self.network is None or self.options.engine in WHOLE_WORD_ENGINES or _is_silent(signal):
            return Utterance(signal)
        return self.network.observe(signal)

    def _request(self, signal: Signal, listed: int) -> Request:
        rules, options = self.vocabulary.rules, self.options
        rule_scorer = rule_scorer_of(rules, signal)
        listed = max(listed, DECODING.realized if self._realizer else 1)
        margin = DEFAULT_CONFIDENCE.widest_margin if listed == 1 else math.inf
        wanted = max(listed + (len(self.vocabulary.decoys) if listed > 1 else 0), DECODING.verified)
        return Request(wanted, margin, options.node_budget, rule_scorer, self.vocabulary.fillers)

    def _rank(
        self, by: SearchPass | HmmPass | WholeWordPass, utterance: Utterance, graph: Graph, request: Request
    ) -> Outcome:
        if isinstance(by, WholeWordPass):
            return by.run(utterance.signal, request)[0]
        if _is_silent(utterance.signal):
            return Outcome((), np.zeros(1, np.int32))
        return by.rank(utterance, graph, request)

    def _decide(self, utterance: Utterance, listed: int) -> Trace:
        options, first, signal = self.options, self._pass, utterance.signal
        if _is_silent(signal):
            silent = Result(status="rejected", engine=first.name, reason="the recording is silent")
            return Trace(
                self.vocabulary, signal, silent, Outcome((), np.zeros(1, np.int32)), options.threshold
            )
        request = self._request(signal, listed)
        if isinstance(first, WholeWordPass):
            return self._match(first, signal, request)

        trace = self._run(first, utterance, request)
        if options.engine != "auto" or first.name == "hmm" or "hmm" not in self.vocabulary.kb.models:
            return trace
        if not trace.outcome.hypotheses:
            why = "exhausted its node budget" if trace.outcome.exhausted else "found no path"
            return replace(self._run(self._backstop, utterance, request), backstop=f"the search {why}")
        if trace.result.confidence < options.unsure:
            second = self._run(self._backstop, utterance, request)
            if second.result.confidence > trace.result.confidence:
                return replace(second, backstop=f"the search was unsure ({trace.result.confidence:.2f})")
        return trace

    def _run(self, decoding_pass: SearchPass | HmmPass, utterance: Utterance, request: Request) -> Trace:
        signal, graph = utterance.signal, self.vocabulary.graph
        outcome, note = self._search(decoding_pass, utterance, request), None
        ranked = outcome.hypotheses
        if self._realizer and ranked and all(len(one.word_ids) == 1 for one in ranked):
            chosen = self._realizer.confirm(signal, [one.word_ids[0] for one in ranked])
            ranked = (ranked[chosen], *ranked[:chosen], *ranked[chosen + 1 :])
            outcome, note = replace(outcome, hypotheses=ranked), f"the images chose rank {chosen + 1}"
        verification = self._verify(utterance, ranked, decoding_pass.uses_frame_scores)
        if verification.decoy is not None and not self.options.reject:
            everything = decoding_pass.rank(
                utterance, graph, self._request(signal, max(self.options.nbest, 2))
            )
            outcome, verification = self._past_decoys(everything, verification)
        elif verification.confidence < DECODING.retried and ranked and verification.decoy is None:
            retried = self._retry(decoding_pass, utterance, request) if not note else None
            if retried and retried[1].confidence > DECODING.retried:
                outcome, verification = retried
                note = "the search ran again, without a hesitation or talk in the background"
            elif vouched := self._chosen_by_rules(decoding_pass, utterance, request, ranked[0], verification):
                verification = vouched
                note = "a `prefer` overruled what sounded best, whose confidence counts"
            elif shorter := self._shortened(utterance, ranked, verification, decoding_pass.uses_frame_scores):
                outcome, verification = replace(outcome, hypotheses=shorter[0]), shorter[1]
                note = "a doubtful word was left to the garbage"
        result = make_result(self.vocabulary, self.options, signal, decoding_pass.name, outcome, verification)
        return Trace(
            self.vocabulary, signal, result, outcome, self.options.threshold, verification, note=note
        )

    def _search(self, decoding_pass: SearchPass | HmmPass, utterance: Utterance, request: Request) -> Outcome:
        outcome = decoding_pass.rank(utterance, self.vocabulary.graph, request)
        if not decoding_pass.uses_frame_scores:
            return outcome
        ranked = with_repeats(outcome.hypotheses, utterance)
        return outcome if ranked is outcome.hypotheses else replace(outcome, hypotheses=ranked)

    def _retry(
        self, decoding_pass: SearchPass | HmmPass, utterance: Utterance, request: Request
    ) -> tuple[Outcome, Verification] | None:
        """Search and verify again, without the talk in the background and "um"."""
        if not (decoding_pass.uses_frame_scores and self._verifier.verifies_gaps):
            return None
        from ..confidence.harmless import harmless_shares, outside_words, silenced

        kb = self.vocabulary.kb
        if (shares := harmless_shares(kb, utterance)) is None:
            return None
        outcome = self._search(decoding_pass, silenced(kb, utterance, shares), request)
        if not outcome.hypotheses:
            return None
        shares = outside_words(shares, utterance.frame_scores, outcome.hypotheses[0])
        return outcome, self._verify(silenced(kb, utterance, shares), outcome.hypotheses, True)

    def _chosen_by_rules(
        self,
        decoding_pass: SearchPass | HmmPass,
        utterance: Utterance,
        request: Request,
        best: Hypothesis,
        verification: Verification,
    ) -> Verification | None:
        """A `prefer` is there to overrule the network, which would refuse the word that it did not hear. So
        the overruled sentence shows that the speech is in the vocabulary, and the rule says which it is.
        """
        if request.rule_scorer is None or not verification.margins:
            return None
        free = decoding_pass.rank(
            utterance, self.vocabulary.graph, replace(request, rule_scorer=None)
        ).hypotheses
        if (
            not free
            or free[0].word_ids == best.word_ids
            or math.isinf(free[0].rules_cost(request.rule_scorer))
        ):
            return None
        overruled = self._verify(utterance, free[:1], decoding_pass.uses_frame_scores)
        chance = overruled.confidence * probability(min(margin.cost for margin in verification.margins))
        if chance <= verification.confidence:
            return None
        return self._with_reason(vouched_for(verification, chance, best, self._roles), best)

    def _shortened(
        self,
        utterance: Utterance,
        ranked: Sequence[Hypothesis],
        verification: Verification,
        from_frame_scores: bool,
    ) -> tuple[tuple[Hypothesis, ...], Verification] | None:
        """Ranks first the sentence that leaves the best one's doubtful words to garbage, if that passes."""
        if self._roles.garbage is None or not verification.margins:
            return None
        from .garbage import shorter_reading

        best, close = ranked[0], competitors_of(ranked[: DECODING.verified], self._roles.fillers)
        if not (reading := shorter_reading(best, verification.words, close, self._roles)):
            return None
        shorter, unsaid = reading
        found = self._verify(
            utterance, [shorter, *(one for one in close if one is not shorter)], from_frame_scores
        )
        if (chance := unsaid * found.rest * math.prod(found.words)) <= DECODING.retried:
            return None
        reordered = (shorter, *(one for one in ranked if one is not shorter))
        return reordered, self._with_reason(vouched_for(found, chance, shorter, self._roles), shorter)

    def _with_reason(self, verification: Verification, best: Hypothesis) -> Verification:
        failed = verification.factors and verification.confidence < self.options.threshold
        return (
            verification._replace(reason=weakest_part(verification, best, self.vocabulary))
            if failed
            else verification
        )

    def _match(self, matcher: WholeWordPass, signal: Signal, request: Request) -> Trace:
        vocabulary, options = self.vocabulary, self.options
        if vocabulary.decoys:
            request = replace(request, wanted=request.wanted + len(vocabulary.decoys))
        outcome, confidence, note = matcher.run(signal, request)
        verification = Verification(confidence, [confidence])
        if outcome.hypotheses:
            best = outcome.hypotheses[0]
            if (threshold := vocabulary.thresholds.get(best.word_ids[0])) is not None:
                odds = confidence * (1 - threshold)
                verification = verification._replace(confidence=odds / (odds + (1 - confidence) * threshold))
            verification = self._as_decoy(best) or verification
        if verification.decoy is not None and not options.reject:
            outcome, verification = self._past_decoys(outcome, verification)
        result = make_result(vocabulary, options, signal, matcher.name, outcome, verification, note)
        if note and outcome.hypotheses:
            result = replace(result, warnings=(note,))
        return Trace(vocabulary, signal, result, outcome, options.threshold, verification, note=note)

    def _verify(
        self, utterance: Utterance, ranked: Sequence[Hypothesis], from_frame_scores: bool
    ) -> Verification:
        if not ranked:
            return Verification()
        best, vocabulary = ranked[0], self.vocabulary
        if decoy := self._as_decoy(best):
            return decoy
        competitors = competitors_of(ranked[: DECODING.verified], vocabulary.fillers)
        # Where slots carry the meaning, another wording of the same intent and slots is as good.
        if competitors and (vocabulary.phrases.has_slots or vocabulary.intents_are_meanings):
            meaning = vocabulary.interpret(best.word_ids)
            if meaning.slots or (vocabulary.intents_are_meanings and meaning.intent):
                competitors = [one for one in competitors if vocabulary.interpret(one.word_ids) != meaning]
        found = self._verifier.verify(
            utterance, best, competitors, self._roles, from_frame_scores=from_frame_scores
        )
        return self._with_reason(found, best)

    def _as_decoy(self, best: Hypothesis) -> Verification | None:
        if not self.vocabulary.is_decoy(best.word_ids):
            return None
        decoy = next(word for word in best.word_ids if word not in self.vocabulary.fillers)
        reason = f"it sounds like the decoy '{self.vocabulary.words[decoy]}'"
        return Verification(words=[0.0], word_log_odds=[-30.0], rest=0.0, decoy=decoy, reason=reason)

    def _past_decoys(self, outcome: Outcome, verification: Verification) -> tuple[Outcome, Verification]:
        """Without rejection, the best real sentence is the answer, with no confidence."""
        real = tuple(one for one in outcome.hypotheses if not self.vocabulary.is_decoy(one.word_ids))
        if not real:
            return outcome, verification
        words = [0.0] * len(spellings(real[0], self.vocabulary))
        return replace(outcome, hypotheses=real), verification._replace(words=words, word_log_odds=())


def is_unsure(trace: Trace) -> bool:
    """Whether a second opinion is worth its time."""
    contested = any(margin.cost < DECODING.sure_margin for margin in trace.verification.margins)
    doubtful = trace.result.confidence < max(DECODING.sure, trace.threshold)
    return (contested or doubtful) and not _is_silent(trace.signal)


def _is_silent(signal: Signal) -> bool:
    return signal.derive(_is_constant)


def _is_constant(signal: Signal) -> bool:
    samples = signal.samples
    if signal.frames and samples.item(0) != samples.item(len(samples) // 2):  # settles nearly all
        return False
    return signal.frames == 0 or bool(samples.min() == samples.max())
