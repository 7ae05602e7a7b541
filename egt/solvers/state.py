"""A method's state: all that changes as it runs, and all that a checkpoint keeps of it."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from egt.core.storage import FORMATS

Leaf = Callable[[str], Any]  # by name, a vector or a JSON value


@dataclass(kw_only=True, slots=True)
class State:
    """Fields hold Python's numbers, None, vectors of floats, and lists or named tuples of them.

    Their names and meanings are a file format: a change needs a new `version`, and a migration.
    """

    version: ClassVar[int] = 1
    iterations: int = 0
    stalled: bool = False  # set when no further step is possible

    def check(self) -> None:
        """Fail at the start, and not at the first checkpoint, if a field could not be stored."""
        for name, leaf in self.leaves().items():
            vector = (
                isinstance(leaf, np.ndarray)
                and leaf.ndim == 1
                and (leaf.dtype.kind == "f" or leaf.dtype in FORMATS)
            )
            if not (vector or leaf is None or isinstance(leaf, int | float)):
                raise TypeError(f"{type(self).__name__}.{name} is of a type that State cannot hold")

    def leaves(self) -> dict[str, Any]:
        """Every number and vector, under a name like "sides.0.plan"."""
        found: dict[str, Any] = {}
        self.replace_leaves(found.setdefault)
        return found

    def replace_leaves(self, function: Callable[[str, Any], Any]) -> None:
        """Each becomes function(name, leaf), an item at a time, so that memory is freed early."""
        for field in dataclasses.fields(self):
            if isinstance(getattr(self, field.name), list):
                setattr(self, field.name, items := list(getattr(self, field.name)))
                for i in range(len(items)):
                    items[i] = _replaced(f"{field.name}.{i}", items[i], function)
            else:
                setattr(
                    self, field.name, _replaced(field.name, getattr(self, field.name), function)
                )

    def owner(self, name: str) -> int:
        """The player whose vector a leaf is."""
        return int(name.split(".")[1])


def _replaced(name: str, value: Any, function: Callable[[str, Any], Any]) -> Any:
    if not hasattr(value, "_fields"):
        return function(name, value)
    parts = zip(value._fields, value, strict=True)
    return type(value)(*(_replaced(f"{name}.{part}", item, function) for part, item in parts))
