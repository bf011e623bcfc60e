from collections.abc import Container

from ...kb.arrays import Floats, Ints

PIECE_COLUMNS: int

def describe(
    costs: Floats,
    posteriors: Floats,
    levels: Floats,
    phones: Ints,
    word_ends: Ints,
    spans: Ints,
    states: Ints,
    ratios: Floats,
    log_durations: Floats,
    hesitation: Floats,
    garbage: Container[int],
) -> tuple[Floats, Ints]: ...
def pool(codes: Floats, edges: Ints, prior: float) -> Floats: ...
