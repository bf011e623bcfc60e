"""What a search is given, and what it gives back."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...kb.arrays import Floats, Ints
from ...kb.graph import NO_WORD, Graph
from ..hypothesis import Hypothesis, Step

if TYPE_CHECKING:
    from ..rule_scoring.scorer import RuleScorer


@dataclass(frozen=True)
class SearchOptions:
    """The limits of the branch-and-bound search."""

    most_table_cells: int = 100_000_000  # interval costs and bounds together: 400 MB
    first_slack: float = 24.0  # nats above the best bound at which the ceiling for N best starts


DEFAULT_SEARCH = SearchOptions()


def fits_in_memory(graph: Graph, boundary_count: int, pieces: int) -> bool:
    cells = boundary_count * (len(graph.units) * pieces + len(graph.final_costs))
    return cells <= DEFAULT_SEARCH.most_table_cells


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a search needs to know of one utterance."""

    graph: Graph
    boundaries: Ints  # 10 ms frames, rising
    costs: Floats  # [b, u, k]: unit u from boundary b to boundary b + k + 1; never negative
    word_cost: float = 0.0
    rule_scorer: "RuleScorer | None" = None
    fillers: frozenset[int] = frozenset()  # words that do not make one hypothesis differ from another

    def __post_init__(self) -> None:
        if not len(self.boundaries) or self.costs.shape[:2] != (len(self.boundaries), len(self.graph.units)):
            raise ValueError("the costs must have a row for each boundary and unit")

    def costs_with_phone_rules(self) -> Floats:
        ruled = (
            self.rule_scorer.phone_costs(self.boundaries, self.costs.shape[2]) if self.rule_scorer else None
        )
        return self.costs if ruled is None else self.costs + np.take(ruled, self.graph.units[:, 0], axis=1)

    def arc_labels(self) -> Ints:
        """The word that each arc adds to a hypothesis's text, or NO_WORD."""
        words = self.graph.arc_words
        for filler in self.fillers:
            words = np.where(words == filler, np.int32(NO_WORD), words)
        return words

    def hypothesis(self, cost: float, segments: Ints) -> Hypothesis:
        """From segments of (arc, first boundary, last boundary)."""
        arcs, first, last = segments.T
        units = self.graph.arc_units[arcs]
        columns = (
            self.graph.units[units, 0],
            self.boundaries[first],
            self.boundaries[last],
            self.costs[first, units, last - first - 1],
            self.graph.arc_words[arcs],
        )
        return Hypothesis(cost, tuple(map(Step, *(column.tolist() for column in columns))))


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a search found, and the work that it did."""

    hypotheses: tuple[Hypothesis, ...]  # distinct word sequences, best first
    boundaries: Ints
    visited: int = 0
    pruned: int = 0
    exhausted: bool = False  # the node budget or the table limit stopped the search
