"""Writes a lexicon's rules out as one word network, each reference replaced by its rule."""

import json
import math
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from ...rules import records as r
from ...rules.errors import Fault, Position, RuleError, WordshapeError
from ...rules.spoken_forms import cldr
from ...rules.spoken_forms.number_patterns import number_pattern
from ...rules.spoken_forms.numbers import LANGUAGES, LARGEST_NUMBER, base_language
from ...rules.spoken_forms.pieces import ALONE, Context, Known, context_at, is_silent, written_units
from ...rules.spoken_forms.valued_patterns import has_words_for, is_compact, valued_pattern
from ...rules.text import fold
from .expansion_size import written_out_sizes
from .fillers import GARBAGE
from .parsing import EMPTY, END, START
from .phrases import MOST_PHRASE_ARCS, Mark, MarkKind, Phrases, closing, opening
from .trimming import trimmed

DEEPEST_EXPANSION = 250  # references and brackets within one another


class Expansion(NamedTuple):
    phrases: Phrases
    words: tuple[r.Word, ...]  # as the vocabulary spells them, each where it is first used
    faults: list[Fault]
    reached: set[r.RuleKey]  # the rules that take part in some sentence
    met: set[r.RuleKey]  # those that a public rule refers to, directly or not
    contexts: dict[int, list[Context]]  # by word: the neighbours that may change how it is said


@dataclass
class _Call:
    """A rule that is being written out."""

    level: int
    entry: int
    recursive: bool = False


class _Place(NamedTuple):
    """What surrounds a pattern."""

    depth: int = 0
    tail_from: int = 0  # the calls from this level on end when the pattern ends
    repeated: bool = False


def expand(lexicon: r.Lexicon, language: str, is_defined: Known) -> Expansion:
    """Raises only at a limit; other faults are returned. `is_defined`: the user gave its sound."""
    return _Expander(lexicon, language, is_defined).run()


