"""Encodes how a sentence lies on the sound, piece by piece, for the confidence's classifiers.

A wrong word is squeezed in, borrows its neighbours' sounds or leaves some of the speaker's unexplained. An
accent fits all words a little worse. So each word and gap gets its own code and that of the other words.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...kb.arrays import Floats, Ints, NDArray
from ...kb.storage.section import Section
from ..network.perceptron import Perceptron
from ..network.quantised import QuantisedPerceptron
from ._pieces import PIECE_COLUMNS, pool

PRIOR_PIECES = 5.0  # imagined ones without a code, so that one short word does not vouch for an accent
_PREFIX = "pieces."


class Pieces(NamedTuple):
    """Of one sentence. Gap g is its part 2g, and word w its part 2w + 1."""

    rows: Floats  # (pieces, PIECE_COLUMNS)
    edges: Ints  # each part's first piece, then their count


@dataclass(frozen=True, eq=False)
class AlignmentEncoder:
    """A small network along the pieces. It knows no phones, so it serves any language."""

    net: Perceptron

    @property
    def codes(self) -> int:
        """Of a part."""
        return 2 * len(self.net.output_bias)

    def __call__(self, pieces: Pieces) -> Floats:
        """(parts, codes)"""
        return pool(self._quantised.logits(pieces.rows), pieces.edges, PRIOR_PIECES)

    @cached_property
    def _quantised(self) -> QuantisedPerceptron:
        return QuantisedPerceptron(self.net)

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {_PREFIX + name: array for name, array in self.net.to_section().arrays.items()}

    @classmethod
    def of(cls, confidence: Section) -> "AlignmentEncoder | None":
        """The one in a confidence model's section."""
        names = [name for name in confidence.arrays if name.startswith(_PREFIX)]
        if not names:
            return None
        own = Section(arrays={name.removeprefix(_PREFIX): confidence.arrays[name] for name in names})
        codes = max(len(own.floats("output_bias", (None,))), 1)
        return cls(Perceptron.from_section(own, PIECE_COLUMNS, codes))
