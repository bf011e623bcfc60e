"""Two savings for a process that recognizes one short file, and so spends most of its time importing.

Both only put work off until it is needed. Both rest on how a library is built, so they step aside for any
version that they were not tested with.
"""

import dataclasses
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any

NUMPY_VERSIONS = ("2.1.", "2.2.", "2.3.", "2.4.")
_NUMPY_HELP = ("numpy._core._add_newdocs", "numpy._core._add_newdocs_scalars")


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

    That takes half of the time of importing this package.
    """
    module: Any = dataclasses
    create = getattr(module, "_create_fn", None)
    if create is None:
        yield
        return

    def deferred(name: str, *source: Any, **context: Any) -> Callable[..., Any]:
        compiled = None

        def method(*arguments: Any, **keywords: Any) -> Any:
            nonlocal compiled
            compiled = compiled or create(name, *source, **context)
            return compiled(*arguments, **keywords)

        method.__name__ = name
        return method

    module._create_fn = deferred
    try:
        yield
    finally:
        module._create_fn = create
