"""The phrases as a word network with marks, and the meaning that it gives to a word sequence."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..rules.errors import WordshapeError
from ..rules.numbers import LANGUAGES, number_value
from .arrays import Floats, Ints
from .section import Section, ensure

MOST_PHRASE_ARCS = 1_000_000
START, END = 0, 1
EMPTY = -1  # an arc's label is a word, EMPTY, or the opening or closing of a mark
LONE_VALUE = "value"  # the key of a word's value in a vocabulary without phrases


class MarkKind(IntEnum):
    """The numbers are stored in files."""

    INTENT = 0
    SLOT = 1
    LIST_SLOT = 2  # can hold several values, so it gives a list even for one
    NUMBER = 3  # named after its language
    GROUP = 4  # around a recursive rule, to close the slots that the recursion left open
    LONE_WORD = 5


class Mark(NamedTuple):
    kind: MarkKind
    name: str


@dataclass(frozen=True)
class Meaning:
    intent: str | None = None
    slots: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)


class _Span(NamedTuple):
    start: int
    end: int
    mark: Mark


# The marks passed so far, newest first: a label, the words before it, and the earlier ones.
_Trail = tuple[int, int, Any] | None
_Thread = tuple[int, float, _Trail]  # one reading so far: its state, cost and marks


def opening(mark: int) -> int:
    return -2 - 2 * mark


def closing(mark: int) -> int:
    return -3 - 2 * mark


@dataclass(frozen=True, eq=False, repr=False)
class Phrases:
    """Every sentence is a path from START to END. Arcs keep the order in which they were written."""

    offsets: Ints  # the arcs leaving state s are offsets[s]..offsets[s + 1]
    labels: Ints
    targets: Ints
    costs: Floats
    marks: tuple[Mark, ...]
    values: Mapping[int, int | float | str]  # by word

    def accepts(self, word_ids: Sequence[int]) -> bool:
        return END in self._follow(word_ids)

    def interpret(self, word_ids: Sequence[int], words: Sequence[str]) -> Meaning:
        """Of several readings the cheapest is taken, then the one written first."""
        reached = self._follow(word_ids)
        if END not in reached:
            text = " ".join(words[word] for word in word_ids)
            raise WordshapeError(f"no rule of the vocabulary allows '{text}'")
        spans = sorted(self._spans(reached[END]), key=lambda span: span[:2])
        spoken = [words[word] for word in word_ids]
        values: dict[int, Any] = {
            place: self.values[word] for place, word in enumerate(word_ids) if word in self.values
        }
        for start, end, mark in spans:
            if mark.kind == MarkKind.NUMBER:
                values.update(dict.fromkeys(range(start, end)))
                values[start] = number_value(spoken[start:end], mark.name)
        return _meaning(spans, spoken, values)

    def to_section(self) -> Section:
        meta = {"marks": [mark.name for mark in self.marks], "values": list(self.values.values())}
        arrays: dict[str, Any] = {
            "offsets": self.offsets,
            "labels": self.labels,
            "targets": self.targets,
            "costs": self.costs,
            "mark_kinds": np.array([mark.kind for mark in self.marks], np.uint8),
            "valued_words": np.array(list(self.values), np.int32),
        }
        return Section(meta, arrays)

    @classmethod
    def from_section(cls, section: Section, word_count: int) -> "Phrases":
        costs, names = section.floats("costs", (None,)), section.strings("marks")
        arcs = len(costs)
        ensure(arcs <= MOST_PHRASE_ARCS and (costs >= 0).all(), "its phrases are too many or cost under zero")
        offsets = section.ints("offsets", (None,), below=arcs + 1)
        ensure(len(offsets) > END + 1 and (np.diff(offsets) >= 0).all(), "its phrases are out of order")
        kinds = section.ints("mark_kinds", (len(names),), below=len(MarkKind)).tolist()
        marks = tuple(map(Mark, map(MarkKind, kinds), names))
        languages = {mark.name for mark in marks if mark.kind == MarkKind.NUMBER}
        ensure(languages <= set(LANGUAGES), "its numbers are in an unknown language")
        values = section.value("values", list)
        plain = (type(one) in (int, str) or (type(one) is float and np.isfinite(one)) for one in values)
        ensure(all(plain), "a word's value is neither a number nor a text")
        valued = section.ints("valued_words", (len(values),), below=word_count).tolist()
        return cls(
            offsets,
            section.ints("labels", (arcs,), least=closing(len(marks) - 1), below=word_count),
            section.ints("targets", (arcs,), below=len(offsets) - 1),
            costs,
            marks,
            dict(zip(valued, values, strict=True)),
        )

    @cached_property
    def _indexed(self) -> dict[int, dict[int, list[tuple[int, int, int, float]]]]:
        return {}

    def _arcs(self, state: int, word: int) -> list[tuple[int, int, int, float]]:
        """The state's arcs that take the word or, for EMPTY, no word: (number, label, target, cost)."""
        if state not in self._indexed:
            span = slice(self.offsets[state], self.offsets[state + 1])
            columns = (column[span].tolist() for column in (self.labels, self.targets, self.costs))
            by_word: dict[int, list[tuple[int, int, int, float]]] = {}
            for arc in zip(range(span.start, span.stop), *columns, strict=True):
                by_word.setdefault(max(arc[1], EMPTY), []).append(arc)
            self._indexed[state] = by_word
        return self._indexed[state].get(word, [])

    def _follow(self, word_ids: Sequence[int]) -> dict[int, _Trail]:
        """The best trail to each state that the words lead to."""
        threads: list[_Thread] = [(START, 0.0, None)]
        for place, word in enumerate(word_ids):
            threads = self._advance(threads, place, word)[0]
        return self._advance(threads, len(word_ids), None)[1]

    def _advance(
        self, threads: list[_Thread], place: int, word: int | None
    ) -> tuple[list[_Thread], dict[int, _Trail]]:
        """One step of all readings, depth first so that they stay in written order (Pike's method).

        Gives the readings after the word, and the states reached before it.
        """
        least = self._least_costs(threads)
        onward: list[_Thread] = []
        reached: dict[int, _Trail] = {}
        waiting = [(False, thread) for thread in reversed(threads)]
        while waiting:
            took_word, (state, cost, trail) = waiting.pop()
            if took_word:
                onward.append((state, cost, trail))
            elif state not in reached and cost <= least[state]:
                reached[state] = trail
                arcs = self._arcs(state, EMPTY) + (
                    [] if word is None or word < 0 else self._arcs(state, word)
                )
                for _, label, target, extra in sorted(arcs, reverse=True):
                    longer = (label, place, trail) if label < EMPTY else trail
                    waiting.append((label >= 0, (target, cost + extra, longer)))
        return onward, reached

    def _least_costs(self, threads: list[_Thread]) -> dict[int, float]:
        least: dict[int, float] = {}
        waiting = sorted((cost, state) for state, cost, _ in threads)
        while waiting:
            cost, state = heapq.heappop(waiting)
            if state not in least:
                least[state] = cost
                for _, _, target, extra in self._arcs(state, EMPTY):
                    heapq.heappush(waiting, (cost + extra, target))
        return least

    def _spans(self, trail: _Trail) -> Iterator[_Span]:
        events = []
        while trail:
            label, place, trail = trail
            events.append((*divmod(-2 - label, 2), place))
        opened: list[tuple[int, int]] = []
        for mark, closes, place in reversed(events):
            if not closes:
                opened.append((mark, place))
            while closes and opened:
                inner, start = opened.pop()
                yield _Span(start, place, self.marks[inner])
                closes = inner != mark


def _meaning(spans: Sequence[_Span], spoken: Sequence[str], values: Mapping[int, Any]) -> Meaning:
    """`values` is by place; it holds None for the words of a number after its first."""
    intent, lists = None, set()
    places: dict[str, set[int]] = {}
    found: dict[str, Any] = {}
    for start, end, (kind, name) in spans:
        if kind == MarkKind.INTENT:
            intent = name
        elif kind == MarkKind.LONE_WORD and start in values:
            found[LONE_VALUE] = values[start]
        elif kind in (MarkKind.SLOT, MarkKind.LIST_SLOT) and start < end:
            places.setdefault(name, set()).update(range(start, end))
            if kind == MarkKind.LIST_SLOT:
                lists.add(name)
    slots = {}
    for name, covered in places.items():
        slots[name] = " ".join(spoken[place] for place in sorted(covered))
        own = [values[place] for place in covered if values.get(place) is not None]
        if len(own) == 1 and name not in lists:
            found[name] = own[0]
        elif own:  # a word without a value stands for itself, so that a list never drops one silently
            items = (values.get(place, spoken[place]) for place in sorted(covered))
            found[name] = [item for item in items if item is not None]
    return Meaning(intent, slots, found)
