"""The stages in a line: samples, frame scores, a decoding pass, verification, the result.

What most utterances do without is imported where it is needed, as imports are most of one file's time.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...kb.arrays import Floats
from ...kb.graph import Graph
from ...kb.knowledge import KnowledgeBase
from ...kb.vocabulary import Vocabulary
from ...rules.errors import WordshapeError
from ..confidence.options import DEFAULT_CONFIDENCE
from ..evaluators.registry import load_evaluator, shared_network
from ..frame_scores import Utterance
from ..frontend.signal import Signal, checked_signal
from ..hypothesis import Hypothesis
from ..options import Options
from ..result import Result
from ..search.problem import Outcome
from .judge import Judge
from .options import DECODING
from .passes import HmmPass, Request, SearchPass, rule_scorer_of
from .repeats import rank_with_repeats
from .results import make_result
from .trace import Trace
from .verification import Verification
from .whole_word_pass import WHOLE_WORD_ENGINES, WholeWordPass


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
        self._judge = Judge(vocabulary, options.threshold)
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
        return self._judge.verify(utterance, ranked, self._pass.uses_frame_scores)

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
        outcome, note = rank_with_repeats(decoding_pass, utterance, graph, request), None
        ranked = outcome.hypotheses
        if self._realizer and ranked and all(len(one.word_ids) == 1 for one in ranked):
            chosen = self._realizer.confirm(signal, [one.word_ids[0] for one in ranked])
            ranked = (ranked[chosen], *ranked[:chosen], *ranked[chosen + 1 :])
            outcome, note = replace(outcome, hypotheses=ranked), f"the images chose rank {chosen + 1}"
        verification = self._judge.verify(utterance, ranked, decoding_pass.uses_frame_scores)
        if verification.decoy is not None and not self.options.reject:
            everything = decoding_pass.rank(
                utterance, graph, self._request(signal, max(self.options.nbest, 2))
            )
            outcome, verification = self._judge.past_decoys(everything, verification)
        elif verification.confidence < DECODING.retried and ranked and verification.decoy is None:
            from .second_looks import Failure

            failure = Failure(self._judge, decoding_pass, utterance, request, outcome, verification)
            retried = failure.without_harmless_speech() if not note else None
            if rescue := retried or failure.chosen_by_rules() or failure.shortened():
                outcome, verification, note = rescue
        result = make_result(self.vocabulary, self.options, signal, decoding_pass.name, outcome, verification)
        return Trace(
            self.vocabulary, signal, result, outcome, self.options.threshold, verification, note=note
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
            verification = self._judge.as_decoy(best) or verification
        if verification.decoy is not None and not options.reject:
            outcome, verification = self._judge.past_decoys(outcome, verification)
        result = make_result(vocabulary, options, signal, matcher.name, outcome, verification, note)
        if note and outcome.hypotheses:
            result = replace(result, warnings=(note,))
        return Trace(vocabulary, signal, result, outcome, options.threshold, verification, note=note)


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
