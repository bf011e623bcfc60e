"""The confidence model: the probability that each word is right, and that each gap hides no word.

The sentence's confidence is the product of them all, so no number of right words hides a wrong one.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ...kb.arrays import Floats
from ...kb.storage.section import Section, ensure
from ._classifier import WIDEST, log_odds
from .encoder import AlignmentEncoder
from .features import GAP_FEATURES, WORD_FEATURES, Features

KIND = "words"  # marks the section; one without a kind holds an `UtteranceModel`
LARGEST_WEIGHT = 1e4


def logistic(log_odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(log_odds, -30, 30))))


def probability(log_odds: float) -> float:
    return 1 / (1 + math.exp(-min(max(log_odds, -30), 30)))


def threshold_shift(threshold: float) -> float:
    """What a word's own threshold adds to its log odds: a word at its threshold then has 0.5."""
    return math.log((1 - threshold) / threshold)


def sentence_confidence(word_log_odds: Sequence[float], shifts: Sequence[float], rest: float) -> float:
    """`rest` is the probability of the gaps. It moves by the mean of the words' shifts."""
    if any(shifts) and 0 < rest < 1:
        rest = probability(math.log(rest / (1 - rest)) + sum(shifts) / len(shifts))
    return rest * math.prod(
        probability(odds + shift) for odds, shift in zip(word_log_odds, shifts, strict=True)
    )


@dataclass(frozen=True, eq=False)
class Classifier:
    """A perceptron with one hidden layer. Inputs are held to the range that calibration saw."""

    limits: Floats  # (2, features)
    hidden: Floats  # (features, width)
    hidden_bias: Floats
    output: Floats  # (width,)
    output_bias: Floats  # (1,)

    def log_odds(self, features: Floats, codes: Floats | None, parts: Iterable[int]) -> list[float]:
        """Of some words, or of some gaps. `features` are those of all of that kind, `codes` of both kinds."""
        return log_odds(self._packed, features, codes, parts)

    @cached_property
    def _packed(self) -> Floats:
        last = [[0, 0, *self.hidden_bias], [0, *self.output_bias, *self.output]]
        return np.vstack([np.hstack([self.limits.T, self.hidden]), last]).astype(np.float32, order="C")

    def arrays(self, prefix: str) -> dict[str, Floats]:
        return {f"{prefix}.{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_section(cls, section: Section, prefix: str, least_inputs: int) -> "Classifier":
        """Inputs beyond those that it is given count as 0, as calibration teaches it to do without codes."""
        features, width = section.array(f"{prefix}.hidden", "f", (None, None)).shape
        ensure(features >= least_inputs and width <= WIDEST, "its confidence model has an impossible shape")
        shapes = ((2, features), (features, width), (width,), (width,), (1,))
        named = zip(fields(cls), shapes, strict=True)
        arrays = (section.floats(f"{prefix}.{field.name}", shape) for field, shape in named)
        return cls(*(array.clip(-LARGEST_WEIGHT, LARGEST_WEIGHT) for array in arrays))


@dataclass(frozen=True, eq=False)
class ConfidenceModel:
    """One classifier for words and one for gaps."""

    confusion_ratios: Floats  # [p, q]: how much more often than usual phone q is heard when p is said
    words: Classifier
    gaps: Classifier
    encoder: AlignmentEncoder | None = None

    def log_odds(self, features: Features) -> tuple[list[float], list[float]]:
        """Of each word, and of each verified gap."""
        codes = self.encoder(features.pieces) if self.encoder and features.pieces else None
        return (
            self.words.log_odds(features.words, codes, range(1, 2 * len(features.words), 2)),
            self.gaps.log_odds(features.gaps, codes, [2 * gap for gap in features.verified_gaps]),
        )

    def to_section(self) -> Section:
        arrays = self.words.arrays("words") | self.gaps.arrays("gaps")
        arrays |= self.encoder.arrays() if self.encoder else {}
        return Section({"kind": KIND}, {"confusion_ratios": self.confusion_ratios, **arrays})

    @classmethod
    def from_section(cls, section: Section, phone_count: int) -> "ConfidenceModel":
        ensure(section.meta.get("kind") == KIND, "its confidence model is of an unknown kind")
        encoder = AlignmentEncoder.of(section)
        codes = encoder.codes if encoder else 0
        return cls(
            section.floats("confusion_ratios", (phone_count, phone_count)).clip(0, LARGEST_WEIGHT),
            Classifier.from_section(section, "words", len(WORD_FEATURES) + codes),
            Classifier.from_section(section, "gaps", len(GAP_FEATURES) + codes),
            encoder,
        )
