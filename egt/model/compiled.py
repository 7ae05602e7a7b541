"""A game made ready for the kernels."""

import abc
from collections.abc import Iterator

from numpy.typing import DTypeLike

from egt.core.problem import Problem
from egt.support.arrays import Array


class Compiled(abc.ABC):
    """A game's Problem, and the map between that problem's vectors and the game's tables."""

    problem: Problem

    @abc.abstractmethod
    def pack(self, player: int, table: Array, dtype: DTypeLike, unused: float = 1.0) -> Array:
        """A table as a vector. Entries that stand for no sequence get `unused`."""

    @abc.abstractmethod
    def unpack(self, player: int, vector: Array) -> Array:
        """A vector as a table."""

    def dominated(self, player: int) -> Iterator[tuple[Array, Array]]:
        """Table entries (worse, better): `better` pays as much, whatever the opponent does."""
        return iter(())


class Sharing:
    """How the ranks of a solve divide a game's tables. One process has them whole."""

    def part_of(self, player: int, table: Array) -> Array:
        return table

    def gathered(self, player: int, part: Array) -> Array | None:
        """The whole table, on rank 0 alone."""
        return part
