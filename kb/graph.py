"""The search graph: a word automaton expanded to one arc a phone, with shared prefixes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..rules.errors import WordshapeError
from .arrays import Bools, Floats, Ints, distinct
from .knowledge import KnowledgeBase
from .storage.section import Section, ensure
from .tying import PARTS

MOST_ARCS = 3_000_000
NO_WORD = -1

_Arc = tuple[int, int, int, float]  # target, unit, word, cost


@dataclass(frozen=True, eq=False)
class Graph:
    """State 0 starts. Every arc takes one phone; silence loops on the states between words."""

    offsets: Ints  # the arcs leaving state s are offsets[s]..offsets[s + 1]
    targets: Ints
    arc_units: Ints
    arc_words: Ints  # the word that the arc completes, or NO_WORD
    arc_costs: Floats
    final_costs: Floats  # infinite where a sentence cannot end
    units: Ints  # (units, 4): a phone and its three acoustic states; unit 0 is silence

    @property
    def arc_count(self) -> int:
        return len(self.targets)

    @property
    def sources(self) -> Ints:
        return np.repeat(np.arange(len(self.final_costs), dtype=np.int32), np.diff(self.offsets))

    @cached_property
    def acoustic_state_count(self) -> int:
        return int(self.units[:, 1:].max()) + 1

    def restricted(self, keep: Bools) -> "Graph":
        """The graph of the kept arcs alone, with its states and units numbered anew."""
        arcs = keep.nonzero()[0].astype(np.int32)  # or the search would widen all the offsets
        sources = np.searchsorted(self.offsets, arcs, "right") - 1
        states = distinct([0], sources, self.targets[arcs])
        units = distinct([0], self.arc_units[arcs])
        return Graph(
            np.concatenate([np.searchsorted(sources, states), [len(arcs)]], dtype=np.int32),
            np.searchsorted(states, self.targets[arcs]).astype(np.int32),
            np.searchsorted(units, self.arc_units[arcs]).astype(np.int32),
            self.arc_words[arcs],
            self.arc_costs[arcs],
            self.final_costs[states],
            self.units[units],
        )

    def to_section(self) -> Section:
        return Section(arrays={field.name: getattr(self, field.name) for field in fields(self)})

    @classmethod
    def from_section(cls, section: Section, kb: KnowledgeBase, word_count: int) -> "Graph":
        final_costs = section.floats("final_costs", (None,), infinite=True)
        arc_costs = section.floats("arc_costs", (None,))
        states, arcs = len(final_costs), len(arc_costs)
        ensure(0 < states <= MOST_ARCS and arcs <= MOST_ARCS, "its graph is empty or too large")
        ensure((final_costs >= 0).all() and (arc_costs >= 0).all(), "its graph has a negative cost")
        offsets = section.ints("offsets", (states + 1,), below=arcs + 1)
        in_order = offsets[0] == 0 and offsets[-1] == arcs and (offsets[1:] >= offsets[:-1]).all()
        ensure(in_order, "its graph's arcs are out of order")
        units = section.ints("units", (None, 1 + PARTS), below=2**31)
        ensure(0 < len(units) <= arcs + 1 and units[0, 0] == 0, "its graph's phone list is malformed")
        known = units[:, 0].max() < len(kb.phones) and units[:, 1:].max() < kb.tying.state_count
        ensure(known, "its graph uses an unknown phone")
        return cls(
            offsets,
            section.ints("targets", (arcs,), below=states),
            section.ints("arc_units", (arcs,), below=len(units)),
            section.ints("arc_words", (arcs,), least=NO_WORD, below=word_count),
            arc_costs,
            final_costs,
            units,
        )


def build_graph(
    word_arcs: Iterable[tuple[int, int, int, float]],
    final_costs: Sequence[float],
    pronunciations: Sequence[Sequence[Sequence[str]]],
    kb: KnowledgeBase,
) -> Graph:
    """Expand an epsilon-free word automaton, given as (source, word, target, cost) arcs."""
    leaving: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
    for source, word, target, cost in word_arcs:
        leaving[source].append((word, target, cost))
    builder = _Builder(len(final_costs), pronunciations, kb)
    for state in range(len(final_costs)):
        builder.add_state(state, tuple(leaving[state]))
    return builder.finish(final_costs)


def sentence_graph(pronunciations: Sequence[Sequence[Sequence[str]]], kb: KnowledgeBase) -> Graph:
    """The graph of one known sentence; its words are numbered by position."""
    count = len(pronunciations)
    word_arcs = [(position, position, position + 1, 0.0) for position in range(count)]
    return build_graph(word_arcs, [math.inf] * count + [0.0], pronunciations, kb)


class _Builder:
    def __init__(
        self, word_states: int, pronunciations: Sequence[Sequence[Sequence[str]]], kb: KnowledgeBase
    ) -> None:
        self.pronunciations = pronunciations
        self.tying = kb.tying
        self.phone_numbers = {phone: number for number, phone in enumerate(kb.phones)}
        self.arcs: list[list[_Arc]] = [[] for _ in range(word_states)]
        self.arc_count = 0
        self.units = {(0, *kb.tying.states(0, 0, 0)): 0}
        self.units_in_context: dict[tuple[str, str, str], int] = {}
        self.units_of_word: dict[int, list[tuple[int, ...]]] = {}
        # States that offer the same words, as the two of a loop do, share one tree.
        self.trees: dict[tuple[tuple[int, int, float], ...], list[_Arc]] = {}

    def add_state(self, state: int, word_arcs: tuple[tuple[int, int, float], ...]) -> None:
        if word_arcs not in self.trees:
            self.trees[word_arcs] = self._prefix_tree(word_arcs)
        self._count(1 + len(self.trees[word_arcs]))
        self.arcs[state] = [(state, 0, NO_WORD, 0.0), *self.trees[word_arcs]]

    def finish(self, final_costs: Sequence[float]) -> Graph:
        columns = list(zip(*(arc for arcs in self.arcs for arc in arcs), strict=True))
        targets, units, words = (np.array(column, np.int32) for column in columns[:3])
        inner_states = len(self.arcs) - len(final_costs)
        return Graph(
            np.cumsum([0, *map(len, self.arcs)], dtype=np.int32),
            targets,
            units,
            words,
            np.array(columns[3], np.float32),
            np.array([*final_costs, *[math.inf] * inner_states], np.float32),
            np.array(list(self.units), np.int32),
        )

    def _prefix_tree(self, word_arcs: Iterable[tuple[int, int, float]]) -> list[_Arc]:
        root: list[_Arc] = []
        children: dict[tuple[int, int], int] = {}
        states = self.arcs
        for word, target, cost in word_arcs:
            before = len(states) - len(root)
            variants = self._word_units(word)
            for units in variants:
                state, arcs = -1, root
                for unit in units[:-1]:
                    state = children.setdefault((state, unit), len(states))
                    if state == len(states):
                        arcs.append((state, unit, NO_WORD, 0.0))
                        states.append([])
                    arcs = states[state]
                arcs.append((target, units[-1], word, cost))
            # An arc for each new state and each variant; the root's are counted where it is used.
            self._count(len(states) - len(root) - before + len(variants))
        return root

    def _word_units(self, word: int) -> list[tuple[int, ...]]:
        if word not in self.units_of_word:
            variants, known = [], self.units_in_context
            for phones in self.pronunciations[word]:
                padded = ["", *phones, ""]
                contexts = zip(padded, phones, padded[2:], strict=False)
                variants.append(tuple([known.get(one) or self._unit(one, phones) for one in contexts]))
                if not phones:
                    raise WordshapeError("the knowledge base cannot pronounce ''")
            self.units_of_word[word] = list(dict.fromkeys(variants))
        return self.units_of_word[word]

    def _unit(self, context: tuple[str, str, str], phones: Sequence[str]) -> int:
        """In `context`, the edge of a word is ""."""
        try:
            left, phone, right = [self.phone_numbers[name] if name else 0 for name in context]
        except KeyError:
            raise WordshapeError(f"the knowledge base cannot pronounce '{' '.join(phones)}'") from None
        unit = self.units.setdefault((phone, *self.tying.states(left, phone, right)), len(self.units))
        self.units_in_context[context] = unit
        return unit

    def _count(self, arcs: int) -> None:
        self.arc_count += arcs
        if self.arc_count > MOST_ARCS:
            raise WordshapeError(
                f"the search graph would pass the limit of {MOST_ARCS:,} phone arcs: use fewer words,"
                " or refer to large rules from fewer places"
            )
