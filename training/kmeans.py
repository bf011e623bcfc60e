"""Lloyd's k-means."""

import numpy as np

from ..kb.arrays import Floats

ROUNDS = 10


def kmeans(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` centres: one that attracts no point is dropped."""
    centres = points[rng.choice(len(points), min(count, len(points)), replace=False)].astype(np.float32)
    for _ in range(ROUNDS):
        members = (points @ (-2 * centres.T) + np.square(centres).sum(axis=1)).argmin(axis=1)
        sizes = np.bincount(members, minlength=len(centres))
        used, starts = sizes > 0, np.cumsum(sizes) - sizes
        sums = np.add.reduceat(points[members.argsort(kind="stable")], starts[used])
        centres[used] = sums / sizes[used, None]
    return np.asarray(centres[used])
