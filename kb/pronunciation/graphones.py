"""The G2P model: an n-gram model of graphones proposes pronunciations, and a perceptron rescores them.

A graphone is a letter with its sound: no phone, one or two. Words are read from the last letter to the
first, because in English the ending decides the stress. The n-grams remember parts of known words, and the
perceptron sees the letters on both sides, which the n-grams cannot.
"""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, NDArray
from ..storage.section import Section, ensure
from ._graphones import MOST_ORDER, Trie
from ._window import HIDDEN_MULTIPLE, ROWS, Perceptron

COST_STEP = 1 / 16  # nats: the unit of the stored costs
MOST_CHILDREN = 255  # of a node of the trie
MOST_TOKENS = 2**16
_VOWELS = "aeiouyаеиоуыэюяαεηιουω"

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class SearchOptions:
    width: int = 8  # hypotheses kept after each letter; the time grows with it
    beam: float = 6.0  # nats behind the best
    least_ratio: float = 0.02  # of the best path's probability; a fainter path is not spelled out
    perceptron_weight: float = 0.4  # of its cost, against the rest for the n-grams'; 0.3 to 0.5 do alike


SEARCH = SearchOptions()


class Ngrams(NamedTuple):
    """A trie in breadth-first order, whose first nodes are the unigrams. Each array has one entry a node."""

    order: int
    tokens: NDArray[np.uint16]
    costs: Bytes
    backoffs: Bytes
    fanouts: Bytes  # the number of its children


class Graphones:
    """Token 0 is the edge of a word. The others are the graphones, sorted by letter."""

    def __init__(self, pairs: Sequence[tuple[str, tuple[str, ...]]]) -> None:
        self.pairs = pairs
        self.letters = "".join(dict.fromkeys(letter for letter, _ in pairs))
        self.numbers = {letter: number for number, letter in enumerate(self.letters)}
        self.sounds = [(), *(phones for _, phones in pairs)]
        self.token_letters = np.array([0, *(self.numbers[letter] for letter, _ in pairs)], np.int32)
        firsts = 1 + np.searchsorted(self.token_letters[1:], np.arange(len(self.letters) + 1))
        self.letter_tokens: Ints = firsts.astype(np.int32)

    def perceptron(self, embeddings: Floats, outputs: Floats) -> Perceptron:
        """It uses the arrays in place."""
        vowels = np.array([unicodedata.normalize("NFD", one)[0] in _VOWELS for one in self.letters], np.uint8)
        sounded = vowels[self.token_letters] * np.array([bool(sound) for sound in self.sounds], np.uint8)
        return Perceptron(embeddings, outputs, self.token_letters, self.letter_tokens, vowels, sounded)


class GraphoneModel:
    def __init__(self, graphones: Graphones, trie: Trie, perceptron: Perceptron) -> None:
        self.letters = graphones.letters
        self._graphones, self._trie, self._perceptron = graphones, trie, perceptron

    def pronunciations(self, text: str) -> dict[tuple[str, ...], float]:
        graphones, weight = self._graphones, SEARCH.perceptron_weight
        letters = np.array([graphones.numbers[letter] for letter in reversed(text)], np.int32)
        paths, steps = self._trie.search(
            letters, graphones.letter_tokens, SEARCH.width, round(SEARCH.beam / COST_STEP)
        )
        # The lists are short, and plain Python is faster on them than numpy.
        costs = [
            (1 - weight) * COST_STEP * first + weight * second
            for first, second in zip(steps.tolist(), self._perceptron.score(paths).tolist(), strict=True)
        ]
        least = min(costs)
        likelihoods = [math.exp(least - cost) for cost in costs]
        total = sum(likelihoods)
        found: dict[tuple[str, ...], float] = {}
        for row, likelihood in enumerate(likelihoods):
            if likelihood >= SEARCH.least_ratio:
                phones = sum([graphones.sounds[token] for token in paths[row, ::-1].tolist()], ())
                found[phones] = found.get(phones, 0.0) + likelihood / total
        return found

    @classmethod
    def from_section(cls, section: Section) -> "GraphoneModel":
        letters, sounds = section.value("letters", str), section.strings("sounds")
        in_order = 0 < len(letters) == len(sounds) < MOST_TOKENS and list(letters) == sorted(letters)
        ensure(in_order, "its graphones are malformed")
        graphones = Graphones(
            [(letter, tuple(sound.split())) for letter, sound in zip(letters, sounds, strict=True)]
        )
        embeddings = _weights(section, "embeddings", (ROWS, None))
        hidden = embeddings.shape[1]
        ensure(hidden and hidden % HIDDEN_MULTIPLE == 0, "its G2P perceptron is malformed")
        outputs = _weights(section, "outputs", (len(graphones.sounds), hidden))
        return cls(
            graphones, _trie(section, len(graphones.sounds)), graphones.perceptron(embeddings, outputs)
        )


def to_section(graphones: Graphones, ngrams: Ngrams, embeddings: Floats, outputs: Floats) -> Section:
    meta = {
        "letters": "".join(letter for letter, _ in graphones.pairs),
        "sounds": [" ".join(phones) for _, phones in graphones.pairs],
        "order": ngrams.order,
    }
    arrays = {name: getattr(ngrams, name) for name in ("tokens", "costs", "backoffs", "fanouts")}
    for name, weights in (("embeddings", embeddings), ("outputs", outputs)):
        scales = np.maximum(np.abs(weights).max(axis=1, keepdims=True), np.float32(1e-6)) / 127
        arrays |= {name: np.rint(weights / scales).astype(np.int8), f"{name}.scales": scales}
    return Section(meta, arrays)


def _weights(section: Section, name: str, shape: tuple[int, int | None]) -> Floats:
    levels, scales = section.array(name, "i", shape), section.floats(f"{name}.scales", (shape[0], 1))
    ensure(levels.itemsize == 1 and np.abs(scales).max() < 1e3, "its G2P perceptron is malformed")
    return np.ascontiguousarray(levels * scales, np.float32)


def _trie(section: Section, token_count: int) -> Trie:
    order, tokens = section.value("order", int), section.array("tokens", "u", (None,))
    costs, backoffs, fanouts = (
        section.array(name, "u", tokens.shape) for name in ("costs", "backoffs", "fanouts")
    )
    sound = (tokens.itemsize, costs.itemsize, backoffs.itemsize, fanouts.itemsize) == (2, 1, 1, 1)
    sound = sound and 2 <= order <= MOST_ORDER and len(tokens) == token_count + int(fanouts.sum())
    ensure(sound and tokens.max() < token_count, "its G2P n-grams are malformed")
    firsts = np.empty(len(tokens) + 1, np.int32)
    firsts[0], firsts[1:] = token_count, fanouts
    return Trie(tokens, costs, backoffs, np.cumsum(firsts, out=firsts), order)
