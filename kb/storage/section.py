"""The unit of storage: JSON settings and named arrays, read back only through checks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ...rules.errors import WordshapeError
from ..arrays import Floats, Ints, NDArray

T = TypeVar("T")
Shape = tuple[int | None, ...]
FORMAT_VERSION = 2


class FormatError(WordshapeError):
    """A `.kb` or `.vocab` file is damaged, too large or of another kind."""


def ensure(condition: object, fault: str) -> None:
    """Refuse stored data that compiled code could not safely use."""
    if not condition:
        raise FormatError(f"damaged knowledge base or vocabulary: {fault}")


@dataclass(frozen=True, eq=False)
class Section:
    """One stored part, such as an evaluator. In a shape, None stands for any length."""

    meta: Mapping[str, Any] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    version: int = FORMAT_VERSION  # of the file that it came from

    def value(self, name: str, kind: type[T]) -> T:
        found = self.meta.get(name)
        if not isinstance(found, kind):
            raise FormatError(f"damaged knowledge base or vocabulary: '{name}' is not a {kind.__name__}")
        return found

    def strings(self, name: str) -> tuple[str, ...]:
        found = self.value(name, list)
        ensure(all(isinstance(item, str) for item in found), f"'{name}' is not a list of texts")
        return tuple(found)

    def array(self, name: str, kinds: str, shape: Shape) -> NDArray[Any]:
        """The array as stored; `kinds` lists the numpy dtype kinds that it may have."""
        ensure(name in self.arrays, f"array '{name}' is missing")
        found = self.arrays[name]
        ensure(found.dtype.kind in kinds, f"array '{name}' has the wrong type")
        fits = found.ndim == len(shape) and all(
            wanted in (None, size) for wanted, size in zip(shape, found.shape, strict=True)
        )
        ensure(fits, f"array '{name}' has the shape {found.shape}, not {shape}")
        return found

    def floats(self, name: str, shape: Shape, *, infinite: bool = False) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            found = np.ascontiguousarray(self.array(name, "f", shape), np.float32)
        faulty = np.isnan(found) if infinite else ~np.isfinite(found)
        ensure(not faulty.any(), f"array '{name}' holds a value that is not a finite number")
        return found

    def ints(self, name: str, shape: Shape, *, below: int, least: int = 0) -> Ints:
        found = self.array(name, "iu", shape)
        inside = found.size == 0 or (least <= int(found.min()) and int(found.max()) < min(below, 2**31))
        ensure(inside, f"array '{name}' holds a value outside {least}..{below - 1}")
        return np.ascontiguousarray(found, np.int32)
