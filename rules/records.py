"""The rule language as frozen records. Each knows where it was written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, dataclass_transform

from .errors import Position

Value = int | float | str
Operation = Literal["sum", "join", "decimal"]
RuleKey = tuple[str, str]  # a file, and a rule's name as that file writes it

GARBAGE_KEY: RuleKey = ("", "GARBAGE")  # what a reference to the built-in rule is linked to


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
class _Frozen:
    """Its subclasses are frozen dataclasses. The readers check the values that users wrote."""

    def __init_subclass__(cls) -> None:
        dataclass(cls, frozen=True, kw_only=True)


class Record(_Frozen):
    position: Position


class Name(Record):
    """A feature, class, phone or label, as written: the compiler looks it up."""

    name: str


# Expressions and conditions.


class Number(Record):
    value: float  # as written: 2kHz is 2 and 40% is 40
    unit: str = ""


class Call(Record):
    name: str
    arguments: tuple[Expression, ...]


class Arithmetic(Record):
    """Placed at its operator. `-x` is `-1 * x`."""

    operator: Literal["+", "-", "*", "/"]
    left: Expression
    right: Expression


class Comparison(Record):
    """Placed at its operator."""

    operator: Literal["<", "<=", ">", ">="]
    left: Expression
    right: Expression


class Logic(Record):
    """`not` is folded into the comparisons; `x in A..B` and `A < x < B` are an `and` of two."""

    operator: Literal["and", "or"]
    operands: tuple[Condition, ...]


# Phrases. A `structure` pattern has the same operators, over names.


class Word(Record):
    text: str
    parts: str = ""  # of a number that is written as one word, with spaces: "ein und zwanzig"


class Garbage(Record):
    """Any speech, or none."""


class Reference(Record):
    name: str

    @property
    def key(self) -> RuleKey:
        return self.position.file, self.name


class NumberRange(Record):
    low: int
    high: int
    step: int = 1
    scale: float = 1.0  # the value is the number times this
    ordinal: bool = False


class DecimalRange(Record):
    """The ends count units of the last place: 0.5..2.0 is 5..20 with one place."""

    low: int
    high: int
    places: int


class DigitString(Record):
    """From `least` to `most` digits. Its value is a text, which keeps leading zeros."""

    least: int
    most: int


class Sequence(Record):
    """Without items it is `<NULL>`."""

    items: tuple[Pattern, ...]


class Choice(Record):
    """Without items it is `<VOID>`."""

    items: tuple[Pattern, ...]
    weights: tuple[float, ...] = ()  # none, or one for each item


class Repeat(Record):
    """`[x]` and `x?` are optional, `x+` is repeated, `x*` is both."""

    item: Pattern
    optional: bool
    repeated: bool


class Tagged(Record):
    item: Pattern
    slot: str


class Valued(Record):
    """Whatever words the item matches have this one value. In a slot, it needs no word."""

    item: Pattern
    value: Value | bool


class Computed(Record):
    """One value from those inside: their sum, or their texts joined, and for "decimal" read as a number."""

    item: Pattern
    operation: Operation
    scale: float = 1.0  # a number is multiplied by it


Numbers = NumberRange | DecimalRange | DigitString
Wrapper = Repeat | Tagged | Valued | Computed
Expression = Number | Name | Call | Arithmetic
Condition = Comparison | Logic
Pattern = Word | Garbage | Name | Reference | Numbers | Sequence | Choice | Wrapper


# Acoustic rules.


class Structure(Record):
    pattern: Pattern  # of Name, Sequence, Choice and Repeat


class EnvelopePart(Record):
    """In `0..40%` both ends get the unit."""

    low: Number
    high: Number
    least: Number | None = None


class Envelope(Record):
    parts: tuple[EnvelopePart, ...]


class AcousticRule(Record):
    test: Condition | Structure | Envelope
    required: bool
    weight: float = 1.0
    text: str  # the statement on one line, without its semicolon


# Statements.


class Language(Record):
    code: str


class GrammarName(Record):
    name: str


class Import(Record):
    target: str  # a file; in JSGF, `grammar.rule` or `grammar.*`
    extends: bool = False  # its sentences are this file's too


class Skip(Record):
    """Words and phrases that may be said anywhere, and are left out of the result."""

    phrases: tuple[Word, ...]


class Threshold(Record):
    """Of every word that has none of its own."""

    value: float


class Feature(Record):
    name: str
    expression: Expression


class PhoneClass(Record):
    name: str
    members: tuple[Name, ...]  # phones and other classes


class PhoneBlock(Record):
    targets: tuple[Name, ...]  # phones and classes
    rules: tuple[AcousticRule, ...]


class WordBlock(Record):
    word: str
    phones: tuple[tuple[Name, ...], ...] = ()
    value: Value | None = None
    rules: tuple[AcousticRule, ...] = ()
    readings: tuple[Word, ...] = ()  # from `say`: like `phones`, but in words
    more_phones: tuple[tuple[Name, ...], ...] = ()  # from `also`: added to what the word has otherwise
    more_readings: tuple[Word, ...] = ()
    bias: float | None = None  # nats taken off the cost of each use
    threshold: float | None = None
    decoy: bool = False
    amends: bool = False  # in a file that extends another: it changes no spelling and adds no sentence


class PhraseRule(Record):
    name: str  # empty for the one rule of a word list
    public: bool  # in a Lexicon, true only in the file that was asked for and those that it extends
    pattern: Pattern

    @property
    def key(self) -> RuleKey:
        return self.position.file, self.name


Statement = (
    Language
    | GrammarName
    | Import
    | Skip
    | Threshold
    | Feature
    | PhoneClass
    | PhoneBlock
    | WordBlock
    | PhraseRule
)


class Lexicon(Record):
    """A file with all that it imports, which comes first. A word has at most one block."""

    language: str | None = None
    features: tuple[Feature, ...] = ()
    classes: tuple[PhoneClass, ...] = ()
    phones: tuple[PhoneBlock, ...] = ()
    words: tuple[WordBlock, ...] = ()
    rules: tuple[PhraseRule, ...] = ()
    links: dict[RuleKey, RuleKey] = field(default_factory=dict)  # from a reference to the rule that it means
    intents_are_meanings: bool = False  # an intent with its slots is all that its sentences mean
    threshold: float | None = None
    skips: tuple[Word, ...] = ()
    lone_words: tuple[Word, ...] = ()  # without a public rule, each is a sentence


def walk(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern and all its parts, in reading order. References are not followed."""
    waiting = [pattern]
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, Sequence | Choice):
            waiting.extend(reversed(part.items))
        elif isinstance(part, Wrapper):
            waiting.append(part.item)
