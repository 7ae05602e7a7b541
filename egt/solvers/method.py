"""What the driver asks of a method."""

import abc
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from egt.core.layout import aligned_zeros
from egt.core.workspace import Workspace
from egt.support.arrays import Array


class Method(abc.ABC):
    """An iterative method.

    Its whole state is its public attributes other than `space`: numbers, vectors, and lists or
    named tuples of them. That is what a checkpoint holds.
    """

    allows_float32: ClassVar[bool] = True
    resumable: ClassVar[bool] = True
    distributable: ClassVar[bool] = False  # true if all its sums over sequences are sweeps
    takes_prox: ClassVar[bool] = False  # if so, it is also made with a `distance`

    def __init__(self, space: Workspace) -> None:
        self.space = space
        self.iterations = 0
        self.stalled = False  # set when no further step is possible

    @abc.abstractmethod
    def step(self) -> None:
        """Take one iteration."""

    @abc.abstractmethod
    def due(self) -> bool:
        """Whether a measurement is now worth its cost."""

    @abc.abstractmethod
    def measure(self) -> float:
        """The NashConv of `plans`, in the units of A. It must not alter the steps that follow."""

    @abc.abstractmethod
    def plans(self) -> Sequence[Array]:
        """The answer as of the last measurement. Each infoset need only be in proportion."""

    def spaced_out(self) -> bool:
        """A schedule for measurements that cost an iteration: about every sqrt(t) iterations, which
        balances their cost against that of stopping late."""
        return self.iterations % max(1 << self.iterations.bit_length() // 2, 4) == 0

    def allow_seconds(self, seconds: float) -> None:  # noqa: B027
        """Hear of the time limit. Only a method whose one step can be long needs to."""

    def promote(self, space: Workspace) -> None:
        """Carry on in a workspace of higher precision."""
        self.restore(space, self.state().pop)
        self.stalled = False

    def state(self) -> dict[str, Any]:
        leaves: dict[str, Any] = {}
        self._map_state(leaves.setdefault)
        return leaves

    def restore(self, space: Workspace, state: Callable[[str], Any]) -> None:
        def take(name: str, _: Any) -> Any:
            if not isinstance(value := state(name), np.ndarray):
                return value
            vector = aligned_zeros(len(value), space.dtype)
            vector[:] = value
            return vector

        self.space = space
        self._map_state(take)

    def _map_state(self, function: Callable[[str, Any], Any]) -> None:
        def walk(name: str, value: Any) -> Any:
            if isinstance(value, list):
                return [walk(f"{name}.{i}", item) for i, item in enumerate(value)]
            if isinstance(value, tuple):
                fields = zip(value._fields, value, strict=True)  # type: ignore[attr-defined]
                return type(value)(*(walk(f"{name}.{field}", item) for field, item in fields))
            return function(name, value)

        for name in [name for name in vars(self) if name != "space" and name[0] != "_"]:
            setattr(self, name, walk(name, getattr(self, name)))
