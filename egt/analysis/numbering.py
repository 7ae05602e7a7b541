"""The order of a player's sequences that users see, and the way to and from the kernels' own."""

from dataclasses import replace

import numpy as np

from egt.core.cpu.jit import kernel
from egt.core.cpu.simd import unsigned
from egt.core.domain import pack
from egt.core.layout import LANES
from egt.core.treeplex import HIDDEN, STRIDE, TABLE, Treeplex
from egt.support.arrays import Array

TOLERANCE = 2e-3  # in the sum of a row
NEGATIVE, NO_BEHAVIOUR, NO_PLAN = range(3)  # what can be wrong with a row


class Numbering:
    """The empty sequence is 0. The others follow infoset by infoset, as their rows start."""

    def __init__(self, treeplex: Treeplex) -> None:
        self.size = size = 1 + treeplex.table_size
        in_table = pack(treeplex, np.arange(size - 1), np.float64, -1).astype(np.int64)
        is_own = in_table >= 0
        firsts, parents = np.zeros((2, size - 1), np.int64)  # by entry of the table
        for entries, above, _ in treeplex.infoset_batches():
            used = is_own[entries[:, 0]]
            rows = in_table[entries[used]]
            in_table[entries[~used]] = in_table[above[~used], None]  # as if it were no move
            firsts[rows], parents[rows[:, 0]] = rows[:, :1], in_table[above[used]]
        self.entries = np.argsort(firsts, kind="stable")  # each sequence's, after the empty one
        self.numbers = np.zeros(size, np.int64)  # the reverse; the last is for no entry
        self.numbers[self.entries] = np.arange(1, size)
        self.row_starts = np.flatnonzero(firsts == np.arange(size - 1))
        self.starts = np.append(self.numbers[self.row_starts], size)
        self.parents = self.numbers[parents[self.row_starts]]
        self.of_vector = self.numbers[in_table].astype(np.uint32)
        used = np.flatnonzero(_in_used_lanes(treeplex)).astype(np.uint32)
        self._pairs = used, self.of_vector[used]

    def spread(self, plan: Array, vector: Array) -> Array:
        """Put a plan in a vector, which repeats a sequence wherever the player has no move."""
        _move.bind(*self._pairs[::-1], plan, 0.0, vector, key=0)()
        return vector

    def gathered(self, vector: Array) -> Array:
        """The reverse of `spread`."""
        _move(*self._pairs, vector, 0.0, plan := np.empty(self.size))
        return plan

    def collect(self, vector: Array, weight: float, gradient: Array) -> None:
        """Add a multiple of the transpose of `spread`."""
        _move.bind(*self._pairs, vector, weight, gradient, key=0)()

    def table(self, vector: Array) -> tuple[Array, Array]:
        """A plan or a behaviour as a table; and for each fault, its count and its first infoset."""
        table, faults = np.empty(self.size - 1), np.zeros((3, 2), np.int64)
        _tabulate(vector, self.starts, self.parents, self.entries, table, faults)
        return table, faults


def _in_used_lanes(treeplex: Treeplex) -> Array:
    blocks = treeplex.blocks.copy()
    blocks[:, [HIDDEN, TABLE, STRIDE]] = 0
    ones = np.ones(treeplex.places.max(initial=0) + 1)
    is_used = pack(replace(treeplex, blocks=blocks), ones, np.float64, 0) > 0
    is_used[:LANES] = True
    return is_used


@kernel
def _move(sources: Array, targets: Array, given: Array, weight: float, out: Array) -> None:
    """With a weight of 0 it copies, and otherwise it adds that multiple."""
    for n in range(len(sources)):
        value = given[sources[n]]
        out[targets[n]] = out[targets[n]] + weight * value if weight else value


@kernel
def _tabulate(
    vector: Array, starts: Array, parents: Array, entries: Array, table: Array, faults: Array
) -> None:
    for infoset in range(len(parents) - 1, -1, -1):
        first, end, parent = starts[infoset], starts[infoset + 1], parents[infoset]
        total, is_signed = 0.0, True
        for n in range(first, end):
            share = vector[unsigned(n)]
            is_signed &= share >= -TOLERANCE
            table[unsigned(entries[unsigned(n - 1)])] = share = max(share, 0.0)
            total += share
        for n in range(first, first if total > 1e-200 else end):
            table[entries[n - 1]] = 1.0
        reach = vector[unsigned(parent)] if parent else 1.0
        sound = is_signed, abs(total - 1) <= TOLERANCE, abs(total - reach) <= TOLERANCE
        for fault in range(3):
            faults[fault, 0] += not sound[fault]
            faults[fault, 1] = faults[fault, 1] if sound[fault] else infoset
