"""Tells a word said twice from one that is drawn out.

In "eight eight" or "oh oh" the phones run together, so the frame scores fit one long word as well as two,
and the insertion penalty would decide. The level and the lengths of the two halves say more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ...kb.graph import Graph
from ..confidence.features import levels_of
from ..frame_scores import Utterance
from ..hypothesis import Hypothesis, Step
from ..search.problem import Outcome
from .passes import HmmPass, Request, SearchPass


@dataclass(frozen=True)
class RepeatOptions:
    """Costs are in nats, and frames are 20 ms long. A word's insertion penalty is 6."""

    shortest: int = 9  # frames of each half; a diphthong alone splits into shorter ones
    shortest_if_sure: int = 6  # if the level dips and two words sound better too
    most_unequal: float = 1.8  # the ratio of their lengths
    dip_db: float = 5.0  # of the level between them: the glottis closed
    margin_with_dip: float = 12.0  # by which the single word may lead
    margin_without: float = 4.0  # under the penalty, so two words do sound better
    merging_cost: float = 20.0  # that each hypothesis with the single word then pays


REPEATS = RepeatOptions()


def rank_with_repeats(
    decoding_pass: SearchPass | HmmPass, utterance: Utterance, graph: Graph, request: Request
) -> Outcome:
    outcome = decoding_pass.rank(utterance, graph, request)
    if not decoding_pass.uses_frame_scores:
        return outcome
    ranked = with_repeats(outcome.hypotheses, utterance)
    return outcome if ranked is outcome.hypotheses else replace(outcome, hypotheses=ranked)


def with_repeats(ranked: tuple[Hypothesis, ...], utterance: Utterance) -> tuple[Hypothesis, ...]:
    """The ranking, with those that merge a repeated word put behind the competitor that has it twice."""
    for competitor in ranked[1:]:
        margin = competitor.cost - ranked[0].cost
        if margin >= REPEATS.margin_with_dip:
            break
        single, double = ranked[0].word_ids, competitor.word_ids
        if len(double) != len(single) + 1:
            continue
        for at, (first, second) in enumerate(pairwise(competitor.words())):
            repeated = double[at] == double[at + 1] and double[:at] + double[at + 1 :] == single
            if repeated and _merged(ranked[0], first, second) and _are_two(first, second, margin, utterance):
                merged = (
                    replace(one, cost=one.cost + REPEATS.merging_cost) if _merged(one, first, second) else one
                    for one in ranked
                )
                return tuple(sorted(merged, key=lambda one: one.cost))
    return ranked


def _merged(hypothesis: Hypothesis, first: Sequence[Step], second: Sequence[Step]) -> bool:
    """Whether one of its words covers the middles of both."""
    early, late = ((half[0].start + half[-1].end) / 2 for half in (first, second))
    return any(word[0].start <= early and late <= word[-1].end for word in hypothesis.words())


def _are_two(first: Sequence[Step], second: Sequence[Step], margin: float, utterance: Utterance) -> bool:
    times = (first[0].start, first[-1].end, second[0].start, second[-1].end)
    start, middle, again, end = utterance.frame_scores.starts.searchsorted(times).tolist()
    shorter, longer = sorted((middle - start, end - again))
    if shorter < REPEATS.shortest_if_sure or longer > REPEATS.most_unequal * shorter:
        return False
    levels = levels_of(utterance)
    peak, next_peak = start + levels[start:middle].argmax(), again + levels[again:end].argmax()
    dip = min(levels[peak], levels[next_peak]) - levels[peak : next_peak + 1].min()
    signs = (margin < REPEATS.margin_without, dip >= REPEATS.dip_db)
    return any(signs) if shorter >= REPEATS.shortest else all(signs)
