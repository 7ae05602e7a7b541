"""Shares a game's last round among MPI ranks, by segment.

A segment touches the rest of the game only through the one sequence of each player that it follows.
So products need no exchange at all, and a sweep needs one: of those sequences' values.
"""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from egt.core.problem import MpiRanks
from egt.model.compiled import Compiled, Sharing, cannot_share
from egt.model.index import Index
from egt.support.arrays import Array
from egt.support.machine import RUNTIME_BYTES, release_freed_memory, require_memory

_MESSAGE_ENTRIES = 1 << 26


class Shard(Sharing):
    def __init__(
        self, index: Index, sequences: Array, holdings: Sequence[int], ranks: MpiRanks
    ) -> None:
        """The last round has these `sequences` by segment and player, and `holdings` by player."""
        if len(sequences) < ranks.size:
            raise cannot_share(index.name, ranks)
        share = RUNTIME_BYTES + (index.size.memory_bytes - RUNTIME_BYTES) / ranks.size
        require_memory(share * ranks.neighbours, f"{index.name} ({index.size.describe()})")
        self._index, self._ranks, self._sequences = index, ranks, sequences
        self._holdings, self._owners = holdings, np.zeros(len(sequences), np.int64)
        loads, sizes = [0] * ranks.size, sequences.sum(axis=1)
        for n in np.argsort(-sizes, kind="stable").tolist():
            self._owners[n] = owner = loads.index(min(loads))
            loads[owner] += max(int(sizes[n]), 1)

    def compile(self, compile_part: Callable[[Array], Compiled]) -> Compiled:
        """`compile_part` is told whether this rank keeps each segment of the last round."""
        ranks = self._ranks
        for turn in (True, False):  # rank 0 goes first, and fills any cache for the others
            if turn == (ranks.rank == 0):
                compiled = compile_part(self._owners == ranks.rank)
                release_freed_memory()
            ranks.any(False)
        compiled.problem = dataclasses.replace(compiled.problem, ranks=ranks)
        return compiled

    def _last_round(self, player: int, table: Array) -> tuple[Array, Array]:
        """Views of a table's inner rounds, and of its last as [sequence, holding]."""
        holdings = self._holdings[player]
        start = self._index.table_size(player) - holdings * int(self._sequences[:, player].sum())
        return table[:start], table[start:].reshape(-1, holdings)

    def _sequence_owners(self, player: int) -> Array:
        return self._owners.repeat(self._sequences[:, player])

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
