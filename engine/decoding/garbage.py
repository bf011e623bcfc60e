"""A doubtful word beside `<GARBAGE>` may be more of the garbage: "iced" where "ounce mocha" was said."""

import math
from collections.abc import Sequence

from ..hypothesis import Hypothesis
from .verification import WordRoles


def shorter_reading(
    best: Hypothesis, chances: Sequence[float], competitors: Sequence[Hypothesis], roles: WordRoles
) -> tuple[Hypothesis, float] | None:
    """The likeliest competitor that only gives some of the best's words to garbage, and the probability
    that none of those was said. `chances` are those of the best's words."""
    words, readings = best.words(roles.fillers), []
    for competitor in competitors:
        garbage = [(one[0].start, one[-1].end) for one in competitor.words() if one[-1].word == roles.garbage]
        taken = [
            any(2 * start <= one[0].start + one[-1].end < 2 * end for start, end in garbage) for one in words
        ]
        kept = [one[-1].word for one, gone in zip(words, taken, strict=True) if not gone]
        if any(taken) and kept and kept == [one[-1].word for one in competitor.words(roles.fillers)]:
            unsaid = math.prod(1 - chance for chance, gone in zip(chances, taken, strict=True) if gone)
            readings.append((competitor, unsaid))
    return max(readings, key=lambda reading: reading[1], default=None)
