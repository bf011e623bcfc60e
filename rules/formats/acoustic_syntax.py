"""Parse trees of a lexicon's own statements to records. A method is named after its grammar rule."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from lark import Token, v_args
from lark.tree import Meta

from .. import records as r
from ..errors import Position
from .phrase_syntax import PhraseBuilder, unquote

LARGEST_VALUE = 1e18
LARGEST_BIAS = 100

_QUANTITY = re.compile(r"([0-9.]+(?:[eE][-+]?[0-9]+)?)\s*(.*)")
_COMMENT = re.compile(r"(#|//)[^\n]*|/\*.*?\*/", re.DOTALL)
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "and": "or", "or": "and"}
_MIRRORS: dict[str, Any] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class _Clause(NamedTuple):
    """A field of a word's block. Tuples add up; of other values the last counts."""

    position: Position
    field: str
    value: Any


@v_args(meta=True, inline=True)
class LexiconBuilder(PhraseBuilder):
    def language(self, meta: Meta, code: Token) -> r.Language:
        return r.Language(position=self._at(code), code=str(code))

    def lex_import(self, meta: Meta, file: Token) -> r.Import:
        # Backslashes are kept: in a path they separate folders.
        return r.Import(position=self._at(file), target=file[1:-1])

    def extend(self, meta: Meta, file: Token) -> r.Import:
        return r.Import(position=self._at(file), target=file[1:-1], extends=True)

    def skip(self, meta: Meta, phrases: tuple[r.Word, ...]) -> r.Skip:
        return r.Skip(position=self._at(meta), phrases=phrases)

    def phrase_list(self, meta: Meta, *phrases: r.Word) -> tuple[r.Word, ...]:
        return phrases

    def plain_phrase(self, meta: Meta, *words: Token) -> r.Word:
        return r.Word(position=self._at(meta), text=" ".join(map(self._text, words)))

    def feature(self, meta: Meta, name: Token, expression: r.Expression) -> r.Feature:
        return r.Feature(position=self._at(name), name=str(name), expression=expression)

    def phone_class(self, meta: Meta, name: Token, members: tuple[r.Name, ...]) -> r.PhoneClass:
        return r.PhoneClass(position=self._at(name), name=str(name), members=members)

    def phone_block(self, meta: Meta, targets: tuple[r.Name, ...], *rules: r.AcousticRule) -> r.PhoneBlock:
        return r.PhoneBlock(position=self._at(meta), targets=targets, rules=rules)

    def word_block(self, meta: Meta, word: Token, *clauses: _Clause | r.AcousticRule) -> r.WordBlock:
        fields: dict[str, Any] = {}
        for position, field, value in (clause for clause in clauses if isinstance(clause, _Clause)):
            if field == "value" and field in fields:
                self.source.fault(position, "the word already has a value", "remove one of them")
            else:
                fields[field] = fields.get(field, ()) + value if isinstance(value, tuple) else value
        rules = tuple(clause for clause in clauses if isinstance(clause, r.AcousticRule))
        return r.WordBlock(position=self._at(word), word=self._text(word), rules=rules, **fields)

    def phones(self, meta: Meta, also: Token | None, *variants: tuple[r.Name, ...]) -> _Clause:
        return _Clause(self._at(meta), "more_phones" if also else "phones", variants)

    def say(self, meta: Meta, also: Token | None, readings: tuple[r.Word, ...]) -> _Clause:
        return _Clause(self._at(meta), "more_readings" if also else "readings", readings)

    def bias(self, meta: Meta, sign: Token | None, number: r.Number) -> _Clause:
        if number.unit or number.value > LARGEST_BIAS:
            message = f"a bias is a plain number from -{LARGEST_BIAS} to {LARGEST_BIAS}"
            self.source.fault(number.position, message, "for example: bias -2.5;")
            return _Clause(number.position, "bias", None)
        return _Clause(number.position, "bias", -number.value if sign == "-" else number.value)

    def threshold(self, meta: Meta, number: r.Number) -> _Clause:
        value = number.value / 100 if number.unit == "%" else number.value
        if number.unit not in ("", "%") or not 0 < value < 1:
            self.source.fault(
                number.position, "a threshold lies between 0 and 1", "for example: threshold 0.8;"
            )
            return _Clause(number.position, "threshold", None)
        return _Clause(number.position, "threshold", value)

    def default_threshold(self, meta: Meta, clause: _Clause) -> r.Threshold | None:
        return r.Threshold(position=clause.position, value=clause.value) if clause.value else None

    def decoy(self, meta: Meta) -> _Clause:
        return _Clause(self._at(meta), "decoy", True)

    def phone_list(self, meta: Meta, *symbols: Token) -> tuple[r.Name, ...]:
        return tuple(r.Name(position=self._at(symbol), name=self._text(symbol)) for symbol in symbols)

    def value(self, meta: Meta, minus: Token | None, token: Token) -> _Clause:
        position, sign = self._at(token), -1 if minus else 1
        if token.type == "QUOTED" and not minus:
            return _Clause(position, "value", unquote(token))
        if token.type == "QUANTITY":
            number, unit = _split(token)
            if not unit and number <= LARGEST_VALUE:
                return _Clause(
                    position, "value", sign * (int(token.lstrip("0") or 0) if token.isdigit() else number)
                )
        self.source.fault(position, "a value is a plain number up to 1e18, or a text", "put it in quotes")
        return _Clause(position, "value", 0)

    def acoustic_rule(self, meta: Meta, *parts: Any) -> r.AcousticRule:
        *keyword, test, weight = parts
        required = keyword == ["require"]
        if weight and required:
            advice = "remove the weight, or write 'prefer'"
            self.source.fault(weight.position, "'require' forbids, so it takes no weight", advice)
        elif weight and weight.unit:
            self.source.fault(weight.position, "a weight has no unit", f"write 'weight {weight.value:g}'")
        written = self.source.text[self.offset + meta.start_pos : self.offset + meta.end_pos - 1]
        return r.AcousticRule(
            position=self._at(meta),
            test=test,
            required=required,
            weight=weight.value if weight else 1.0,
            text=" ".join(_COMMENT.sub(" ", written).split()),
        )

    def weight(self, meta: Meta, number: r.Number) -> r.Number:
        return number

    def structure(self, meta: Meta, pattern: r.Pattern) -> r.Structure:
        return r.Structure(position=self._at(meta), pattern=pattern)

    def envelope(self, meta: Meta, *parts: r.EnvelopePart) -> r.Envelope:
        return r.Envelope(position=self._at(meta), parts=parts)

    def envelope_part(
        self, meta: Meta, low: r.Number, high: r.Number, least: r.Number | None
    ) -> r.EnvelopePart:
        return r.EnvelopePart(position=low.position, low=_with_unit_of(high, low), high=high, least=least)

    def any_of(self, meta: Meta, *operands: r.Condition) -> r.Condition:
        return self._logic(meta, "or", operands)

    def all_of(self, meta: Meta, *operands: r.Condition) -> r.Condition:
        return self._logic(meta, "and", operands)

    def negation(self, meta: Meta, condition: r.Condition) -> r.Condition:
        return _negated(condition)

    def comparison(self, meta: Meta, *parts: Any) -> r.Condition:
        """In `A < x < B` the measured `x` is put on the left of both."""
        tests = []
        for sign, (left, right) in zip(parts[1::2], pairwise(parts[::2]), strict=True):
            operator: Any = str(sign)
            if len(parts) > 3 and isinstance(left, r.Number):
                operator, left, right = _MIRRORS[operator], right, left
            tests.append(r.Comparison(position=self._at(sign), operator=operator, left=left, right=right))
        return self._logic(meta, "and", tuple(tests))

    def within(self, meta: Meta, subject: r.Expression, low: r.Expression, high: r.Expression) -> r.Condition:
        if isinstance(low, r.Number) and isinstance(high, r.Number):
            low = _with_unit_of(high, low)
        above = r.Comparison(position=low.position, operator=">=", left=subject, right=low)
        below = r.Comparison(position=high.position, operator="<=", left=subject, right=high)
        return self._logic(meta, "and", (above, below))

    def arithmetic(self, meta: Meta, left: r.Expression, sign: Token, right: r.Expression) -> r.Arithmetic:
        operator: Any = str(sign)
        return r.Arithmetic(position=self._at(sign), operator=operator, left=left, right=right)

    def negative(self, meta: Meta, sign: Token, operand: r.Expression) -> r.Expression:
        position = self._at(sign)
        if isinstance(operand, r.Number):
            return r.Number(position=position, value=-operand.value, unit=operand.unit)
        minus_one = r.Number(position=position, value=-1.0)
        return r.Arithmetic(position=position, operator="*", left=minus_one, right=operand)

    def call(self, meta: Meta, name: Token, *arguments: r.Expression) -> r.Call:
        return r.Call(position=self._at(name), name=str(name), arguments=arguments)

    def name(self, meta: Meta, token: Token) -> r.Name:
        return r.Name(position=self._at(token), name=str(token))

    def number(self, meta: Meta, token: Token) -> r.Number:
        number, unit = _split(token)
        if math.isinf(number):
            self.source.fault(self._at(token), "this number is too large", "write a smaller one")
            number = 1.0
        return r.Number(position=self._at(token), value=number, unit=unit)

    def _logic(
        self, meta: Meta, operator: Literal["and", "or"], operands: tuple[r.Condition, ...]
    ) -> r.Condition:
        if len(operands) == 1:
            return operands[0]
        return r.Logic(position=self._at(meta), operator=operator, operands=operands)

    def _text(self, token: Token) -> str:
        if text := " ".join(unquote(token).split()):
            return text
        self.source.fault(self._at(token), "these quotes are empty", "write a name between them")
        return str(token)


def _split(quantity: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(quantity)
    assert match
    return float(match[1]), match[2]


def _with_unit_of(high: r.Number, low: r.Number) -> r.Number:
    return low if low.unit else r.Number(position=low.position, value=low.value, unit=high.unit)


def _negated(condition: r.Condition) -> r.Condition:
    changes: dict[str, Any] = {"operator": _OPPOSITES[condition.operator]}
    if isinstance(condition, r.Logic):
        changes["operands"] = tuple(map(_negated, condition.operands))
    return replace(condition, **changes)
