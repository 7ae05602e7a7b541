"""A game tree as flat arrays."""

import functools
from dataclasses import dataclass

import numpy as np

from egt.model.nodes import LEAF
from egt.support.arrays import Array, along_paths, offsets

NODE_ARRAYS = ("movers", "parents", "branches", "infosets", "chances", "payoffs")

# By player and infoset.
Keys = tuple[list[str], list[str]]
Actions = tuple[list[tuple[str, ...]], list[tuple[str, ...]]]


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes are in depth-first order, and a player's infosets in the order of their first nodes."""

    movers: Array
    parents: Array  # -1 at the root
    branches: Array  # a node's position among its parent's children
    infosets: Array  # among the mover's; -1 where no player moves
    chances: Array  # of the move that leads to the node; 1 unless chance made it
    payoffs: Array  # the first player's; 0 at inner nodes
    keys: Keys
    actions: Actions
    constant: float  # the sum of both players' payoffs

    @functools.cached_property
    def starts(self) -> tuple[Array, Array]:
        """For each player, each infoset's first sequence, and one more at the end."""
        first, second = (offsets([len(labels) for labels in side]) for side in self.actions)
        return first, second

    @functools.cached_property
    def children(self) -> tuple[Array, Array]:
        """(starts, nodes): node n's children are nodes[starts[n] : starts[n + 1]]."""
        counts = np.bincount(self.parents[1:], minlength=len(self.parents))
        return offsets(counts), np.argsort(self.parents[1:], kind="stable") + 1

    def last_sequences(self, player: int) -> Array:
        """At each node, the player's last sequence, from 1; or 0 before the player's first move."""
        return along_paths(self.parents, self.moves_of(player), np.maximum)

    def by_infoset(self, player: int, by_node: Array) -> Array:
        """Values that are alike at all the nodes of each of the player's infosets."""
        found, nodes = np.zeros(len(self.keys[player]), np.int64), self.movers == player
        found[self.infosets[nodes]] = by_node[nodes]
        return found

    def own_depths(self, player: int) -> Array:
        """At each of the player's infosets, the number of the player's moves before it."""
        moved = np.sign(self.moves_of(player))
        return self.by_infoset(player, along_paths(self.parents, moved, np.add))

    def moves_of(self, player: int) -> Array:
        """At each node, the sequence that the player's move into it ends, from 1; or else 0."""
        moves = np.zeros(len(self.movers), np.int32)
        nodes = np.flatnonzero(self.movers[self.parents[1:]] == player) + 1
        first = self.starts[player][self.infosets[self.parents[nodes]]]
        moves[nodes] = 1 + first + self.branches[nodes]
        return moves

    def sure_of(self, player: int) -> float:
        """The best worst leaf over the player's pure strategies, in that player's own terms."""
        last, starts = self.last_sequences(player), self.starts[player].tolist()
        leaves = self.movers == LEAF
        worst = np.full(starts[-1] + 1, np.inf)
        np.minimum.at(worst, last[leaves], self.payoffs[leaves] * (1 - 2 * player))
        sure: list[float] = worst.tolist()
        for infoset, parent in reversed(list(enumerate(self.by_infoset(player, last).tolist()))):
            best = max(sure[starts[infoset] + 1 : starts[infoset + 1] + 1])
            sure[parent] = min(sure[parent], best)
        return sure[0]
