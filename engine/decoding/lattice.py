"""Frame scores to a pruned lattice: the arcs that the search need consider."""

import math
from dataclasses import dataclass

from ...kb.arrays import Bools, Floats, Ints
from ...kb.graph import Graph
from ..hmm.viterbi import Transitions
from ..search._bounds import arcs_under


@dataclass(frozen=True)
class LatticeOptions:
    """Costs are in nats."""

    small_graph: int = 100  # arcs; pruning a smaller graph costs more than it saves
    short_sound: int = 32  # frames; in a small graph, trying each as a boundary costs less than the beam
    beam: float = 70.0
    nbest_beam: float = 240.0  # when hypotheses are wanted however far behind they are
    # After a false start or a long hesitation, the right sentence of a large list falls out of the beam, and
    # what is left fits badly. Then a wider beam is tried, which costs up to ten times as much.
    poor_fit_cost: float = 180.0  # a path that costs more than this in all ...
    poor_fits: tuple[float, float] = (1.9, 3.2)  # ... and, for each frame of speech, as much as this ...
    wide_beams: tuple[float, float] = (120.0, 300.0)  # ... gets a beam as wide as this
    wide_active: int = 4000  # arcs
    duration_slack: float = 12.0  # the beam search knows no durations, so the lattice is this much wider
    rounding: float = 1e-3  # of a ceiling, for sums of 32-bit costs in another order


DEFAULT_LATTICE = LatticeOptions()


@dataclass(frozen=True, eq=False)
class Lattice:
    """The arcs and boundaries that are worth searching."""

    graph: Graph
    boundaries: Ints  # 10 ms frames, rising
    kept: Bools | None = None  # the arcs near the beam's best path; None for all of them
    # Frame costs whose sums never exceed the search's interval costs; needed with `kept`.
    frame_costs: Floats | None = None
    transitions: Transitions | None = None

    def pruned(self) -> Graph:
        return self.graph if self.kept is None else self.graph.restricted(self.kept)

    def widened(self, ceiling: float) -> Graph | None:
        """A graph that has every path which costs `ceiling` or less; None if the pruned one has."""
        if self.kept is None:
            return None
        if self.frame_costs is None or self.transitions is None or not math.isfinite(ceiling):
            return self.graph
        moves, ceiling = self.transitions, (ceiling + 1) * (1 + DEFAULT_LATTICE.rounding)
        needed = arcs_under(
            self.graph, self.frame_costs, moves.stay, moves.leave, moves.skip, moves.word, ceiling
        )
        return self.graph.restricted(needed) if (needed & ~self.kept).any() else None
