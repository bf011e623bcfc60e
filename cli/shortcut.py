"""Runs the plainest calls of `recognize` without Typer, as a short file's time is nearly all start-up.

Any other call, and any wrong one, is left to the full command, which gives the same results.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from .quick_imports import SELDOM_USED, dataclass_methods_on_demand, import_numpy_core, imported_on_demand

_VALUED = {"--format": "format", "--output": "output", "-o": "output"}


class PlainCall(NamedTuple):
    vocab: str
    audio: list[Path]
    format: str | None = None
    output: str | None = None
    reject: bool = True


def parse(arguments: Sequence[str]) -> PlainCall | None:
    """`recognize VOCAB AUDIO...` with no flags but `--format`, `--output` and `--no-reject`."""
    if not arguments or arguments[0] != "recognize":
        return None
    names, flags, rest = [], dict[str, Any](), iter(arguments[1:])
    for argument in rest:
        if argument == "--no-reject":
            flags["reject"] = False
        elif argument in _VALUED and (value := next(rest, "")) and not value.startswith("-"):
            flags[_VALUED[argument]] = value
        elif argument.startswith("-"):
            return None
        else:
            names.append(argument)
    return PlainCall(names[0], list(map(Path, names[1:])), **flags) if len(names) > 1 else None


def run(call: PlainCall) -> None:
    with imported_on_demand(*SELDOM_USED):
        import_numpy_core()
        import_module("dataclasses")
    with dataclass_methods_on_demand():
        from ..batch.output import Destination, format_of, protect
        from ..recognition.recognizer import Recognizer
        from .batches import run_batch

        output = Path(call.output) if call.output else None
        destination = Destination(output, call.format or format_of(output))
        protect(output, [call.vocab, *call.audio])
        recognizer = Recognizer(call.vocab, reject=call.reject)
    run_batch(recognizer.file_work(), call.audio, destination)
