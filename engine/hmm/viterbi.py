"""The best path through a graph, for any source of frame costs."""

import math
from dataclasses import dataclass

import numpy as np

from ...kb.arrays import Floats, Ints
from ...kb.graph import Graph
from ..hypothesis import Hypothesis, Step
from ._viterbi import Viterbi

MOST_ACTIVE_ARCS = 800


@dataclass(frozen=True, eq=False)
class Transitions:
    """Costs of staying in and leaving each state, of skipping a part, and of each word."""

    stay: Floats
    leave: Floats
    skip: float = math.inf
    word: float = 0.0


@dataclass(frozen=True, eq=False)
class StatePath:
    graph: Graph
    cost: float  # infinite when nothing fits
    rows: Ints  # (arcs taken, 5): the arc, the frames at which its three parts begin, its end
    slack: Floats  # how much dearer the best path through each arc is; infinite outside the beam

    def states(self) -> Ints:
        """The acoustic state of each frame."""
        parts = self.graph.units[self.graph.arc_units[self.rows[:, 0]], 1:]
        return np.repeat(parts.ravel(), np.diff(self.rows[:, 1:]).ravel())

    def hypothesis(self, emissions: Floats, frame_starts: Ints | None = None) -> Hypothesis:
        """`frame_starts` maps the emissions' frames, and their end, to 10 ms frames."""
        arcs, times = self.rows[:, 0], self.rows[:, [1, 4]]
        costs = np.add.reduceat(emissions[np.arange(len(emissions)), self.states()], times[:, 0])
        times = times if frame_starts is None else frame_starts[times]
        phones = self.graph.units[self.graph.arc_units[arcs], 0]
        columns = (phones, times[:, 0], times[:, 1], costs, self.graph.arc_words[arcs])
        return Hypothesis(self.cost, tuple(map(Step, *(column.tolist() for column in columns))))


def best_path(graph: Graph, emissions: Floats, transitions: Transitions, beam: float) -> StatePath:
    """`emissions` has the shape (frames, states). A beam that loses every path is widened."""
    stay, leave = transitions.stay, transitions.leave
    if graph.acoustic_state_count > min(emissions.shape[1], len(stay), len(leave)):
        raise ValueError("the graph uses a state that has no cost")
    for width in (beam, beam * 3, beam * 30):
        search = Viterbi(graph, stay, leave, transitions.skip, transitions.word, width, MOST_ACTIVE_ARCS)
        path = StatePath(graph, *search.run(emissions))
        if math.isfinite(path.cost):
            break
    return path
