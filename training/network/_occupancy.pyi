from ...kb.arrays import Floats, Ints

def occupancy(
    likelihoods: Floats, edges: Ints, transitions: Floats, first: Floats, least: float
) -> tuple[Floats, float]: ...
