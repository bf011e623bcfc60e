"""Results as lines of text, and those lines read back for `--resume`."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

from ..engine.result import Result, Word
from .runs import Task

TSV_COLUMNS = ("path", "status", "text", "confidence", "engine", "intent", "slots", "start", "end", "message")
_UNPRINTABLE = "[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]"


class Mark(NamedTuple):
    """What a written line says about the progress of its batch."""

    key: str
    start: float | None
    failed: bool


class LineFormat(NamedTuple):
    write: Callable[[Result, str, bool], str]  # (result, recording's name, split) to whole lines
    read: Callable[[str], Mark]  # raises ValueError or LookupError on another format's line
    key: Callable[[Task], str]  # the key that `read` gives for a task's lines
    header: str = ""
    by_word: bool = False  # a file has any number of lines, none included


class Names:
    """Gives each recording a short name: its stem, with its folder or a number if that is taken."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def take(self, path: PurePath, id: str | None = None) -> str:
        """An utterance's id stands in for the stem."""
        name = re.sub(r"[/\\]|^\.", "_", one_line(id)) if id else path.stem or "_"
        if self._key(name) in self._uses and path.parent.name and not id:
            name = f"{path.parent.name}_{name}"
        base = name
        while self._key(name) in self._uses:
            self._uses[self._key(base)] += 1
            name = f"{base}_{self._uses[self._key(base)]}"
        self._uses[self._key(name)] = 1
        return name

    @staticmethod
    def _key(name: str) -> str:
        # Some file systems ignore case, and CTM has no spaces.
        return _token(name).casefold()


def one_line(text: str) -> str:
    """The text with control characters written as escapes."""
    return text if text.isprintable() else re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], text)


def _number(value: float) -> float | None:
    return round(float(value), 4) if math.isfinite(value) else None


def _word(word: Word) -> dict[str, Any]:
    phones = [
        {"phone": p.phone, "start": p.start, "end": p.end, "cost": _number(p.cost)} for p in word.phones
    ]
    times = {"start": word.start, "end": word.end}
    return {"word": word.word, **times, "confidence": _number(word.confidence), "phones": phones}


def as_dict(result: Result) -> dict[str, Any]:
    """The JSON object of `--format jsonl`."""
    fields = {
        "path": result.path,
        "status": result.status,
        "text": result.text,
        "confidence": _number(result.confidence),
        "engine": result.engine,
        "intent": result.intent,
        "slots": dict(result.slots),
        "values": dict(result.values),
        "start": result.start,
        "end": result.end,
        "words": [_word(word) for word in result.words],
    }
    optional = {
        "id": result.id,
        "nbest": [{"text": other.text, "cost": _number(other.cost)} for other in result.nbest],
        "reason": result.reason,
        "error": result.error,
        "warnings": list(result.warnings),
    }
    return fields | {name: value for name, value in optional.items() if value}


def _write_jsonl(result: Result, name: str, split: bool) -> str:
    line = json.dumps(as_dict(result), ensure_ascii=False)
    # Python's splitlines, among others, would break the line at some of these.
    return (line if line.isascii() else re.sub(_UNPRINTABLE, lambda m: f"\\u{ord(m[0]):04x}", line)) + "\n"


def _read_jsonl(line: str) -> Mark:
    row = dict(json.loads(line))
    start = None if row["start"] is None else float(row["start"])
    return Mark(row.get("id") or row["path"], start, row["status"] == "error")


def _time(seconds: float | None) -> str:
    return "" if seconds is None else f"{seconds:.2f}"


def _write_text(result: Result, name: str, split: bool) -> str:
    said = result.text if result.status == "ok" else f"[{result.status}: {result.error or result.reason}]"
    cells = [
        result.id or result.path or "-",
        *([_time(result.start), _time(result.end)] if split else []),
        said,
    ]
    cells += [f"[or: {other.text}]" for other in result.nbest if other.text != result.text]
    return "\t".join(map(one_line, cells)) + "\n"


def _read_text(line: str) -> Mark:
    path, *cells = line.split("\t")
    timed = len(cells) > 2 and re.fullmatch(r"\d+\.\d\d", cells[1])
    return Mark(path, float(cells[0]) if timed else None, cells[-1].startswith("[error: "))


def _inert(text: str, guard: str = "'") -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return one_line(guard + text if text.lstrip().startswith(("=", "+", "-", "@")) else text)


def _write_tsv(result: Result, name: str, split: bool, ids: bool = False) -> str:
    slots = json.dumps(dict(result.slots), ensure_ascii=False) if result.slots else ""
    message = "; ".join(filter(None, (result.error, result.reason, *result.warnings)))
    cells = [result.status, result.text, f"{result.confidence:.4f}", result.engine or "", result.intent or ""]
    cells += [slots, _time(result.start), _time(result.end), message, *[result.id or ""] * ids]
    cells = [_inert(result.path or "", "./"), *map(_inert, cells)]
    return "\t".join('"' + c.replace('"', '""') + '"' if c.startswith('"') else c for c in cells) + "\n"


def _read_tsv(line: str, ids: bool = False) -> Mark:
    row = dict(zip(TSV_COLUMNS + ("id",) * ids, next(csv.reader([line], delimiter="\t")), strict=True))
    start = float(row["start"]) if row["start"] else None
    return Mark(row.get("id") or row["path"], start, row["status"] == "error")


def _tsv(ids: bool) -> LineFormat:
    return LineFormat(
        partial(_write_tsv, ids=ids),
        partial(_read_tsv, ids=ids),
        lambda task: _inert(task.id) if task.id else _inert(task.path, "./"),
        "\t".join(TSV_COLUMNS + ("id",) * ids) + "\n",
    )


def _token(text: str) -> str:
    return one_line(re.sub(r"^;;|\s", "_", text))


def ctm_track(name: str, channel: str = "1") -> str:
    """The two fields that start a CTM line."""
    return f"{_token(name)} {_token(channel)}"


def ctm_lines(words: Iterable[Word], track: str) -> str:
    return "".join(
        f"{track} {word.start:.3f} {word.end - word.start:.3f} {_token(word.word)} {word.confidence:.4f}\n"
        for word in words
    )


def _write_ctm(result: Result, name: str, split: bool) -> str:
    return ctm_lines(result.words, ctm_track(name))


def _read_ctm(line: str) -> Mark:
    name, channel, start, _, _, _ = line.split(" ")
    return Mark(ctm_track(name, channel), float(start), False)


LINE_FORMATS = {
    "text": LineFormat(_write_text, _read_text, lambda task: one_line(task.id or task.path)),
    "jsonl": LineFormat(_write_jsonl, _read_jsonl, lambda task: task.id or task.path),
    "tsv": _tsv(ids=False),
    "ctm": LineFormat(_write_ctm, _read_ctm, lambda task: task.name, by_word=True),
}
FORMATS = (*LINE_FORMATS, "textgrid")
_TSV_WITH_IDS = _tsv(ids=True)


def line_format(name: str, ids: bool) -> LineFormat:
    """With `ids`, a table gets a column for them."""
    return _TSV_WITH_IDS if ids and name == "tsv" else LINE_FORMATS[name]
