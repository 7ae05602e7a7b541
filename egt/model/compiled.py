"""A game made ready for the kernels."""

import abc
from collections.abc import Iterator

import numpy as np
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

    def action_values(self, tables: list[Array], player: int, tremble: float) -> Array:
        """A table of the player's, in the first player's payoff; NaN where chance never leads.

        The opponent plays each action with at least `tremble` times its uniform share.
        """
        from egt.core.conditional import conditional_values

        def behaviour(whose: int) -> Array:
            return self.pack(whose, tables[whose], np.float64)

        return self.unpack(player, conditional_values(self.problem, player, behaviour, tremble))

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
