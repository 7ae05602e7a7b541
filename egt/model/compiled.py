"""A game made ready for the kernels."""

from collections.abc import Iterator
from typing import Protocol, runtime_checkable

from numpy.typing import DTypeLike

from egt.core.problem import MpiRanks, Problem
from egt.support.arrays import Array
from egt.support.errors import EgtError


class Compiled:
    """A game's Problem, whose treeplexes also know their places in the game's tables."""

    problem: Problem

    def pack(self, player: int, table: Array, dtype: DTypeLike, unused: float = 1.0) -> Array:
        """A table as a vector. Entries that stand for no sequence get `unused`."""
        from egt.core.domain import pack

        return pack(self.problem.treeplexes[player], table, dtype, unused)

    def unpack(self, player: int, vector: Array) -> Array:
        """A vector as a table."""
        from egt.core.domain import unpack

        return unpack(self.problem.treeplexes[player], vector)

    def action_values(
        self, tables: list[Array], player: int, tremble: float, entries: range
    ) -> Array:
        """See `conditional_values`."""
        from egt.core.conditional import conditional_values

        return conditional_values(self.problem, tables, player, tremble, entries)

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


@runtime_checkable
class Shareable(Protocol):
    """What a Game offers if MPI ranks can share its solve."""

    def share(
        self, ranks: MpiRanks, threads: int | None, progress: bool
    ) -> tuple[Compiled, Sharing]:
        """Compile this rank's part of the game."""


def cannot_share(name: str, ranks: MpiRanks) -> EgtError:
    return EgtError(
        f"{name}: to share it among {ranks.size} ranks, it must be poker with at least that many "
        "betting lines into its last round, or a large game with public moves"
    )
