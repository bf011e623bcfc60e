"""Ranks a whole-word matcher's answers as hypotheses, and holds them to the `require` rules."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...kb.graph import build_graph
from ...kb.vocabulary import Vocabulary
from ..frontend.signal import Signal
from ..hypothesis import WHOLE_WORD, Hypothesis, Step
from ..options import Options
from ..search.problem import Outcome
from .passes import HmmPass, Request

if TYPE_CHECKING:
    from ..rule_scoring.scorer import RuleScorer

WHOLE_WORD_ENGINES = ("grid", "image", "dtw")


class WholeWordPass:
    uses_frame_scores = False

    def __init__(self, vocabulary: Vocabulary, options: Options) -> None:
        from ..whole_word.registry import matcher

        self.name = options.engine
        self._vocabulary = vocabulary
        self._matcher = matcher(options.engine, vocabulary, options)

    def run(self, signal: Signal, request: Request) -> tuple[Outcome, float, str | None]:
        """The ranking, the confidence in its first word, and the matcher's remark."""
        match = self._matcher.match(signal)
        order = np.argsort(match.costs, kind="stable").tolist()
        ranked: list[Hypothesis] = []
        for word in order:
            cost = float(match.costs[word])
            if len(ranked) == request.wanted or not math.isfinite(cost):
                break
            if request.rule_scorer is None or self._allowed(
                word, match.start, match.end, signal, request.rule_scorer
            ):
                ranked.append(Hypothesis(cost, (Step(WHOLE_WORD, match.start, match.end, cost, word),)))
        confidence = match.confidence
        if ranked and ranked[0].word_ids[0] != order[0]:
            confidence *= math.exp(float(match.costs[order[0]]) - ranked[0].cost)
        return Outcome(tuple(ranked), np.array([match.start, match.end], np.int32)), confidence, match.note

    def _allowed(self, word: int, start: int, end: int, signal: Signal, rule_scorer: "RuleScorer") -> bool:
        if not math.isfinite(rule_scorer.word_cost(word, start, end)):
            return False
        vocabulary = self._vocabulary
        if not vocabulary.rules.has_phone_rules:
            return True
        from ..hmm.model import Hmm

        # The matcher knows no phones, so the HMM looks for a segmentation that their rules allow.
        graph = build_graph([(0, word, 1, 0.0)], [math.inf, 0.0], vocabulary.pronunciations, vocabulary.kb)
        return bool(
            HmmPass(Hmm.of(vocabulary.kb)).run(signal, graph, Request(rule_scorer=rule_scorer)).hypotheses
        )
