"""What the token under the cursor means: how a word is said, what a rule accepts, what a feature measures."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lsprotocol import types

from ...kb.grammar.expansion import expand
from ...kb.grammar.sampling import sample
from ...rules import records as r
from ...rules.errors import Position, RuleError
from ...rules.text import fold
from . import reference
from .completion import phone_notes
from .definitions import find_block, find_named, find_rule
from .document import Document
from .scanner import Role, Token, name_at

_EXAMPLES = 6  # phrases of a rule


def hover(document: Document, offset: int) -> types.Hover | None:
    token, role = document.token_at(offset)
    if token is None:
        return None
    if role is Role.FEATURE:
        token = name_at(token, offset)
    text = "\n\n".join(filter(None, _paragraphs(document, token, role)))
    content = types.MarkupContent(types.MarkupKind.Markdown, text)
    return types.Hover(content, document.range(token.start, token.end)) if text else None


def _paragraphs(document: Document, token: Token, role: Role) -> Iterator[str | None]:
    lexicon, name = document.draft.lexicon, token.name
    if token.kind == "rule":
        yield from _rule(document, token)
    elif role in (Role.PHRASE, Role.WORD):
        yield from _word(document, token)
    elif role is Role.PHONE_OR_CLASS and (group := find_named(lexicon.classes, name)):
        yield _code([f"class {name} = {' '.join(member.name for member in group.members)};"])
    elif role in (Role.PHONE, Role.PHONE_OR_CLASS):
        yield phone_notes(document).get(name.upper().rstrip("012"))
    elif role is Role.FEATURE and (feature := find_named(lexicon.features, name)):
        yield _code([feature.position.line_text.strip()])
    elif role in (Role.FEATURE, Role.LABEL):
        yield reference.FEATURES.get(name)
    elif role is not Role.OTHER:
        statements = reference.JSGF_STATEMENTS if document.jsgf else reference.STATEMENTS
        if note := (statements if role is Role.STATEMENT else reference.WORD_CLAUSES).get(name):
            yield _code([note])


def _word(document: Document, token: Token) -> Iterator[str]:
    if not (analysis := document.analysis):
        return
    pronouncer = analysis.pronouncer
    used = {
        fold(word.text): (word.text, own)
        for word, own in zip(analysis.words, analysis.pronunciations, strict=True)
    }
    for text in [token.name] if fold(token.name) in used else token.name.split():
        word = r.Word(position=document.source.position(token.start), text=text)
        text, variants = used.get(fold(text)) or (text, pronouncer.word(word, document.settings.guess))
        lines = [f"{text}: {' '.join(phones)}" for phones in variants]
        if guess := dict(pronouncer.guesses).get(text):
            lines = [f"{text}: unknown, perhaps {' '.join(guess)}"]
        lines = [*(f'said "{reading}"' for reading in pronouncer.readings.get(text, ())), *lines]
        block = find_block(document, text)
        lines += [f"value {block.value}"] if block and block.value is not None else []
        if lines:
            yield _code(lines)


def _rule(document: Document, token: Token) -> Iterator[str | None]:
    lexicon, position = document.draft.lexicon, document.source.position(token.start)
    rule = find_rule(document, token)
    pattern = rule.pattern if rule else _numbers_at(lexicon, position)
    if pattern is None:
        yield reference.RULES.get(token.name)
        return
    asked = r.PhraseRule(position=position, name="", public=True, pattern=pattern)
    private = (replace(one, public=False) if one.public else one for one in lexicon.rules)
    alone = replace(lexicon, rules=(*private, asked), lone_words=())
    if document.analysis is None:
        return
    language = lexicon.language or document.settings.kb.language
    try:
        expansion = expand(alone, language, document.analysis.pronouncer.is_defined)
    except RuleError:
        return
    phrases = sample(expansion.phrases, _EXAMPLES + 1)
    lines = [" ".join(expansion.words[word].text for word in phrase) for phrase in phrases[:_EXAMPLES]]
    if lines:
        yield "It accepts, for example:" if len(phrases) > _EXAMPLES else "It accepts:"
        yield _code(lines)


def _numbers_at(lexicon: r.Lexicon, position: Position) -> r.Pattern | None:
    parts = (part for rule in lexicon.rules for part in r.walk(rule.pattern))
    return next((part for part in parts if isinstance(part, r.Numbers) and part.position == position), None)


def _code(lines: Iterable[str]) -> str:
    """A fenced block, in which the user's text stays text."""
    text = "\n".join(lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}"
