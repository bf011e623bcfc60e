"""The phrases as a word network with marks, and the meaning that it gives to a word sequence."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ...rules.errors import WordshapeError
from ...rules.spoken_forms.numbers import LANGUAGES, number_value
from ..arrays import Floats, Ints
from ..storage.section import Section, ensure
from .parsing import END, SentenceParser
from .values import computed, is_computation, is_plain, is_value

MOST_PHRASE_ARCS = 1_000_000
LONE_VALUE = "value"  # the key of a word's value in a vocabulary without phrases


class MarkKind(IntEnum):
    """The numbers are stored in files."""

    INTENT = 0
    SLOT = 1
    LIST_SLOT = 2  # can hold several values, so it gives a list even for one
    NUMBER = 3  # named after its language
    GROUP = 4  # around a recursive rule, to close the slots that the recursion left open
    LONE_WORD = 5
    VALUE = 6  # named after its value, in JSON
    COMPUTED = 7  # named after its operation and scale, in JSON


class Mark(NamedTuple):
    kind: MarkKind
    name: str


@dataclass(frozen=True)
class Meaning:
    """What a sentence stands for, by the vocabulary's phrases."""

    intent: str | None = None
    slots: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)

    def copy(self) -> "Meaning":
        """One that a program may change."""
        values = {name: list(one) if isinstance(one, list) else one for name, one in self.values.items()}
        return Meaning(self.intent, dict(self.slots), values)


class _Span(NamedTuple):
    start: int
    end: int
    mark: Mark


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
    intents_are_meanings: bool = False  # sentences with the same intent, slots and values are interchangeable

    @cached_property
    def has_slots(self) -> bool:
        return any(mark.kind in (MarkKind.SLOT, MarkKind.LIST_SLOT) for mark in self.marks)

    def accepts(self, word_ids: Sequence[int]) -> bool:
        return self._parser.best(word_ids) is not None

    def interpret(self, word_ids: Sequence[int], words: Sequence[str], garbage: int | None = None) -> Meaning:
        """Of several parses the cheapest is taken, then the one written first."""
        passed = self._parser.best(word_ids)
        if passed is None:
            text = " ".join(words[word] for word in word_ids)
            raise WordshapeError(f"no rule of the vocabulary allows '{text}'")
        kept = list(accumulate((word != garbage for word in word_ids), initial=0))
        spans = list(self._spans([(label, kept[place]) for label, place in passed]))
        word_ids = [word for word in word_ids if word != garbage]
        spoken = [words[word] for word in word_ids]
        values: dict[int, Any] = {
            place: self.values[word] for place, word in enumerate(word_ids) if word in self.values
        }
        fixed = _fill_values(spans, spoken, values)
        return _meaning(sorted(spans, key=lambda span: span[:2]), spoken, values, fixed)

    def to_section(self) -> Section:
        meta: dict[str, Any] = {
            "marks": [mark.name for mark in self.marks],
            "values": list(self.values.values()),
        }
        if self.intents_are_meanings:
            meta["intents_are_meanings"] = True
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
        ensure(len(offsets) > END + 1 and (offsets[1:] >= offsets[:-1]).all(), "its phrases are out of order")
        kinds = section.ints("mark_kinds", (len(names),), below=len(MarkKind)).tolist()
        marks = tuple(map(Mark, map(MarkKind, kinds), names))
        languages = {mark.name for mark in marks if mark.kind == MarkKind.NUMBER}
        ensure(languages <= set(LANGUAGES), "its numbers are in an unknown language")
        values = section.value("values", list)
        checks = {MarkKind.VALUE: is_value, MarkKind.COMPUTED: is_computation}
        ensure(
            all(checks[kind](name) for kind, name in marks if kind in checks), "a phrase's value is malformed"
        )
        ensure(all(map(is_plain, values)), "a word's value is neither a number nor a text")
        valued = section.ints("valued_words", (len(values),), below=word_count).tolist()
        return cls(
            offsets,
            section.ints("labels", (arcs,), least=closing(len(marks) - 1), below=word_count),
            section.ints("targets", (arcs,), below=len(offsets) - 1),
            costs,
            marks,
            dict(zip(valued, values, strict=True)),
            section.meta.get("intents_are_meanings") is True,
        )

    @cached_property
    def _parser(self) -> SentenceParser:
        return SentenceParser(self.offsets, self.labels, self.targets, self.costs)

    def _spans(self, passed: list[tuple[int, int]]) -> Iterator[_Span]:
        """In the order in which they end, so each comes after those inside it."""
        opened: list[tuple[int, int]] = []
        for label, place in passed:
            mark, closes = divmod(opening(0) - label, 2)
            if not closes:
                opened.append((mark, place))
            while closes and opened:
                inner, start = opened.pop()
                yield _Span(start, place, self.marks[inner])
                closes = inner != mark


def _fill_values(spans: Sequence[_Span], spoken: Sequence[str], values: dict[int, Any]) -> dict[str, Any]:
    """Gives each valued span's value to its first word. Returns the slots that have a value and no word."""
    fixed, wordless = {}, None
    for start, end, (kind, name) in spans:
        value: Any = None
        if kind == MarkKind.NUMBER:
            value = number_value(spoken[start:end], name)
        elif kind == MarkKind.VALUE:
            value = json.loads(name)
        elif kind == MarkKind.COMPUTED:
            value = computed(
                name, [one for place in range(start, end) if (one := values.get(place)) is not None]
            )
        elif kind in (MarkKind.SLOT, MarkKind.LIST_SLOT) and start == end and wordless is not None:
            fixed[name] = wordless
        if value is not None and start < end:
            values.update(dict.fromkeys(range(start, end)))
            values[start] = value
        wordless = value if start == end else None
    return fixed


def _meaning(
    spans: Sequence[_Span], spoken: Sequence[str], values: Mapping[int, Any], fixed: Mapping[str, Any]
) -> Meaning:
    """`values` is by place; it holds None for the words of a number after its first."""
    intent, lists = None, set()
    places: dict[str, set[int]] = {}
    found = dict(fixed)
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
