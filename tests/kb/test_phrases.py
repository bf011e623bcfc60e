"""JSGF, the phrases of a lexicon, imports, and what a sentence means."""

import csv
import json
import math

import pytest
from small_kb import KB, compiled, ids, knowledge, meaning, sentences

from wordshape import Vocabulary
from wordshape.kb.grammar.automaton import word_automaton
from wordshape.kb.grammar.phrases import Meaning
from wordshape.kb.loading import load_lexicon, load_vocabulary
from wordshape.rules import records
from wordshape.rules.errors import RuleError, WordshapeError
from wordshape.rules.reader import parse_lexicon
from wordshape.rules.text import quoted

HEADER = "#JSGF V1.0 UTF-8 en;\ngrammar test;\n"
VALUES = 'word a { value 1; } word b { value -2.5; } word c { value "see"; }'


@pytest.fixture
def files(tmp_path):
    """Writes the files, and gives the first one's path."""

    def write(texts):
        for name, text in texts.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / next(iter(texts))

    return write


@pytest.mark.parametrize("dialect", ["text.lex", "text.gram"])
@pytest.mark.parametrize(
    ("rules", "accepted"),
    [
        ("public <s> = a [b] | c (d | e);", {"a", "a b", "c d", "c e"}),
        ("public <s> = a b*;", {"a", "a b", "a b b"}),
        ("public <s> = (a b)+ | c+;", {"a b", "c", "c c", "c c c"}),
        ("public <s> = a <NULL> b | c <VOID> | <VOID>;", {"a b"}),
        ("public <s> = /0/ a | /2.5f/ b | / 1e1 / c;", {"b", "c"}),
        ('public <s> = "new  york" | "" a; // a note\n/** another */', {"new york", "a"}),
        ("public <s> = a [<t>]; <t> = b <s>;", {"a", "a b a"}),
        ("public <s> = <s> | a;", {"a"}),
        ("public <s> = <t> <t> c; <t> = a [<t>];", {"a a c"}),
        ("public <s> = word phone | public import | value;", {"word phone", "public import", "value"}),
    ],
)
def test_the_notation(dialect, rules, accepted):
    assert sentences(compiled(HEADER * dialect.endswith("gram") + rules, dialect)) == accepted


@pytest.mark.parametrize("rules", ["<s> = <s> a | b;", "<s> = a [<s>] b;", "<s> = a <t>*; <t> = <s>;"])
def test_other_recursion_is_refused(rules):
    with pytest.raises(RuleError, match="only right recursion"):
        compiled("public " + rules)


def test_weights_are_costs_against_the_likeliest_alternative():
    vocabulary = compiled("public <s> = /4/ a | /1/ b | /2/ (c | d);")
    costs = {vocabulary.words[word]: cost for word, _, cost in word_automaton(vocabulary.phrases).arcs[0]}
    assert costs == pytest.approx({"a": 0, "b": math.log(4), "c": math.log(2), "d": math.log(2)}, abs=1e-4)


@pytest.mark.parametrize(
    ("rules", "sentence", "slots", "values"),
    [
        ("go (a | b){x} [c]{y}", "go b", {"x": "b"}, {"x": -2.5}),
        ("(go c{inner}){outer}", "go c", {"outer": "go c", "inner": "c"}, {"outer": "see", "inner": "see"}),
        ("((a | b)+){x}", "a", {"x": "a"}, {"x": [1]}),
        ("((a | b){x})+", "b a", {"x": "b a"}, {"x": [-2.5, 1]}),
        ("((a | d)+){x}", "a d a", {"x": "a d a"}, {"x": [1, "d", 1]}),
        ("d{first} | d{second}", "d", {"first": "d"}, {}),
        ("/1/ d{rare} | /9/ d{usual}", "d", {"usual": "d"}, {}),
        ("(d*){x} (d*){y}", "d d", {"x": "d d"}, {}),
        ("d [<s>{rest}]", "d d d", {"rest": "d d"}, {}),
        ("(<number 1..99>+){x}", "forty two seven", {"x": "forty two seven"}, None),
    ],
)
def test_slots_and_values(rules, sentence, slots, values):
    found = meaning(compiled(f"{VALUES} public <s> = {rules};"), sentence)
    assert (found.intent, found.slots, found.values) == (
        "s",
        slots,
        {"x": [42, 7]} if values is None else values,
    )


def test_a_slot_inside_a_recursive_rule_ends_with_that_rule():
    vocabulary = compiled("public <s> = <t> e; <t> = d [<t>{rest}];")
    assert meaning(vocabulary, "d d e").slots == {"rest": "d"}


def test_a_file_without_a_public_rule_accepts_any_one_word():
    vocabulary = compiled("word Go { value 7; } word stop {} <s> = a GO;")
    assert sentences(vocabulary) == {"Go", "stop", "a"}
    assert vocabulary.single_words == (0, 1, 2)
    assert meaning(vocabulary, "Go") == Meaning(None, {}, {"value": 7})


def test_a_sentence_outside_the_vocabulary_has_no_meaning():
    with pytest.raises(WordshapeError, match="allows 'b a'"):
        meaning(compiled("public <s> = a b;"), "b a")


