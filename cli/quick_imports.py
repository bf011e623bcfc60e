"""Savings for a process that recognizes one short file, and so spends most of its time importing.

They only put work off until it is needed. Those that rest on how a library is built step aside for any
version that they were not tested with.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any

# `dataclasses` and numpy import these for functions that recognition never calls.
SELDOM_USED = ("ctypes", "pickle", "tokenize")
UNCOMPILED_CALLS = 20  # of one `__init__`; compiling it takes about as long as so many lose
NUMPY_VERSIONS = ("2.1.", "2.2.", "2.3.", "2.4.")
_NUMPY_HELP = ("numpy._core._add_newdocs", "numpy._core._add_newdocs_scalars")


@contextmanager
def imported_on_demand(*names: str) -> Iterator[None]:
    """Whoever imports these modules meanwhile gets a stand-in, which imports the real one when it is used."""
    stand_ins = {name: ModuleType(name) for name in names if name not in sys.modules}

    def withdraw(name: str) -> None:
        if sys.modules.get(name) is stand_ins[name]:
            del sys.modules[name]

    def forward(name: str, attribute: str) -> Any:
        withdraw(name)
        return getattr(import_module(name), attribute)

    for name, stand_in in stand_ins.items():
        vars(stand_in)["__getattr__"] = partial(forward, name)
    sys.modules.update(stand_ins)
    try:
        yield
    finally:
        for name in stand_ins:
            withdraw(name)


def import_numpy_core() -> None:
    """Imports numpy's arrays and their functions, without its help texts. That is two fifths of the whole.

    The rest, such as `linalg`, follows at the first use of a name that the core lacks.
    """
    # Elsewhere, numpy's own start has to prepare the loading of its libraries.
    spec = find_spec("numpy") if sys.platform == "linux" and "numpy" not in sys.modules else None
    if spec is None or (loader := spec.loader) is None:
        return
    numpy = sys.modules["numpy"] = module_from_spec(spec)
    names = vars(numpy)
    if not import_module("numpy.version").version.startswith(NUMPY_VERSIONS):
        loader.exec_module(numpy)
        return

    def finish(name: str) -> Any:
        del names["__getattr__"]
        loader.exec_module(numpy)
        return getattr(numpy, name)

    sys.modules.update({name: ModuleType(name) for name in _NUMPY_HELP})
    names["_NoValue"] = import_module("numpy._globals")._NoValue
    import_module("numpy._distributor_init")
    core = import_module("numpy._core")
    names.update({name: getattr(core, name) for name in core.__all__}, __getattr__=finish)


@contextmanager
def dataclass_methods_on_demand() -> Iterator[None]:
    """Before 3.13, Python compiles the six methods of a frozen dataclass one by one. Few are ever called.

    That takes half of the time of importing this package. Most `__init__`s are called once, which is
    quicker to do by hand.
    """
    module: Any = import_module("dataclasses")
    create = getattr(module, "_create_fn", None)
    if create is None:
        yield
        return

    def deferred(name: str, *source: Any, **context: Any) -> Callable[..., Any]:
        compiled, calls = None, 0

        def method(*arguments: Any, **keywords: Any) -> Any:
            nonlocal compiled, calls
            if name == "__init__" and (calls := calls + 1) <= UNCOMPILED_CALLS:
                instance = arguments[0]
                if vars(type(instance)).get(name) is method and _set_fields(
                    instance, arguments[1:], keywords
                ):
                    return None
            compiled = compiled or create(name, *source, **context)
            return compiled(*arguments, **keywords)

        method.__name__ = name
        return method

    module._create_fn = deferred
    try:
        yield
    finally:
        module._create_fn = create


def _set_fields(instance: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> bool:
    """Does what the compiled `__init__` would. It leaves a wrong call and unusual fields to that: False."""
    dataclasses = sys.modules["dataclasses"]
    fields = dataclasses.fields(instance)
    plain = all(field.init and not field.kw_only for field in fields)
    if not plain or len(fields) != len(instance.__dataclass_fields__) or len(arguments) > len(fields):
        return False
    values = {field.name: value for field, value in zip(fields, arguments, strict=False)}
    for field in fields[len(arguments) :]:
        if field.name in keywords:
            values[field.name] = keywords[field.name]
        elif field.default is not dataclasses.MISSING:
            values[field.name] = field.default
        elif field.default_factory is not dataclasses.MISSING:
            values[field.name] = field.default_factory()
        else:
            return False
    if not keywords.keys() <= {field.name for field in fields[len(arguments) :]}:
        return False
    assign = object.__setattr__ if instance.__dataclass_params__.frozen else setattr
    for name, value in values.items():
        assign(instance, name, value)
    if hasattr(instance, "__post_init__"):
        instance.__post_init__()
    return True
