import numpy as np
from numpy.typing import NDArray

from ...kb.arrays import Doubles, Floats, Ints

def best_cuts(
    columns: Floats,
    order: Ints,
    labels: Ints,
    counts: Ints,
    n_log_n: Doubles,
    start: int,
    end: int,
    least: int,
) -> tuple[Doubles, Ints]:
    """For each feature, the gain in bits of its best cut of order[:, start:end], and the cases below it.

    The gain is reduced by the bits needed to name the cut. Each side keeps `least` cases, at least 1.
    """

def partition(
    order: Ints, goes_low: NDArray[np.uint8], feature: int, start: int, middle: int, end: int
) -> None:
    """In every row, move the cases order[feature, start:middle] to start:middle, keeping them sorted."""

def find_leaves(
    tested: Ints, thresholds: Floats, children: Ints, features: Floats, cases: Ints, root: int
) -> Ints:
    """The leaf that each of these rows of `features` reaches from `root`."""

def blend_leaves(
    tested: Ints, thresholds: Floats, margins: Floats, children: Ints, shares: Floats, features: Floats
) -> Floats:
    """Class probabilities. Within a test's margin of its threshold, a case is shared by both branches."""
