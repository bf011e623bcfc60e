"""The two decoding passes from an utterance to ranked hypotheses over a graph: the search and the HMM."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...kb.acoustic_rules.tables import RuleTables
from ...kb.arrays import Floats, Ints, distinct
from ...kb.graph import Graph
from ..evaluators.base import Evaluator
from ..frame_scores import FrameScores, Utterance
from ..frontend.signal import Signal
from ..hmm.viterbi import StatePath, Transitions, best_path
from ..kernels._kernels import interval_costs
from ..search.branch_and_bound import search
from ..search.problem import Outcome, Problem, fits_in_memory
from .lattice import DEFAULT_LATTICE, Lattice, LatticeOptions

if TYPE_CHECKING:
    from ..hmm.model import Hmm
    from ..rule_scoring.scorer import RuleScorer


@dataclass(frozen=True)
class Request:
    """What is asked of a decoding pass."""

    wanted: int = 1
    margin: float = math.inf  # competitors dearer than the best by more than this are of no interest
    budget: int = 2_000_000
    rule_scorer: "RuleScorer | None" = None
    fillers: frozenset[int] = frozenset()

    def ceiling(self, outcome: Outcome) -> float:
        """No path that costs more could change the outcome."""
        found = outcome.hypotheses
        if not found:
            return math.inf
        return found[-1].cost if len(found) == self.wanted else found[0].cost + self.margin


def rule_scorer_of(rules: RuleTables, signal: Signal) -> "RuleScorer | None":
    if not rules.has_word_rules and not rules.has_phone_rules:
        return None
    from ..rule_scoring.scorer import RuleScorer

    return RuleScorer(rules, signal)


def search_lattice(
    lattice: Lattice, request: Request, costs: Callable[[Ints], Floats], pieces: int, word_cost: float
) -> Outcome:
    """`costs` gives the interval costs of units.

    A rule may add any cost to the paths that the beam kept. So with rules, the lattice is then widened to
    every path that could still cost less than those found.
    """

    def searched(graph: Graph) -> Outcome:
        boundaries = lattice.boundaries
        if not fits_in_memory(graph, len(boundaries), pieces):
            return Outcome((), boundaries, exhausted=True)
        problem = Problem(
            graph, boundaries, costs(graph.units), word_cost, request.rule_scorer, request.fillers
        )
        return search(problem, request.wanted, request.margin, request.budget)

    first = searched(lattice.pruned())
    if first.exhausted or (first.hypotheses and request.rule_scorer is None):
        return first
    wider = lattice.widened(request.ceiling(first))
    if wider is None:
        return first
    second = searched(wider)
    return second if second.hypotheses or not first.hypotheses else replace(first, exhausted=second.exhausted)


class SearchPass:
    name = "search"

    def __init__(self, evaluator: Evaluator, options: LatticeOptions = DEFAULT_LATTICE) -> None:
        self.evaluator = evaluator
        self.options = options
        self.uses_frame_scores = evaluator.transitions is not None
        self.word_cost = evaluator.transitions.word if evaluator.transitions else 0.0

    def run(self, signal: Signal, graph: Graph, request: Request) -> Outcome:
        """`rank`, for a signal that has not been scored."""
        return self.rank(self.evaluator.observe(signal), graph, request)

    def rank(self, utterance: Utterance, graph: Graph, request: Request) -> Outcome:
        lattice = self._lattice(utterance, graph, request)

        def costs(units: Ints) -> Floats:
            return self.evaluator.costs(utterance, lattice.boundaries, units)

        return search_lattice(lattice, request, costs, self.evaluator.pieces, self.word_cost)

    def _lattice(self, utterance: Utterance, graph: Graph, request: Request) -> Lattice:
        if (transitions := self.evaluator.transitions) is None:
            return Lattice(graph, self.evaluator.boundaries(utterance))
        scores, options = utterance.frame_scores, self.options
        if graph.arc_count <= options.small_graph and len(scores.costs) <= options.short_sound:
            return Lattice(graph, scores.starts)
        boundaries = self.evaluator.boundaries(utterance)
        beam = options.beam if math.isfinite(request.margin) else options.nbest_beam
        path = best_path(graph, scores.costs, transitions, beam)
        if path.cost > options.poor_fit_cost and graph.arc_count > options.small_graph:
            path = self._in_wider_beam(path, scores, transitions)
        starts = scores.starts.take(path.segments[:, 1]).tolist()
        boundaries = np.array(sorted({*boundaries.tolist(), *starts}), np.int32)
        if graph.arc_count <= options.small_graph:
            return Lattice(graph, boundaries)
        kept = path.slack < request.margin + options.duration_slack
        return Lattice(graph, boundaries, kept, scores.costs, transitions)

    def _in_wider_beam(self, path: StatePath, scores: FrameScores, transitions: Transitions) -> StatePath:
        options = self.options
        misfit = path.cost / max(float((1 - scores.posteriors[:, 0]).sum()), 1)
        if misfit <= options.poor_fits[0]:
            return path
        (fair, poor), (narrowest, widest) = options.poor_fits, options.wide_beams
        beam = narrowest + (widest - narrowest) * min((misfit - fair) / (poor - fair), 1)
        wider = best_path(path.graph, scores.costs, transitions, beam, options.wide_active)
        return wider if wider.cost <= path.cost else path


class HmmPass:
    """Viterbi finds the path. Its lattice is then searched with the HMM's own costs, to rank the
    competitors and apply the rules; where that is too much work, the path stands if allowed."""

    name = "hmm"
    uses_frame_scores = False

    def __init__(self, hmm: "Hmm", options: LatticeOptions = DEFAULT_LATTICE) -> None:
        self.hmm = hmm
        self.options = options

    def rank(self, utterance: Utterance, graph: Graph, request: Request) -> Outcome:
        return self.run(utterance.signal, graph, request)

    def run(self, signal: Signal, graph: Graph, request: Request) -> Outcome:
        from ..hmm.model import DEFAULT_HMM

        hmm, inflation, pieces = self.hmm, DEFAULT_HMM.inflation, DEFAULT_HMM.pieces
        emissions = hmm.frame_costs(hmm.features(signal), graph)
        path = best_path(graph, emissions, hmm.transitions, DEFAULT_HMM.beam)
        boundaries = distinct(np.arange(0, signal.frames, DEFAULT_HMM.boundary_stride), path.segments[:, 4])
        if not math.isfinite(path.cost):
            return Outcome((), boundaries)

        emissions /= inflation
        moves = Transitions(
            hmm.stay / inflation, hmm.leave / inflation, word=hmm.transitions.word / inflation
        )
        kept = None
        if graph.arc_count > self.options.small_graph:
            kept = path.slack < (request.margin + self.options.duration_slack) * inflation

        def costs(units: Ints) -> Floats:
            states = units[:, 1:].T
            crossing = (moves.leave - moves.stay)[states].sum(axis=0, keepdims=True)
            state_costs = np.take(emissions + moves.stay, states, axis=1)
            return interval_costs(state_costs, boundaries, crossing, pieces, math.inf)

        lattice = Lattice(graph, boundaries, kept, emissions, moves)
        outcome = search_lattice(lattice, request, costs, pieces, moves.word)
        if outcome.hypotheses:
            return outcome
        plain = path.hypothesis(emissions)
        cost = path.cost / inflation + (plain.rules_cost(request.rule_scorer) if request.rule_scorer else 0)
        return replace(outcome, hypotheses=(replace(plain, cost=cost),) if math.isfinite(cost) else ())