class _Expander:
    """A pattern becomes the paths between two states; it adds no arc into the first or out of the second."""

    def __init__(self, lexicon: r.Lexicon, language: str, is_defined: Known) -> None:
        self.is_defined = is_defined
        self.lexicon = lexicon
        self.language = language
        self.rules = {rule.key: rule for rule in lexicon.rules}
        self.blocks = {fold(block.word): block for block in lexicon.words}
        self.arcs: list[tuple[int, int, int, float]] = []  # source, label, target, cost
        self.state_count = END + 1
        self.words: list[r.Word] = []
        self.word_numbers: dict[str, int] = {}
        self.values: dict[int, r.Value] = {}
        self.marks: dict[Mark, int] = {}
        self.calls: dict[r.RuleKey, _Call] = {}
        self.entries: dict[int, r.RuleKey] = {}
        self.numbers: dict[str, r.Pattern] = {}
        self.contexts: dict[str, dict[Context, None]] = {}
        self.faults: dict[Fault, None] = {}
        self.position = lexicon.position

    def run(self) -> Expansion:
        public = [rule for rule in self.lexicon.rules if rule.public]
        sizes = written_out_sizes(self.lexicon, MOST_PHRASE_ARCS + 1)
        for rule in public:
            self.position = rule.position
            if len(self.arcs) + sizes[rule.key] > MOST_PHRASE_ARCS:
                raise self._too_large()
            start, end = self._states(2)
            self._call(rule, start, end, _Place())
            self._enclose(Mark(MarkKind.INTENT, rule.name) if rule.name else None, START, start, end, END)
        if self.lexicon.lone_words or not public:
            start, end = self._states(2)
            for word in self.lexicon.lone_words:
                self._add(word, start, end, _Place())
            self._enclose(Mark(MarkKind.LONE_WORD, ""), START, start, end, END)
        return self._trimmed()

    def _add(self, pattern: r.Pattern, source: int, target: int, place: _Place) -> int:
        """Returns how many values the pattern can hold; two stands for any larger number too."""
        if isinstance(pattern, r.Word):
            return self._word(pattern, source, target, place, ALONE)
        if place.depth >= DEEPEST_EXPANSION:
            message = f"rules and brackets are nested deeper than the limit of {DEEPEST_EXPANSION} levels"
            raise RuleError([Fault(pattern.position, message, "use '+' or '*' for repetition")])
        place = _Place(place.depth + 1, place.tail_from, place.repeated)
        match pattern:
            case r.Sequence():
                return self._sequence(pattern, source, target, place)
            case r.Choice():
                return self._choice(pattern, source, target, place)
            case r.Repeat():
                return self._repeat(pattern, source, target, place)
            case r.Tagged():
                return self._tagged(pattern, source, target, place)
            case r.Reference():
                return self._reference(pattern, source, target, place)
            case r.NumberRange() | r.DecimalRange() | r.DigitString():
                return self._number(pattern, source, target, place)
            case r.Valued():
                mark = Mark(MarkKind.VALUE, json.dumps(pattern.value))
                return self._valued(mark, pattern.item, source, target, place)
            case r.Computed():
                mark = Mark(MarkKind.COMPUTED, json.dumps([pattern.operation, pattern.scale]))
                return self._valued(mark, pattern.item, source, target, place)
            case r.Garbage():
                return self._garbage(pattern.position, source, target)
        raise TypeError(f"a phrase cannot hold {pattern!r}")

    def _word(self, word: r.Word, source: int, target: int, place: _Place, context: Context) -> int:
        key = fold(word.text)
        block = self.blocks.get(key)
        if " " in key and (not block or ((block.amends or block.decoy) and not self.is_defined(key))):
            parts = self._with_marks_joined(
                [r.Word(position=word.position, text=one) for one in word.text.split()]
            )
            if len(parts) > 1:
                return self._in_a_row(parts, source, target, place)
        if word.text == GARBAGE and not block:
            return self._garbage(word.position, source, target)
        if key not in self.word_numbers:
            self.word_numbers[key] = len(self.words)
            if block and block.value is not None:
                self.values[len(self.words)] = block.value
            self.words.append(replace(word, text=block.word) if block and not block.amends else word)
        self.contexts.setdefault(key, {})[context] = None
        self._arc(source, self.word_numbers[key], target)
        return int(self.word_numbers[key] in self.values)

    def _garbage(self, position: Position, source: int, target: int) -> int:
        if GARBAGE not in self.word_numbers:  # no folded word has capitals
            self.word_numbers[GARBAGE] = len(self.words)
            self.words.append(r.Word(position=position, text=GARBAGE))
        [loop] = self._states(1)
        self._arc(source, EMPTY, loop)
        self._arc(loop, self.word_numbers[GARBAGE], loop)
        self._arc(loop, EMPTY, target)
        return 0

    def _sequence(self, sequence: r.Sequence, source: int, target: int, place: _Place) -> int:
        if not sequence.items:
            self._arc(source, EMPTY, target)
            return 0
        return self._in_a_row(self._with_marks_joined(list(sequence.items)), source, target, place)

    def _in_a_row(self, items: list[r.Pattern], source: int, target: int, place: _Place) -> int:
        texts = [item.text if isinstance(item, r.Word) else "" for item in items]
        held, inner = 0, _Place(place.depth, len(self.calls), place.repeated)
        for index, (item, end) in enumerate(zip(items, [*self._states(len(items) - 1), target], strict=True)):
            if isinstance(item, r.Word):
                held += self._word(item, source, end, inner, context_at(texts, index))
            else:
                held += self._add(item, source, end, place if index == len(items) - 1 else inner)
            source = end
        return held

    def _with_marks_joined(self, items: list[r.Pattern]) -> list[r.Pattern]:
        """A mark that need not be said makes one word with its neighbour, so that results keep it: "# 5"."""
        if not any(isinstance(item, r.Word) and is_silent(item.text) for item in items):
            return items
        joined: list[r.Pattern] = []
        for are_words, group in groupby(items, lambda item: isinstance(item, r.Word)):
            run = list(group)
            if are_words:
                texts = [item.text for item in run if isinstance(item, r.Word)]
                units = written_units(texts, self.is_defined)
                run = [r.Word(position=run[first].position, text=text) for first, text in units]
            joined += run
        return joined

    def _choice(self, choice: r.Choice, source: int, target: int, place: _Place) -> int:
        weights = choice.weights or (1.0,) * len(choice.items)
        held, most = 0, max(weights, default=0.0)
        if not choice.items:
            self._arc(source, EMPTY, *self._states(1))  # a dead end, so that it counts towards the limit
        for item, weight in zip(choice.items, weights, strict=True):
            start = source
            if weight < most:
                # With a weight of zero nothing leads to the item, and it is trimmed away.
                [start] = self._states(1)
                if weight > 0:
                    self._arc(source, EMPTY, start, math.log(most) - math.log(weight))
            held = max(held, self._add(item, start, target, place))
        return held

    def _repeat(self, repeat: r.Repeat, source: int, target: int, place: _Place) -> int:
        if repeat.repeated:
            start, end = self._states(2)
            self._arc(source, EMPTY, start)
            held = 2 * self._add(repeat.item, start, end, _Place(place.depth, len(self.calls), True))
            self._arc(end, EMPTY, start)
            self._arc(end, EMPTY, target)
        else:
            held = self._add(repeat.item, source, target, place)
        if repeat.optional:
            self._arc(source, EMPTY, target)
        return held

    def _tagged(self, tagged: r.Tagged, source: int, target: int, place: _Place) -> int:
        start, end = self._states(2)
        held = self._add(tagged.item, start, end, place)
        kind = MarkKind.LIST_SLOT if held > 1 or place.repeated else MarkKind.SLOT
        self._enclose(Mark(kind, tagged.slot), source, start, end, target)
        return held

    def _reference(self, reference: r.Reference, source: int, target: int, place: _Place) -> int:
        key = self.lexicon.links.get(reference.key)
        if key is None:  # the reader has reported it
            self._arc(source, EMPTY, target)
            return 0
        if key == r.GARBAGE_KEY:
            return self._garbage(reference.position, source, target)
        if key not in self.calls:
            return self._call(self.rules[key], source, target, place)
        call = self.calls[key]
        if call.level < place.tail_from:
            message = f"<{reference.name}> refers to itself before its end: only right recursion is allowed"
            return self._refuse(reference.position, message, "use '+' or '*' for repetition", source, target)
        call.recursive = True
        self._arc(source, EMPTY, call.entry)
        return 2

    def _call(self, rule: r.PhraseRule, source: int, target: int, place: _Place) -> int:
        start, end = self._states(2)
        self.entries[start] = rule.key
        self.calls[rule.key] = _Call(len(self.calls), start)
        held = self._add(rule.pattern, start, end, place)
        group = Mark(MarkKind.GROUP, rule.name) if self.calls.pop(rule.key).recursive else None
        self._enclose(group, source, start, end, target)
        return held

    def _number(self, numbers: r.Numbers, source: int, target: int, place: _Place) -> int:
        language = base_language(self.language)
        if language not in LANGUAGES and not cldr.has_numbers(language):
            message = f"there are no number words for the language '{self.language}'"
            advice = "state the language by its two-letter code, or give words a 'value'"
            return self._refuse(numbers.position, message, advice, source, target)
        if not has_words_for(numbers):
            message = f"number words end at {LARGEST_NUMBER:,}"
            return self._refuse(numbers.position, message, "narrow the range", source, target)
        compact = isinstance(numbers, r.NumberRange) and is_compact(numbers, language)
        key = repr({**vars(numbers), "position": None})
        try:
            if key not in self.numbers and compact and isinstance(numbers, r.NumberRange):
                self.numbers[key] = number_pattern(numbers, LANGUAGES[language])
            elif key not in self.numbers:
                self.numbers[key] = valued_pattern(numbers, language)
        except WordshapeError as error:
            advice = "narrow the range, or give words a 'value'"
            return self._refuse(numbers.position, str(error), advice, source, target)
        if compact:
            return self._valued(Mark(MarkKind.NUMBER, language), self.numbers[key], source, target, place)
        self._add(self.numbers[key], source, target, place)
        return 1

    def _valued(self, mark: Mark, item: r.Pattern, source: int, target: int, place: _Place) -> int:
        start, end = self._states(2)
        self._add(item, start, end, place)
        self._enclose(mark, source, start, end, target)
        return 1

    def _refuse(self, position: Position, message: str, advice: str, source: int, target: int) -> int:
        self.faults[Fault(position, message, advice)] = None
        self._arc(source, EMPTY, target)
        return 0

    def _enclose(self, mark: Mark | None, source: int, start: int, end: int, target: int) -> None:
        number = self.marks.setdefault(mark, len(self.marks)) if mark else None
        self._arc(source, EMPTY if number is None else opening(number), start)
        self._arc(end, EMPTY if number is None else closing(number), target)

    def _states(self, count: int) -> range:
        self.state_count += count
        return range(self.state_count - count, self.state_count)

    def _arc(self, source: int, label: int, target: int, cost: float = 0.0) -> None:
        self.arcs.append((source, label, target, cost))
        if len(self.arcs) > MOST_PHRASE_ARCS:
            raise self._too_large()

    def _too_large(self) -> RuleError:
        message = f"written out, the phrases make a graph past the limit of {MOST_PHRASE_ARCS:,} arcs"
        return RuleError([Fault(self.position, message, "refer to large rules from fewer places")])

    def _trimmed(self) -> Expansion:
        phrases, used, live = trimmed(self.arcs, self.state_count, tuple(self.marks), self.values)
        phrases = replace(phrases, intents_are_meanings=self.lexicon.intents_are_meanings)
        reached = {key for state, key in self.entries.items() if live[state]}
        words = tuple(self.words[word] for word in used)
        contexts = {number: list(self.contexts.get(fold(word.text), ())) for number, word in enumerate(words)}
        return Expansion(phrases, words, list(self.faults), reached, set(self.entries.values()), contexts)
