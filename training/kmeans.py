"""Plain k-means in float32, repeatable from a numpy generator."""

import numpy as np

from ..engine.hmm.codebook import nearest
from ..kb.arrays import Floats

ROUNDS = 10


def kmeans(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` centres: one that attracts no point is dropped."""
    centres = points[rng.choice(len(points), min(count, len(points)), replace=False)]
    for _ in range(ROUNDS):
        members = nearest(points, centres)
        order = np.argsort(members, kind="stable")
        _, firsts, sizes = np.unique(members[order], return_index=True, return_counts=True)
        centres = (np.add.reduceat(points[order], firsts) / sizes[:, None]).astype(np.float32)
    return centres
