"""The best path through a graph, for any source of frame costs."""

import math
from dataclasses import dataclass

import numpy as np

from ...kb.arrays import Floats, Ints
from ...kb.graph import Graph
from ..hypothesis import Hypothesis, Step
from ._viterbi import Viterbi


@dataclass(frozen=True)
class BeamOptions:
    """The limits of the beam search."""

    most_active: int = 800  # arcs; bounds the work where much of a large graph fits equally badly
    widenings: tuple[int, ...] = (1, 3, 30)  # factors of the beam, tried until a path survives


DEFAULT_BEAM = BeamOptions()


@dataclass(frozen=True, eq=False)
class Transitions:
    """Costs of staying in and leaving each state, of skipping a state, and of each word."""

    stay: Floats
    leave: Floats
    skip: float = math.inf
    word: float = 0.0


@dataclass(frozen=True, eq=False)
class StatePath:
    """The best path within the beam."""

    graph: Graph
    cost: float  # infinite when nothing fits
    segments: Ints  # (arcs taken, 5): the arc, the frames at which its three states begin, its end
    slack: Floats  # how much dearer the best path through each arc is; infinite outside the beam

    def states(self) -> Ints:
        """The acoustic state of each frame."""
        states = self.graph.units[self.graph.arc_units[self.segments[:, 0]], 1:]
        return np.repeat(states.ravel(), np.diff(self.segments[:, 1:]).ravel())

    def hypothesis(self, emissions: Floats, frame_starts: Ints | None = None) -> Hypothesis:
        """`frame_starts` maps the emissions' frames, and their end, to 10 ms frames."""
        arcs, times = self.segments[:, 0], self.segments[:, [1, 4]]
        costs = np.add.reduceat(emissions[np.arange(len(emissions)), self.states()], times[:, 0])
        times = times if frame_starts is None else frame_starts[times]
        phones = self.graph.units[self.graph.arc_units[arcs], 0]
        columns = (phones, times[:, 0], times[:, 1], costs, self.graph.arc_words[arcs])
        return Hypothesis(self.cost, tuple(map(Step, *(column.tolist() for column in columns))))


def best_path(
    graph: Graph, emissions: Floats, transitions: Transitions, beam: float, most_active: int | None = None
) -> StatePath:
    """`emissions` has the shape (frames, states). A beam that loses every path is widened."""
    stay, leave = transitions.stay, transitions.leave
    if graph.acoustic_state_count > min(emissions.shape[1], len(stay), len(leave)):
        raise ValueError("the graph uses a state that has no cost")
    for factor in DEFAULT_BEAM.widenings:
        search = Viterbi(
            graph,
            stay,
            leave,
            transitions.skip,
            transitions.word,
            beam * factor,
            most_active or DEFAULT_BEAM.most_active,
        )
        path = StatePath(graph, *search.run(emissions))
        if math.isfinite(path.cost):
            break
    return path
