from ...kb.arrays import Floats, Ints
from ...kb.graph import Graph

class Viterbi:
    def __init__(
        self,
        graph: Graph,
        stay: Floats,
        leave: Floats,
        skip: float,
        word_cost: float,
        beam: float,
        most_active: int,
    ) -> None: ...
    def run(self, emissions: Floats) -> tuple[float, Ints, Floats]: ...
    def feed(self, emissions: Floats) -> None: ...
    def leader(self, provisional: Floats) -> tuple[list[float], Ints]: ...
