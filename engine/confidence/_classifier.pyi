from collections.abc import Iterable

from ...kb.arrays import Floats

WIDEST: int

def log_odds(packed: Floats, features: Floats, codes: Floats | None, parts: Iterable[int]) -> list[float]: ...
