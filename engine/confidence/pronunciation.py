"""Encodes which phones were heard in place of a sentence's own, for the confidence's classifiers.

An accent swaps certain phones, and does so in all words. A wrong word has other swaps, and has them alone.
So each word is judged by its own code and by that of the other words.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

from ...kb.arrays import Floats, Ints
from ...kb.storage.section import Section, ensure
from ._pronunciation import OWN_COLUMNS, encode

PRIOR_PHONES = 4.0  # imagined ones without a code, so that one short word does not vouch for an accent


class Pronunciation(NamedTuple):
    """Of one sentence."""

    sounds: Floats  # a row for each phone, from `describe`
    phones: Ints
    word_ends: Ints


@dataclass(frozen=True, eq=False)
class PronunciationEncoder:
    """A perceptron on each phone, summed over words."""

    tables: Floats  # [said, table, heard]; their products with the phones heard are further inputs
    hidden: Floats  # (phones + OWN_COLUMNS + tables, width)
    biases: Floats  # [said, width]
    output: Floats  # (width, codes)

    @property
    def codes(self) -> int:
        return int(self.output.shape[1])

    def __call__(self, said: Pronunciation) -> tuple[Floats, Floats]:
        """For each word, its own code and then that of the others; and the code of the whole sentence."""
        return encode(*said, self.tables, self.hidden, self.biases, self.output, PRIOR_PHONES)

    def arrays(self) -> dict[str, Floats]:
        return {f"encoder.{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_section(cls, section: Section, phones: int) -> "PronunciationEncoder":
        tables = section.floats("encoder.tables", (phones, None, phones))
        output = section.floats("encoder.output", (None, None))
        ensure(output.size > 0, "its pronunciation encoder is empty")
        hidden = section.floats("encoder.hidden", (phones + OWN_COLUMNS + tables.shape[1], len(output)))
        biases = section.floats("encoder.biases", (phones, len(output)))
        return cls(*(array.clip(-1e3, 1e3) for array in (tables, hidden, biases, output)))
