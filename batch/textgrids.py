"""Words and phones as a Praat TextGrid."""

from collections.abc import Sequence

from praatio.utilities.constants import Interval
from praatio.utilities.textgrid_io import getTextgridAsStr

from ..engine.result import Seconds, Word
from .formats import one_line


def textgrid(words: Sequence[Word], duration: Seconds) -> str:
    """The text of a TextGrid with the tiers `words` and `phones`."""
    spans = {
        "words": [(word.start, word.end, word.word) for word in words],
        "phones": [(phone.start, phone.end, phone.phone) for word in words for phone in word.phones],
    }
    extent = {"xmin": 0.0, "xmax": max(duration, 0.001, *(word.end for word in words))}
    tiers = [
        {
            "class": "IntervalTier",
            "name": name,
            **extent,
            "entries": [Interval(start, end, one_line(label)) for start, end, label in found if start < end],
        }
        for name, found in spans.items()
    ]
    return str(getTextgridAsStr({**extent, "tiers": tiers}, "long_textgrid", includeBlankSpaces=True))
