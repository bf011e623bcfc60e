"""Imports run one way, with no circles, and recognition starts without the heavy libraries."""

import ast
import subprocess
import sys
from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
ORDER = [
    *("rules", "lexicons", "kb", "engine", "audio", "corpus", "batch", "recognition", "analysis"),
    *("training", "serve", "cli", "api"),
]
HEAVY = {"lark", "scipy", "sklearn", "matplotlib", "jiwer", "praatio", "dask", "rich"}


def imports(path):
    """Each imported name in full, and whether it was written relatively."""
    package = ".".join(["wordshape", *path.relative_to(ROOT).parent.parts]).removesuffix(".api")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{module}.{alias.name}", node.level > 0) for alias in node.names)


@cache
def modules():
    """Each module's path below the package, as a tuple of names, with what it imports."""
    return {
        path.relative_to(ROOT).with_suffix("").parts: list(imports(path))
        for folder in ORDER
        for pattern in ("*.py", "*.pyi")
        for path in (ROOT / folder).rglob(pattern)
    }


def imported_module(name):
    parts = tuple(name.split(".")[1:])
    return next((found for found in (parts, parts[:-1]) if found in modules()), None)


def circle(edges):
    """A circle among the modules and subfolders of any one folder, each subfolder taken as a whole."""
    needs = defaultdict(set)
    for source, target in edges:
        depth = next(
            (i for i, pair in enumerate(zip(source, target, strict=False), 1) if len(set(pair)) > 1), 0
        )
        if depth:
            needs["/".join(source[:depth])].add("/".join(target[:depth]))
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return None


def test_every_folder_has_its_place_in_the_order():
    assert {init.parent.name for init in ROOT.glob("*/__init__.py")} == set(ORDER)


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_from_those_before_it(folder):
    allowed = ORDER[: ORDER.index(folder) + 1]
    for module, imported in modules().items():
        for name, relative in imported if module[0] == folder else []:
            top, *rest = name.split(".")
            if top == "wordshape":
                assert relative, f"{'/'.join(module)} imports {name} absolutely"
                assert rest[0] in allowed, f"{'/'.join(module)} imports {name}"


@pytest.mark.parametrize("folder", ORDER)
def test_no_modules_or_subfolders_import_each_other(folder):
    """Imports inside functions and those for type checking count too."""
    edges = [
        (module, target)
        for module, imported in modules().items()
        for name, relative in imported
        if module[0] == folder and relative and (target := imported_module(name))
    ]
    found = circle(edges)
    assert not found, " imports ".join(found)


def test_a_circle_through_a_subfolder_is_found():
    edges = [(("kb", "graph"), ("kb", "storage", "archive")), (("kb", "storage", "section"), ("kb", "graph"))]
    assert circle(edges[:1]) is None
    assert set(circle(edges)) == {"kb/graph", "kb/storage"}


def test_the_product_imports_no_library_that_only_the_tests_install():
    used = {name.split(".")[0] for imported in modules().values() for name, _ in imported}
    assert not used & {"scipy", "sklearn", "hmmlearn", "onnxruntime", "pocketsphinx", "psutil"}


def test_test_files_have_unique_names():
    names = [path.name for path in (ROOT / "tests").rglob("test_*.py")]
    assert len(names) == len(set(names))


def test_recognition_with_a_compiled_vocabulary_imports_nothing_heavy(demo_vocab, clips):
    script = "import sys; from wordshape.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "recognize", demo_vocab, clips / "lights.flac"]
    result, modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert result.endswith("turn on the kitchen lights")
    assert not HEAVY & set(modules.split())
