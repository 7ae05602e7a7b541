"""Shares a poker game's last round among MPI ranks, by betting segment.

A segment touches the rest of the game only through the one sequence of each player that it follows.
So products need no exchange at all, and a sweep needs one: of those sequences' values.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from egt.core.problem import MpiRanks
from egt.model.compiled import Compiled, Sharing, cannot_share
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting_tree import BettingTree
from egt.support.arrays import Array
from egt.support.machine import RUNTIME_BYTES, release_freed_memory, require_memory

_MESSAGE_ENTRIES = 1 << 26


class Shard(Sharing):
    def __init__(self, index: PokerIndex, ranks: MpiRanks) -> None:
        self._index, self._ranks, segments = index, ranks, index.tree.segments[-1]
        if len(segments) < ranks.size:
            raise cannot_share(index.name, ranks)
        share = RUNTIME_BYTES + (index.size.memory_bytes - RUNTIME_BYTES) / ranks.size
        require_memory(share * ranks.neighbours, f"{index.name} ({index.size.describe()})")
        loads, self._owners = [0] * ranks.size, [0] * len(segments)
        for n in sorted(range(len(segments)), key=lambda n: -sum(segments[n].sequences)):
            self._owners[n] = loads.index(min(loads))
            loads[self._owners[n]] += sum(segments[n].sequences)

    def compile(self, compile_tree: Callable[[BettingTree], Compiled]) -> Compiled:
        ranks = self._ranks
        kept = [owner == ranks.rank for owner in self._owners]
        tree = BettingTree(self._index.betting, len(self._index.tree.segments), kept)
        for turn in (True, False):  # rank 0 goes first, and fills any cache for the others
            if turn == (ranks.rank == 0):
                compiled = compile_tree(tree)
                release_freed_memory()
            ranks.any(False)
        compiled.problem = dataclasses.replace(compiled.problem, ranks=ranks)
        return compiled

    def _last_round(self, player: int, table: Array) -> tuple[Array, Array]:
        """Views of a table's inner rounds, and of its last as [sequence, holding]."""
        start, holdings = self._index.round_starts[player][-1]
        return table[:start], table[start:].reshape(-1, holdings)

    def _sequence_owners(self, player: int) -> Array:
        return np.repeat(
            self._owners, [segment.sequences[player] for segment in self._index.tree.segments[-1]]
        )

    def part_of(self, player: int, table: Array) -> Array:
        inner, last = self._last_round(player, table)
        return np.concatenate(
            [inner, last[self._sequence_owners(player) == self._ranks.rank].ravel()]
        )

    def gathered(self, player: int, part: Array) -> Array | None:
        world, owners = self._ranks.world, self._sequence_owners(player)
        inner, rows = self._last_round(player, part)
        step = max(_MESSAGE_ENTRIES // rows.shape[1], 1)
        if self._ranks.rank:
            for start in range(0, len(rows), step):
                world.Send(rows[start : start + step], 0)
            return None
        table = np.empty(self._index.table_size(player), part.dtype)
        whole_inner, last = self._last_round(player, table)
        whole_inner[:], last[owners == 0] = inner, rows
        for rank in range(1, self._ranks.size):
            theirs = np.flatnonzero(owners == rank)
            for places in np.split(theirs, range(step, len(theirs), step)):
                world.Recv(received := np.empty((len(places), last.shape[1]), part.dtype), rank)
                last[places] = received
        return table
