"""The folders import one way, and recognition starts without the heavy libraries."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
ORDER = ["rules", "lexicons", "kb", "engine", "batch", "training", "cli", "api"]
HEAVY = {"lark", "pydantic", "scipy", "sklearn", "matplotlib", "jiwer", "praatio", "dask", "rich"}


def imports(path):
    """Each imported name in full, and whether it was written relatively."""
    package = ".".join(["wordshape", *path.relative_to(ROOT).parent.parts]).removesuffix(".api")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{module}.{alias.name}", node.level > 0) for alias in node.names)


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_from_those_before_it(folder):
    allowed = ORDER[: ORDER.index(folder) + 1]
    sources = [*(ROOT / folder).rglob("*.py"), *(ROOT / folder).rglob("*.pyi")]
    assert sources
    for path in sources:
        for name, relative in imports(path):
            top, *rest = name.split(".")
            if top == "wordshape":
                assert relative, f"{path} imports {name} absolutely"
                assert rest[0] in allowed, f"{path} imports {name}"


def test_recognition_with_a_compiled_vocabulary_imports_nothing_heavy(demo_vocab, clips):
    script = "import sys; from wordshape.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "recognize", demo_vocab, clips / "lights.flac"]
    result, modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert result.endswith("turn on the kitchen lights")
    assert not HEAVY & set(modules.split())