@pytest.mark.parametrize("word", ["value", "a b", 'say "x"', "c:\\", "#1", "a;b", "//", "{", "sˤ", "why?"])
def test_any_word_or_phone_can_be_quoted(word):
    [block] = parse_lexicon(f"word {quoted(word)} {{ phones {quoted(word)}; }}").words
    assert block.word == block.phones[0][0].name == word


def test_conditions_are_reduced_to_comparisons():
    lexicon = parse_lexicon("word a { prefer not (x in 1..2kHz or 3 < y <= 4) weight 2; # why\n }")
    [rule] = lexicon.words[0].rules
    found = [
        [(one.left.name, one.operator, one.right.value, one.right.unit) for one in either.operands]
        for either in rule.test.operands
    ]
    assert found == [[("x", "<", 1, "kHz"), ("x", ">", 2, "kHz")], [("y", "<=", 3, ""), ("y", ">", 4, "")]]
    assert [rule.test.operator, *(either.operator for either in rule.test.operands)] == ["and", "or", "or"]
    assert (rule.required, rule.weight, rule.position[1:3]) == (False, 2, (1, 10))


def test_an_import_can_be_added_to_and_overridden(files):
    path = files(
        {
            "main.lex": 'import "parts\\left"; import "parts/base.lex"; import "names.txt";\n'
            "word a { phones B; prefer duration > 2ms; } <own> = e; public <s> = <deep> | <own> | <names>;",
            "parts/left.lex": 'import "base.lex"; public <hidden> = stop;',
            "parts/base.lex": "word a { phones C; value 3; prefer duration > 1ms; }"
            "<own> = d; <deep> = a <own>;",
            "names.txt": "new york\n",
        }
    )
    vocabulary = load_vocabulary(path, KB)
    assert sentences(vocabulary) == {"a d", "e", "new york"}
    [block] = load_lexicon(path).words
    assert (block.value, len(block.rules), vocabulary.pronunciations[0]) == (3, 2, (("B",),))


def test_jsgf_imports_and_qualified_names(files):
    path = files(
        {
            "org/main.gram": "#JSGF V1.0; grammar org.main; import <org.one.x>; import <two.*>;\n"
            "public <s> = <x> | <y> | <one.y> b | <org.three.z>; public <back> = stop;",
            "org/one.gram": "#JSGF V1.0; grammar org.one; public <x> = <own>; <own> = a; public <y> = b;",
            "org/two.gram": "#JSGF V1.0; grammar two; import <org.main.back>; public <y> = c <back>;",
            "org/three.gram": "#JSGF V1.0; grammar org.three; public <z> = d;",
        }
    )
    assert sentences(load_vocabulary(path, KB)) == {"a", "c stop", "b b", "d", "stop"}


@pytest.mark.parametrize(
    ("main", "message"),
    [
        ("import <one.own>; public <s> = <own>;", r"has no public rule <own>"),
        ("import <one.*>; public <s> = <own>;", r"unknown rule <own>"),
        ("import <one.*>; import <two.*>; public <s> = <x>;", r"<x> is ambiguous"),
        ("import <three.*>; public <s> = <x>;", r"cannot find the grammar 'three'"),
        ("<s> = a;", "no public rule"),
        ("public <s> = /1/ a | b;", "has no weight"),
        ("public <s> = /-1/ a | /1/ b;", "not a weight"),
    ],
)
def test_jsgf_faults(files, main, message):
    path = files(
        {"main.gram": HEADER + main, "one.gram": "public <x> = a; <own> = b;", "two.gram": "public <x> = c;"}
    )
    with pytest.raises(RuleError, match=message) as raised:
        load_vocabulary(path, KB)
    assert len(raised.value.faults) == 1


def test_an_import_cycle_is_named(files):
    path = files({"a.lex": 'import "b.lex"; word a {}', "b.lex": 'import "a.lex";'})
    with pytest.raises(RuleError, match=r"b.lex:1:8: import cycle: a.lex -> b.lex -> a.lex"):
        load_vocabulary(path, KB)


def test_every_labelled_coffee_order_can_be_read_back(corpora):
    lexicon = load_lexicon(corpora / "coffee" / "coffee.gram")
    parts = (part for rule in lexicon.rules for part in records.walk(rule.pattern))
    kb = knowledge({part.text: [list(part.text)] for part in parts if isinstance(part, records.Word)})
    vocabulary = load_vocabulary(corpora / "coffee" / "coffee.gram", kb)
    with open(corpora / "coffee" / "dev.tsv", encoding="utf-8") as file:
        orders = [
            json.loads(row["slots"]) for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        ]
    assert len(orders) == 207
    for slots in orders:
        drink = " ".join(slots.get(name, "") for name in ("size", "roast", "numberOfShots", "coffeeDrink"))
        extras = " and ".join(slots[name] for name in ("milkAmount", "sugarAmount") if name in slots)
        sentence = ids(vocabulary, f"brew a {drink} {'with' * bool(extras)} {extras}")
        assert vocabulary.interpret(sentence) == Meaning("orderDrink", slots)


def test_changing_a_meaning_does_not_change_the_next():
    vocabulary = Vocabulary.from_text("public <it> = call <number 0..9>+{digits};", "lex")
    said = [vocabulary.words.index(word) for word in ("call", "one", "two")]
    first = vocabulary.interpret(said)
    first.values["digits"].append(3)
    first.slots.clear()
    second = vocabulary.interpret(said)
    assert (second.slots, second.values) == ({"digits": "one two"}, {"digits": [1, 2]})
