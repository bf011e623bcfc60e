"""Acoustic rules as flat arrays, checked so that compiled code can follow every index."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Doubles, Ints
from ..storage.section import Section, Shape, ensure

LABELS = ("gap", "full", "semi", "burst", "friction")
# A set of labels is a bit mask in the order of LABELS.
LABEL_SETS = {"voiced": 0b00110, "noise": 0b11000} | {name: 1 << bit for bit, name in enumerate(LABELS)}
FORMANTS = 3
FULL_COST = 5.0  # of a rule of weight 1 that misses entirely

MOST_NODES = 100_000
MOST_TRACKS = 1_000  # time-point features: each takes memory for every frame
MOST_STEPS = 200  # in one expression, with its named features written out
MOST_ITEMS = 30  # in one structure or envelope
LARGEST_NUMBER = 1e9


class Op(IntEnum):
    """The steps of an expression. The numbers are stored in files and repeated in `_scorer.pyx`."""

    CONSTANT = 0
    DURATION = 1
    # Time-point features.
    BAND_SUM = 2
    BAND_MAX = 3
    BAND_MIN = 4
    VOICING = 5
    PITCH = 6
    ZERO_CROSSINGS = 7
    FORMANT = 8
    AMPLITUDE = 9
    LABEL = 10
    # From a time-point feature to an interval feature.
    MEAN = 11
    MAX = 12
    MIN = 13
    RANGE = 14
    # An interval feature measured over another interval.
    PART = 15
    FIRST = 16
    LAST = 17
    BEFORE = 18
    AFTER = 19
    SPAN = 20
    # Arithmetic on either kind.
    ABS = 21
    ADD = 22
    SUBTRACT = 23
    MULTIPLY = 24
    DIVIDE = 25
    LARGER = 26
    SMALLER = 27
    # How far the first operand is from exceeding the second, from 0 (it does) to 1.
    # The constants: the shortfall that counts as 1, and whether equality fails.
    SHORTFALL = 28


class Kind(IntEnum):
    COMPARISON = 0
    STRUCTURE = 1
    ENVELOPE = 2


class RuleSource(NamedTuple):
    file: str
    line: int
    text: str
    unit: str  # of the measured value


@dataclass(frozen=True, eq=False)
class RuleTables:
    """Values are in dB, Hz, milliseconds and plain ratios. A rule is an index into `sources`."""

    ops: Ints  # (nodes,)
    operands: Ints  # (nodes, 2): earlier nodes, or -1
    constants: Doubles  # (nodes, 2)
    feature_names: tuple[str, ...]  # the lexicon's interval features
    feature_nodes: Ints
    sources: tuple[RuleSource, ...]
    kinds: Ints  # (rules,)
    # (rules, 2). A comparison: the node that is shown as measured, and the node of its miss.
    # A structure or an envelope: its first row in `items` or `parts`, and the row after its last.
    subjects: Ints
    weights: Doubles  # (rules,): infinite for `require`
    # (rows, 3): label set; mask of the items that may precede it, with bit MOST_ITEMS for the
    # pattern's start; 1 if it may end the pattern.
    items: Ints
    parts: Doubles  # (rows, 3): least and most amplitude, least frames
    word_rules: Ints  # (pairs, 2): word and rule, sorted
    phone_rules: Ints  # (pairs, 2): phone and rule, sorted
    phone_count: int

    @staticmethod
    @cache
    def empty() -> "RuleTables":
        none, pairs = np.zeros(0, np.int32), np.zeros((0, 2), np.int32)
        return RuleTables(
            ops=none,
            operands=pairs,
            constants=np.zeros((0, 2)),
            feature_names=(),
            feature_nodes=none,
            sources=(),
            kinds=none,
            subjects=pairs,
            weights=np.zeros(0),
            items=np.zeros((0, 3), np.int32),
            parts=np.zeros((0, 3)),
            word_rules=pairs,
            phone_rules=pairs,
            phone_count=0,
        )

    @property
    def has_word_rules(self) -> bool:
        return len(self.word_rules) > 0

    @property
    def has_phone_rules(self) -> bool:
        return len(self.phone_rules) > 0

    def rules_of_word(self, word: int) -> list[int]:
        return [int(rule) for rule in self.word_rules[self.word_rules[:, 0] == word, 1]]

    def rules_of_phone(self, phone: int) -> list[int]:
        return [int(rule) for rule in self.phone_rules[self.phone_rules[:, 0] == phone, 1]]

    def is_required(self, rule: int) -> bool:
        return bool(np.isinf(self.weights[rule]))

    def structure(self, rule: int) -> Ints:
        return self.items[self.subjects[rule, 0] : self.subjects[rule, 1]]

    def envelope(self, rule: int) -> Doubles:
        return self.parts[self.subjects[rule, 0] : self.subjects[rule, 1]]

    def to_section(self) -> Section:
        stored = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: value for name, value in stored.items() if isinstance(value, np.ndarray)}
        arrays["lines"] = np.array([source.line for source in self.sources], np.int32)
        meta = {
            "feature_names": list(self.feature_names),
            "files": [source.file for source in self.sources],
            "texts": [source.text for source in self.sources],
            "units": [source.unit for source in self.sources],
        }
        return Section(meta, arrays)

    @staticmethod
    def from_section(section: Section, phone_count: int, word_count: int) -> "RuleTables":
        ops = section.ints("ops", (None,), below=len(Op))
        kinds = section.ints("kinds", (None,), below=len(Kind))
        nodes, rules = len(ops), len(kinds)
        names = section.strings("feature_names")
        files, texts, units = (section.strings(name) for name in ("files", "texts", "units"))
        ensure(len(files) == len(texts) == len(units) == rules, "rules and their sources differ in number")
        lines = section.ints("lines", (rules,), below=2**31).tolist()
        tables = RuleTables(
            ops=ops,
            operands=section.ints("operands", (nodes, 2), least=-1, below=nodes),
            constants=_doubles(section, "constants", (nodes, 2)),
            feature_names=names,
            feature_nodes=section.ints("feature_nodes", (len(names),), below=nodes),
            sources=tuple(map(RuleSource, files, lines, texts, units)),
            kinds=kinds,
            subjects=section.ints("subjects", (rules, 2), below=2**31),
            weights=_doubles(section, "weights", (rules,)),
            items=section.ints("items", (None, 3), below=2**31),
            parts=_doubles(section, "parts", (None, 3)),
            word_rules=_pairs(section, "word_rules", word_count, rules),
            phone_rules=_pairs(section, "phone_rules", phone_count, rules),
            phone_count=phone_count,
        )
        _check_rules(tables, _check_nodes(tables))
        return tables


def operand_count(op: int) -> int:
    return 0 if op < Op.MEAN else 1 if op <= Op.ABS else 2


def varies_by_frame(op: int, operands: Sequence[bool]) -> bool:
    """Whether a step gives a time-point feature, given which of its operands are."""
    return Op.BAND_SUM <= op <= Op.LABEL or (Op.ABS <= op <= Op.SMALLER and any(operands))


def _doubles(section: Section, name: str, shape: Shape) -> Doubles:
    found = np.ascontiguousarray(section.array(name, "f", shape), np.float64)
    ensure(not np.isnan(found).any(), f"array '{name}' holds a value that is not a number")
    return found


def _pairs(section: Section, name: str, owners: int, rules: int) -> Ints:
    pairs = section.ints(name, (None, 2), below=2**31)
    ensure((pairs < (owners, rules)).all(), f"'{name}' names something that does not exist")
    order = pairs[:, 0].astype(np.int64) * rules + pairs[:, 1]
    ensure((order[1:] > order[:-1]).all(), f"'{name}' is out of order")
    return pairs


def _check_nodes(tables: RuleTables) -> list[bool]:
    """Returns which nodes are time-point features."""
    ensure(len(tables.ops) <= MOST_NODES, "the acoustic rules are too many")
    ensure((np.abs(tables.constants) <= LARGEST_NUMBER).all(), "a rule holds too large a number")
    by_frame: list[bool] = []
    steps: list[int] = []
    rows = zip(tables.ops.tolist(), tables.operands.tolist(), tables.constants.tolist(), strict=True)
    for node, (op, operands, (first, _)) in enumerate(rows):
        used = operands[: operand_count(op)]
        ensure(all(0 <= operand < node for operand in used), "a rule's expression is out of order")
        steps.append(1 + sum(steps[operand] for operand in used))
        ensure(steps[node] <= MOST_STEPS, "a rule's expression is too long")
        varying = [by_frame[operand] for operand in used]
        by_frame.append(varies_by_frame(op, varying))
        if by_frame[node]:
            fits = all(by_frame[operand] or tables.ops[operand] == Op.CONSTANT for operand in used)
        else:
            fits = any(varying) == (Op.MEAN <= op <= Op.RANGE)
        ensure(fits, "a rule mixes time-point and interval features")
        ensure(op != Op.FORMANT or first in range(FORMANTS), "a rule names an unknown formant")
        ensure(op not in (Op.LABEL, Op.SPAN) or first in LABEL_SETS.values(), "a rule names an unknown label")
    ensure(sum(by_frame) <= MOST_TRACKS, "the rules use too many time-point features")
    ensure(not any(by_frame[node] for node in tables.feature_nodes), "a feature is of the wrong kind")
    return by_frame


def _check_rules(tables: RuleTables, by_frame: list[bool]) -> None:
    sound = (tables.weights >= 0) & (np.isinf(tables.weights) | (tables.weights <= LARGEST_NUMBER))
    ensure(sound.all(), "a rule has an impossible weight")
    low, high, frames = tables.parts.T
    sound = (low >= 0) & (low <= high) & (high <= 1) & (frames >= 1) & (frames <= LARGEST_NUMBER)
    ensure(sound.all(), "an envelope has an impossible part")
    for kind, (first, second) in zip(tables.kinds.tolist(), tables.subjects.tolist(), strict=True):
        if kind == Kind.COMPARISON:
            fits = max(first, second) < len(by_frame) and not (by_frame[first] or by_frame[second])
        else:
            rows = len(tables.items if kind == Kind.STRUCTURE else tables.parts)
            fits = first < second <= min(rows, first + MOST_ITEMS)
        ensure(fits, "a rule points outside its tables")
