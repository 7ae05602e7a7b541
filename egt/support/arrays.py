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


def scattered(count: int, length: int) -> Array:
    """So many places below `length`, spread evenly and with no period."""
    return (np.arange(count) * (5**0.5 - 1) / 2 % 1 * length).astype(np.int64)


def along_paths(parents: Array, values: Array, join: Callable[[Array, Array], Array]) -> Array:
    """At each node, the values on its path from node 0, joined as join(nearer, further up).

    Node 0's value must change nothing when it is joined. A path that goes round in a circle is
    followed for more steps than there are nodes.
    """
    above = np.maximum(parents, 0)
    for _ in range(len(above).bit_length()):  # each round doubles the stretch that is joined
        if not above.any():
            break
        values, above = join(values, values[above]), above[above]
    return values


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
