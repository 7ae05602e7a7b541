"""Compiles an explicit tree to two treeplexes and a sparse matrix.

Sequences are numbered from 1 in the order of the player's table, and 0 is the empty one.
"""

from collections.abc import Iterator

import numpy as np

from egt.core.cpu.jit import kernel
from egt.core.listed import lay_out
from egt.core.payoffs.sparse import SparsePayoff
from egt.core.problem import Problem
from egt.model.compiled import Compiled
from egt.model.nodes import LEAF
from egt.support.arrays import PLAYERS, Array
from egt.tree.dominance import dominated_actions
from egt.tree.scale import Scale, power_above
from egt.tree.tree import Tree
from egt.tree.values import action_values


@kernel
def _trace(
    parents: Array, movers: Array, moves: Array, last: Array, depths: Array, reach: Array
) -> None:
    """Carry down each player's last sequence and number of moves, and multiply up the chances."""
    for node in range(1, len(parents)):
        parent = parents[node]
        reach[node] *= reach[parent]
        for player in range(2):
            moved = movers[parent] == player
            last[player, node] = moves[node] if moved else last[player, parent]
            depths[player, node] = depths[player, parent] + moved


class CompiledTree(Compiled):
    def __init__(self, tree: Tree, ordinary: Scale) -> None:
        self._tree, count = tree, len(tree.movers)
        moves = tree.moves_of(0) + tree.moves_of(1)
        last, depths = np.zeros((2, 2, count), np.int32)
        reach = tree.chances.copy()
        _trace(tree.parents, tree.movers, moves, last, depths, reach)

        treeplexes, numberings, parent_sequences = [], [], []
        for player in PLAYERS:
            nodes = np.flatnonzero(tree.movers == player)
            firsts = nodes[np.unique(tree.infosets[nodes], return_index=True)[1]]
            parent_sequences.append(last[player, firsts])
            treeplex, entries = lay_out(
                tree.starts[player], last[player, firsts], depths[player, firsts]
            )
            treeplexes.append(treeplex)
            numberings.append(entries)

        # A constant in the payoffs changes nothing but would swamp the prox weights, which follow
        # |A|. The median takes it out, and unlike a mean is not dragged away by a few huge losses.
        leaves = np.flatnonzero(tree.movers == LEAF)
        offset = ordinary.middle
        width = treeplexes[1].size
        cells = numberings[0][last[0, leaves]] * width + numberings[1][last[1, leaves]]
        cells, cell_of = np.unique(cells, return_inverse=True)
        values = np.bincount(cell_of, reach[leaves] * (tree.payoffs[leaves] - offset))
        scale = power_above(abs(values).max())
        payoff = SparsePayoff(
            *np.divmod(cells, width), values / scale, np.bincount(cell_of, reach[leaves])
        )
        typical = min(ordinary.typical / scale, 1.0)
        self.problem = Problem(
            (treeplexes[0], treeplexes[1]), payoff, scale, offset, typical, constant=tree.constant
        )
        self._dominated = [
            dominated_actions(tree, p, moves, last[:, leaves], reach, parent_sequences[p])
            for p in PLAYERS
        ]

    def action_values(
        self, tables: list[Array], player: int, tremble: float, entries: range
    ) -> Array:
        """The matrix cannot serve here: even chance's share of an entry can underflow."""
        return action_values(self._tree, tables, player, tremble)[entries.start : entries.stop]

    def dominated(self, player: int) -> Iterator[tuple[Array, Array]]:
        yield from self._dominated[player]
