"""A lexicon, JSGF grammar or word list, with its imports, to one `Lexicon`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from .errors import Fault, RuleError, WordshapeError, did_you_mean
from .formats.dictionary import Variants
from .lists import Lists, ListSource, read_list
from .modules import Loader, Module, Parse
from .records import (
    Feature,
    Language,
    Lexicon,
    PhoneBlock,
    PhoneClass,
    PhraseRule,
    Reference,
    Skip,
    Statement,
    Threshold,
    Word,
    WordBlock,
    walk,
)
from .scopes import link
from .source import Source
from .text import clean_text, fold

T = TypeVar("T")

# Programs act on these formats' intents. In a lexicon or JSGF, one rule may hold both "lock" and "unlock".
_INTENT_FORMATS = ("hassil", "rhino", "home-assistant")


class Draft(NamedTuple):
    """As much of a lexicon as could be read, so that later checks can add their faults to these."""

    lexicon: Lexicon
    faults: tuple[Fault, ...] = ()
    unread: frozenset[str] = frozenset()  # names in statements that were left out
    complete: bool = True  # false when an import failed
    guess: bool = False  # unknown words are guessed without being asked to
    files: tuple[str, ...] = ()  # all that were read

    @property
    def errors(self) -> list[Fault]:
        return [fault for fault in self.faults if not fault.warning]

    def checked(self) -> Lexicon:
        if self.errors:
            raise RuleError(self.errors)
        return self.lexicon


def read_lexicon(path: str | Path, library: Path | None = None) -> Lexicon:
    """Imports are looked for beside the importing file, then in `library`."""
    return read_draft(path, library).checked()


def parse_lexicon(text: str, name: str = "text.lex", library: Path | None = None) -> Lexicon:
    """Read `text` as if it were the file `name`."""
    return read_draft(name, library, text).checked()


def read_draft(
    path: str | Path,
    library: Path | None = None,
    text: str | None = None,
    lists: Lists | None = None,
    parse: Parse | None = None,
) -> Draft:
    """With `text`, the file itself is not read. `parse` stands in for the parser of lexicons and JSGF."""
    loader = Loader(library, lists, parse)
    return _draft(loader, loader.load(Path(path), text and clean_text(text, path)))


def text_draft(text: str, kind: str, library: Path | None, folder: Path | None, lists: Lists | None) -> Draft:
    """Without a `folder`, no file is read but those of `library` and `lists`."""
    if not isinstance(text, str):
        raise WordshapeError(f"the source of a vocabulary is a text, not {type(text).__name__}")
    loader, label = Loader(library, lists), f"<{kind}>"
    return _draft(loader, loader.load_text(label, clean_text(text, label), kind, folder))


def phrases_draft(phrases: ListSource, lists: Lists | None = None) -> Draft:
    source, rule = read_list(phrases, "<phrases>")
    return draft_of([rule], source, lists, "list")


def draft_of(
    statements: list[Statement], source: Source, lists: Lists | None = None, kind: str = "hassil"
) -> Draft:
    """For statements that a program read from texts of that `kind`. References must lie in `source`."""
    loader = Loader(None, lists)
    return _draft(loader, loader.load_statements(source, statements, kind))


def lexicon_pronunciations(lexicon: Lexicon) -> dict[str, Variants]:
    """The pronunciations that the lexicon itself gives, by folded word."""
    return {
        fold(block.word): tuple(tuple(phone.name for phone in variant) for variant in block.phones)
        for block in lexicon.words
        if block.phones
    }


def _draft(loader: Loader, main: Module) -> Draft:
    own = [main]  # the files whose sentences are the vocabulary's; the last is the one that extends no other
    while own[-1].extended:
        own.append(own[-1].extended)
    blocks = _merged_blocks(loader.modules, amending=own[:-1])
    lone_words = tuple(_lone_words(own[-1], blocks))
    given = _filled_lists(loader)
    modules = loader.modules
    languages = [code for module in (*own, *modules) if (code := _language(module))]
    thresholds = _statements(own[::-1], Threshold)
    rules = (
        rule if module in own else replace(rule, public=False)
        for module in modules
        for rule in module.rules.values()
    )
    lexicon = Lexicon(
        position=main.source.position(0),
        language=languages[0] if languages else None,
        features=_statements(modules, Feature),
        classes=_statements(modules, PhoneClass),
        phones=_statements(modules, PhoneBlock),
        words=blocks,
        rules=tuple(rules),
        links=link(modules, given),
        intents_are_meanings=own[-1].kind in _INTENT_FORMATS,
        threshold=thresholds[-1].value if thresholds else None,
        skips=tuple(phrase for skip in _statements(modules, Skip) for phrase in skip.phrases),
        lone_words=lone_words,
    )
    if own[-1].kind == "jsgf" and not (own[-1].source.faults or _has_public_rule(own[-1])):
        source = own[-1].source
        source.fault(source.position(0), "the grammar has no public rule", "put 'public' before one")
    sources = [*(module.source for module in modules), *(source for source, _ in loader.lists.values())]
    return Draft(
        lexicon,
        tuple(dict.fromkeys(fault for source in sources for fault in source.faults)),
        frozenset(name for module in modules for name in module.source.unread),
        all(module.complete for module in modules),
        any(module.source.guess for module in modules),
        tuple(dict.fromkeys(source.file for source in sources)),
    )


def _has_public_rule(module: Module) -> bool:
    return any(rule.public for rule in module.rules.values())


def _lone_words(module: Module, blocks: tuple[WordBlock, ...]) -> Iterator[Word]:
    if _has_public_rule(module):
        return
    for block in blocks:
        if not (block.amends or block.decoy):
            yield Word(position=block.position, text=block.word)
    for rule in module.rules.values():
        yield from (part for part in walk(rule.pattern) if isinstance(part, Word))


def _filled_lists(loader: Loader) -> dict[str, PhraseRule]:
    """Puts each list in the place of the rules of its name. Returns the lists, for files that define none."""
    modules, filled = list(loader.modules), {}
    lists = {key: one for key, one in loader.lists.items() if key not in loader.taken_lists}
    if not lists:
        return {}
    parts = (part for module in modules for rule in module.rules.values() for part in walk(rule.pattern))
    names = {part.name for part in parts if isinstance(part, Reference)}
    names.update(name for module in modules for name in module.rules if name)
    for key, (source, rule) in lists.items():
        # hassil and Rhino keep lists apart from rules, and their readers name them with braces.
        name = next((name for name in (f"{{{key}}}", key) if name in names), None)
        if name is None:
            if any(module.source.unread or not module.complete for module in modules):
                continue  # the fault that hides it is reported
            plain = sorted(name.strip("{}") for name in names)
            advice = did_you_mean(key, plain) or f"it has {', '.join(plain[:20]) or 'none'}"
            raise WordshapeError(f"the vocabulary has no rule or list named '{key}' to fill: {advice}")
        loader.load_statements(source, [rule], "list")
        filled[name] = rule
        for module in modules:
            if name in module.rules:
                module.rules[name] = replace(module.rules[name], pattern=rule.pattern)
    return filled


def _statements(modules: list[Module], kind: type[T]) -> tuple[T, ...]:
    return tuple(one for module in modules for one in module.statements if isinstance(one, kind))


def _language(module: Module) -> str | None:
    stated = _statements([module], Language)
    for extra in stated[1:]:
        if extra.code != stated[0].code:
            message = f"the language is already '{stated[0].code}'"
            module.source.fault(extra.position, message, "remove one of the two statements")
    return stated[0].code if stated else None


def _merged_blocks(modules: list[Module], amending: list[Module]) -> tuple[WordBlock, ...]:
    """A later block adds to an earlier one. From another file, it may replace its phones and value."""
    blocks: dict[str, WordBlock] = {}
    for module in modules:
        stated: dict[tuple[str, str], WordBlock] = {}
        for block in _statements([module], WordBlock):
            key = fold(block.word)
            for what, given in (
                ("phones", block.phones or block.readings),
                ("a value", block.value is not None),
            ):
                if given and (first := stated.setdefault((key, what), block)) is not block:
                    message = f"'{block.word}' already has a block with {what} on line {first.position.line}"
                    module.source.fault(block.position, message, "join the two blocks")
            if module in amending:
                block = replace(block, amends=True)
            blocks[key] = _merged(blocks[key], block) if key in blocks else block
    return tuple(blocks.values())


def _merged(earlier: WordBlock, later: WordBlock) -> WordBlock:
    spelled = earlier if later.amends or later.position.file == earlier.position.file else later
    pronounced = later if later.phones or later.readings else earlier
    # Another file's pronunciations replace the added ones too.
    replaces = pronounced is later and later.position.file != earlier.position.file
    return WordBlock(
        position=spelled.position,
        word=spelled.word,
        phones=pronounced.phones,
        readings=pronounced.readings,
        more_phones=(() if replaces else earlier.more_phones) + later.more_phones,
        more_readings=(() if replaces else earlier.more_readings) + later.more_readings,
        value=earlier.value if later.value is None else later.value,
        bias=earlier.bias if later.bias is None else later.bias,
        threshold=earlier.threshold if later.threshold is None else later.threshold,
        rules=earlier.rules + later.rules,
        decoy=earlier.decoy or later.decoy,
        amends=earlier.amends and later.amends,
    )
