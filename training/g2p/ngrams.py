"""Back-off n-gram models: interpolated modified Kneser-Ney smoothing, pruned to a given size."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...kb.arrays import Bools, Doubles, Ints, NDArray
from ...kb.pronunciation.graphones import COST_STEP, MOST_CHILDREN, Ngrams

_Indices = NDArray[np.intp]


@dataclass(eq=False)
class _Level:
    """The n-grams of one length, sorted by prefix and then by token."""

    tokens: _Indices  # the last one
    prefixes: _Indices  # the n-gram without its last token, in the level before
    suffixes: _Indices  # and without its first
    counts: _Indices
    initial: Bools  # whether it begins at the start of a sequence
    probabilities: Doubles = field(init=False)
    kept: Bools = field(init=False)


def fit_ngrams(text: Ints, token_count: int, order: int, most: int, discount_scale: float) -> Ngrams:
    """`text` is all the sequences, with token 0 before, between and after them.

    About `most` n-grams are kept. `discount_scale` multiplies the discounts of Chen and Goodman.
    """
    levels = _count(text, token_count, order)
    _smooth(levels, discount_scale)
    _prune(levels, most)
    return _as_trie(levels)


def _count(text: Ints, token_count: int, order: int) -> list[_Level]:
    nothing = np.zeros(token_count, np.intp)
    counts = np.bincount(text[1:], minlength=token_count)
    levels = [_Level(np.arange(token_count), nothing, nothing, counts, np.zeros(token_count, np.bool_))]
    ending = text.astype(np.intp)  # by position, the n-gram of the last level that ends there
    positions = np.arange(1, len(text))
    for length in range(2, order + 1):
        keys, numbers, counts = np.unique(
            ending[positions - 1] * token_count + text[positions], return_inverse=True, return_counts=True
        )
        examples = np.empty(len(keys), np.intp)
        examples[numbers] = positions
        prefixes, tokens = np.divmod(keys, token_count)
        levels.append(_Level(tokens, prefixes, ending[examples], counts, text[examples - length + 1] == 0))
        ending[positions] = numbers
        positions = positions[text[positions] != 0] + 1
    return levels


def _smooth(levels: list[_Level], discount_scale: float) -> None:
    shorter = np.array([1 / len(levels[0].tokens)])
    for level, longer in zip(levels, [*levels[1:], None], strict=True):
        counts = level.counts
        if longer is not None:
            left_contexts = np.bincount(longer.suffixes, minlength=len(counts))
            counts = np.where(level.initial, counts, left_contexts)
        discounts = _discounts(counts, discount_scale)[np.minimum(counts, 3)]
        totals = np.bincount(level.prefixes, counts)[level.prefixes]
        spare = np.bincount(level.prefixes, discounts)[level.prefixes]
        level.probabilities = shorter = (counts - discounts + spare * shorter[level.suffixes]) / totals


def _discounts(counts: _Indices, scale: float) -> Doubles:
    """For counts of 0, 1, 2, and 3 or more."""
    seen = np.bincount(np.minimum(counts, 5), minlength=6)[1:5] + 1.0
    sizes = np.arange(1, 4)
    estimates = sizes - (sizes + 1) * seen[0] / (seen[0] + 2 * seen[1]) * seen[1:] / seen[:3]
    return np.append(0, np.clip(scale * estimates, 0.1 * sizes, 0.97 * sizes))


def _prune(levels: list[_Level], most: int) -> None:
    """Keeps the n-grams that add most to the likelihood of the text, and their prefixes."""
    gains = [np.full(len(levels[0].tokens), np.inf)]
    for shorter, level in pairwise(levels):
        gain = level.counts * np.log(level.probabilities / shorter.probabilities[level.suffixes])
        gains.append(np.abs(gain))
    for index in range(len(levels) - 1, 0, -1):
        np.maximum.at(gains[index - 1], levels[index].prefixes, gains[index])
    every = np.concatenate(gains)
    least = np.partition(every, -most)[-most] if len(every) > most else -np.inf
    levels[0].kept = np.ones(len(gains[0]), np.bool_)
    for shorter, level, gain in zip(levels, levels[1:], gains[1:], strict=False):
        level.kept = (gain > least) & shorter.kept[level.prefixes]
        for crowded in np.flatnonzero(np.bincount(level.prefixes[level.kept]) > MOST_CHILDREN):
            children = np.flatnonzero(level.kept & (level.prefixes == crowded))
            level.kept[children[np.argsort(-gain[children], kind="stable")[MOST_CHILDREN:]]] = False


def _as_trie(levels: list[_Level]) -> Ngrams:
    """Each context's back-off weight is set so that its probabilities sum to 1 again after pruning."""
    fanouts, backoffs = [], []
    pruned = levels[0].probabilities  # what the pruned model gives each n-gram of the level
    for contexts, level in pairwise(levels):
        size, prefixes, lower = len(contexts.kept), level.prefixes[level.kept], pruned[level.suffixes]
        left = 1 - np.bincount(prefixes, level.probabilities[level.kept], size)
        left_below = 1 - np.bincount(prefixes, lower[level.kept], size)
        weights = np.clip(left / np.maximum(left_below, 1e-9), 1e-9, 1)
        pruned = np.where(level.kept, level.probabilities, weights[level.prefixes] * lower)
        fanouts.append(np.bincount(prefixes, minlength=size)[contexts.kept])
        backoffs.append(weights[contexts.kept])
    longest = int(levels[-1].kept.sum())
    return Ngrams(
        len(levels),
        np.concatenate([level.tokens[level.kept] for level in levels]).astype(np.uint16),
        _quantised(np.concatenate([level.probabilities[level.kept] for level in levels])),
        _quantised(np.concatenate([*backoffs, np.ones(longest)])),
        np.concatenate([*fanouts, np.zeros(longest)]).astype(np.uint8),
    )


def _quantised(probabilities: Doubles) -> NDArray[np.uint8]:
    return np.asarray(np.clip(np.rint(-np.log(probabilities) / COST_STEP), 0, 255), np.uint8)
