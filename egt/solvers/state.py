"""A method's state: all that changes as it runs, and all that a checkpoint keeps of it."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

Leaf = Callable[[str], Any]  # by name, a vector or a JSON value


@dataclass(kw_only=True, slots=True)
class State:
    """Fields hold Python's numbers, None, vectors of floats, and lists or named tuples of them.

    Their names and meanings are a file format: a change needs a new `version`, and `upgraded`.
    """

    version: ClassVar[int] = 1
    iterations: int = 0
    stalled: bool = False  # set when no further step is possible

    @classmethod
    def upgraded(cls, saved: Leaf, version: int) -> Leaf:
        """This version's leaves, given those of an earlier one."""
        return saved

    def check(self) -> None:
        """Fail at the start, and not at the first checkpoint, if a field could not be stored."""
        for name, leaf in self.leaves().items():
            vector = isinstance(leaf, np.ndarray) and leaf.ndim == 1 and leaf.dtype.kind == "f"
            if not (vector or leaf is None or isinstance(leaf, int | float)):
                raise TypeError(f"{type(self).__name__}.{name} is of a type that State cannot hold")

    def leaves(self) -> dict[str, Any]:
        """Every number and vector, under a name like "sides.0.plan"."""
        found: dict[str, Any] = {}
        self.replace_leaves(found.setdefault)
        return found

    def replace_leaves(self, function: Callable[[str, Any], Any]) -> None:
        """Each becomes function(name, leaf), a field at a time."""

        def walk(name: str, value: Any) -> Any:
            if isinstance(value, list):
                return [walk(f"{name}.{i}", item) for i, item in enumerate(value)]
            if hasattr(value, "_fields"):
                parts = zip(value._fields, value, strict=True)
                return type(value)(*(walk(f"{name}.{part}", item) for part, item in parts))
            return function(name, value)

        for field in dataclasses.fields(self):
            setattr(self, field.name, walk(field.name, getattr(self, field.name)))
