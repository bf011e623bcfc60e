"""Reads a rule file and, once each, the files that it imports."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from .errors import Position, WordshapeError, did_you_mean
from .formats.registry import built_in_names, format_named, kind_of
from .lists import Lists, read_lists
from .records import GrammarName, Import, PhraseRule, Reference, Statement, walk
from .source import LARGEST_SOURCE, Source
from .text import read_text

Parse = Callable[[Source, str], list[Statement]]  # a source, and "lexicon" or "jsgf"

MOST_FILES = 200
DEEPEST_IMPORT = 50

_ONLY_SHIPPED = "a text in memory can import only shipped lexicons, unless it is given a folder"


@dataclass(eq=False)
class Module:
    source: Source
    kind: str
    statements: list[Statement]
    rules: dict[str, PhraseRule] = field(default_factory=dict)
    imports: list[tuple[Import, "Module"]] = field(default_factory=list)
    grammars: dict[str, "Module"] = field(default_factory=dict)  # JSGF: by the names that qualify a rule
    complete: bool = True  # false when an import failed
    folder: Path | None = None  # where its imports are looked for; without one, only shipped files are found
    extended: "Module | None" = None


class Loader:
    def __init__(self, library: Path | None, lists: Lists | None = None, parse: Parse | None = None) -> None:
        self.library = library
        self.lists = read_lists(lists)
        self.taken_lists: set[str] = set()  # by a reader itself
        self._own_parse = parse
        self.modules: list[Module] = []  # each after those that it imports
        self._by_path: dict[str, Module] = {}
        self._open: list[Module] = []
        self._size = 0

    def load(self, path: Path, text: str | None = None, list_name: str = "") -> Module:
        if text is None and str(path) in built_in_names() and not path.is_file():
            module = self._parse(str(path), "", str(path), None)
        else:
            text = read_text(path, LARGEST_SOURCE) if text is None else text
            module = self._parse(str(path), text, kind_of(path, text), path.parent)
        if module.kind == "list":
            module.statements = [
                replace(one, name=list_name) for one in module.statements if isinstance(one, PhraseRule)
            ]
        self._by_path[os.path.realpath(path)] = module
        return self._with_imports(module)

    def load_text(self, label: str, text: str, kind: str, folder: Path | None) -> Module:
        return self._with_imports(self._parse(label, text, kind, folder))

    def load_statements(self, source: Source, statements: list[Statement], kind: str) -> Module:
        return self._with_imports(Module(source, kind, statements))

    def _parse(self, file: str, text: str, kind: str, folder: Path | None) -> Module:
        self._size += len(text)
        if self._size > LARGEST_SOURCE:
            raise WordshapeError(f"the rule files together pass the limit of {LARGEST_SOURCE >> 20} MiB")
        source = Source(file, text)
        if self._own_parse and kind in ("lex", "jsgf"):
            statements = self._own_parse(source, "lexicon" if kind == "lex" else kind)
        elif format_named(kind).reads_lists:
            source.lists = {key: rule for key, (_, rule) in self.lists.items()}
            statements = format_named(kind).read(source)
            self.taken_lists |= self.lists.keys() - source.lists.keys()
        else:
            read, statements = _read(file, text, kind)
            source.faults, source.unread, source.guess = list(read.faults), set(read.unread), read.guess
        return Module(source, kind, list(statements), folder=folder)

    def _with_imports(self, module: Module) -> Module:
        self._open.append(module)
        for statement in module.statements:
            if isinstance(statement, PhraseRule):
                self._define(module, statement)
            elif isinstance(statement, GrammarName):
                module.grammars[statement.name] = module
            elif isinstance(statement, Import):
                self._import(module, statement)
        if module.kind == "jsgf":
            self._open_qualified(module)
        self.modules.append(self._open.pop())
        return module

    def _define(self, module: Module, rule: PhraseRule) -> None:
        first = module.rules.setdefault(rule.name, rule)
        if first is not rule:
            message = f"<{rule.name}> is already defined on line {first.position.line}"
            module.source.fault(rule.position, message, "rename one, or join them with '|'")

    def _import(self, module: Module, statement: Import) -> None:
        if module.kind == "jsgf":
            grammar = statement.target.rpartition(".")[0]
            advice = "write import <grammar.rule>; and keep grammar.gram beside this file"
            path = _grammar_file(module, grammar)
            advice = advice if module.folder else _ONLY_SHIPPED
            lack = f"cannot find the grammar '{grammar}'" if grammar else "this import names no grammar"
        else:
            grammar, name = "", statement.target.replace("\\", "/")
            path, advice = self._imported_file(name, module.folder)
            lack = f"cannot find '{statement.target}'"
        if path is None:
            module.source.fault(statement.position, lack, advice)
        if imported := path and self._reach(module, path, statement.position, statement.extends):
            module.imports.append((statement, imported))
            if statement.extends and module.extended:
                module.source.fault(statement.position, "a file can extend only one other", "import this one")
            elif statement.extends:
                module.extended = imported
            if grammar:
                module.grammars[grammar] = imported
        else:
            module.complete = False

    def _imported_file(self, name: str, folder: Path | None) -> tuple[Path | None, str]:
        """The file, or else advice."""
        folders = [one for one in (folder, self.library) if one]
        paths = [one / (name + suffix) for one in folders for suffix in ("", ".lex")]
        if name in built_in_names() and not (folder and _first_file(paths)) and not os.path.isfile(name):
            return Path(name), ""
        if folder is None:
            shipped = set(self.library.iterdir()) if self.library else set()
            return _first_file([path for path in paths if path in shipped]), _ONLY_SHIPPED
        path = _first_file(paths)
        return path, "" if path else _nearest_file(name, folders)

    def _open_qualified(self, module: Module) -> None:
        """JSGF needs no import for a rule that is named in full."""
        tried = {name.rpartition(".")[2] for name in module.grammars} | set(module.grammars) | {""}
        for part in (part for rule in module.rules.values() for part in walk(rule.pattern)):
            if isinstance(part, Reference) and (grammar := part.name.rpartition(".")[0]) not in tried:
                tried.add(grammar)
                path = _grammar_file(module, grammar)
                if other := path and self._reach(module, path, part.position):
                    module.grammars[grammar] = other

    def _reach(self, module: Module, path: Path, position: Position, extends: bool = False) -> Module | None:
        known = self._by_path.get(os.path.realpath(path))
        # JSGF lets grammars import each other. In a lexicon the order decides what overrides what.
        if known and known in self._open and module.kind != "jsgf":
            circle = [Path(one.source.file).name for one in (*self._open[self._open.index(known) :], known)]
            advice = "move what they share to a file of its own"
            module.source.fault(position, f"import cycle: {' -> '.join(circle)}", advice)
            return None
        if known:
            return known
        try:
            if len(self._by_path) >= MOST_FILES or len(self._open) > DEEPEST_IMPORT:
                raise WordshapeError(
                    f"imports pass the limit of {MOST_FILES} files or {DEEPEST_IMPORT} levels"
                )
            if path.suffix.lower() == ".vocab":
                raise WordshapeError(f"{path} is compiled: name the file that it was made from")
            return self.load(path, list_name="" if extends else path.stem)
        except WordshapeError as error:
            module.source.fault(position, str(error))
            return None


@lru_cache(maxsize=8)
def _read(file: str, text: str, kind: str) -> tuple[Source, list[Statement]]:
    """Cached, because a program compiles one grammar again whenever its lists change."""
    source = Source(file, text)
    return source, format_named(kind).read(source)


def _grammar_file(module: Module, grammar: str) -> Path | None:
    parts = grammar.split(".")
    folder = module.folder
    if folder is None or not all(parts) or "/" in grammar or "\\" in grammar:
        return None
    own = next((one.name for one in module.statements if isinstance(one, GrammarName)), "")
    package_root = folder.joinpath(*[".."] * min(own.count("."), DEEPEST_IMPORT))
    places = [
        (folder, "/".join(parts)),
        (folder, grammar),
        (package_root, "/".join(parts)),
        (folder, parts[-1]),
    ]
    return _first_file([root / (stem + suffix) for root, stem in places for suffix in (".gram", ".jsgf")])


def _first_file(paths: list[Path]) -> Path | None:
    return next(filter(os.path.isfile, paths), None)


def _nearest_file(name: str, folders: list[Path]) -> str:
    names = [path.name for folder in folders for path in folder.glob("*.lex")]
    return (
        did_you_mean(name, names)
        or "an import is looked for beside this file, then among the shipped lexicons"
    )
