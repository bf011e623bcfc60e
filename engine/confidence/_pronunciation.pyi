from ...kb.arrays import Floats, Ints

OWN_COLUMNS: int

def describe(
    costs: Floats,
    posteriors: Floats,
    levels: Floats,
    phones: Ints,
    word_ends: Ints,
    spans: Ints,
    states: Ints,
) -> Floats: ...
def encode(
    rows: Floats,
    phones: Ints,
    word_ends: Ints,
    tables: Floats,
    hidden: Floats,
    biases: Floats,
    output: Floats,
    prior: float,
) -> tuple[Floats, Floats]: ...
