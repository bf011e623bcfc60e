from ...kb.arrays import Doubles, Floats, Ints
from ...kb.graph import Graph

def forward_backward(
    graph: Graph, arc_states: Ints, emissions: Floats, stay: Floats, leave: Floats
) -> tuple[float, Floats, Doubles]: ...
