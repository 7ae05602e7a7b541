"""Shares a poker game's last round among MPI ranks, by betting segment.

A segment touches the rest of the game only through the one sequence of each player that it follows.
So products need no exchange at all, and a sweep needs one: of those sequences' values.
"""

import dataclasses
import functools

import numpy as np

from egt.core.ranks import MpiRanks
from egt.model.game import Game
from egt.poker.game import PokerGame
from egt.poker.rules.betting_tree import BettingTree
from egt.support.arrays import Array
from egt.support.errors import EgtError
from egt.support.memory import RUNTIME_BYTES, release_freed_memory, require_memory

_MESSAGE_ENTRIES = 1 << 26


@functools.cache
def mpi_ranks() -> MpiRanks:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as cause:
        raise EgtError(
            f"a distributed solve needs MPI: pip install mpi4py mpich ({cause})"
        ) from None
    return MpiRanks(MPI)


class Shard:
    def __init__(self, game: Game, ranks: MpiRanks, threads: int | None, progress: bool) -> None:
        if not isinstance(game, PokerGame) or len(game.tree.segments[-1]) < ranks.size:
            raise EgtError(
                f"{game.name}: to share it among {ranks.size} ranks, it must be a poker game with "
                "at least that many betting segments into its last round"
            )
        self._game, self._ranks, segments = game, ranks, game.tree.segments[-1]
        share = RUNTIME_BYTES + (game.memory_bytes - RUNTIME_BYTES) / ranks.size
        require_memory(share * ranks.neighbours, f"{game.name} ({game.describe_size()})")
        loads, self._owners = [0] * ranks.size, [0] * len(segments)
        for index in sorted(range(len(segments)), key=lambda i: -sum(segments[i].sequences)):
            self._owners[index] = loads.index(min(loads))
            loads[self._owners[index]] += sum(segments[index].sequences)
        tree = BettingTree(game.betting, [owner == ranks.rank for owner in self._owners])
        for turn in (True, False):  # rank 0 goes first, and fills any cache for the others
            if turn == (ranks.rank == 0):
                self.compiled = game.compile_tree(tree, threads, progress and turn)
                release_freed_memory()
            ranks.any(False)
        self.compiled.problem = dataclasses.replace(self.compiled.problem, ranks=ranks)

    def _last_round(self, player: int, table: Array) -> tuple[Array, Array]:
        """Views of a table's inner rounds, and of its last as [sequence, holding]."""
        start, holdings = self._game.round_starts[player][-1]
        return table[:start], table[start:].reshape(-1, holdings)

    def _row_owners(self, player: int) -> Array:
        return np.repeat(
            self._owners, [segment.sequences[player] for segment in self._game.tree.segments[-1]]
        )

    def part_of(self, player: int, table: Array) -> Array:
        inner, last = self._last_round(player, table)
        return np.concatenate([inner, last[self._row_owners(player) == self._ranks.rank].ravel()])

    def gathered(self, player: int, part: Array) -> Array | None:
        """The whole table, on rank 0 alone."""
        world, owners = self._ranks.world, self._row_owners(player)
        inner, rows = self._last_round(player, part)
        step = max(_MESSAGE_ENTRIES // rows.shape[1], 1)
        if self._ranks.rank:
            for start in range(0, len(rows), step):
                world.Send(rows[start : start + step], 0)
            return None
        table = np.empty(self._game.table_size(player), part.dtype)
        whole_inner, last = self._last_round(player, table)
        whole_inner[:], last[owners == 0] = inner, rows
        for rank in range(1, self._ranks.size):
            theirs = np.flatnonzero(owners == rank)
            for places in np.split(theirs, range(step, len(theirs), step)):
                world.Recv(received := np.empty((len(places), last.shape[1]), part.dtype), rank)
                last[places] = received
        return table
