"""Small helpers for arrays, and the players that index them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PLAYERS = (0, 1)

Item = TypeVar("Item")


def round_up(count: Any, multiple: int) -> Any:
    return -(-count // multiple) * multiple


def offsets(counts: Any) -> Array:
    """Where each of a row of runs starts, followed by where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


class Computed(Sequence[Item]):
    """A sequence whose items are made each time that they are asked for, and are not kept."""

    def __init__(self, make: Callable[[int], Item], numbers: range) -> None:
        self._make, self._numbers = make, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Item]:
        return map(self._make, self._numbers)

    def __getitem__(self, at: Any) -> Any:
        found = self._numbers[at]
        return Computed(self._make, found) if isinstance(found, range) else self._make(found)
