"""Action values by one walk of the tree, in logarithms, since a deep node's reach can underflow."""

import functools
from collections.abc import Sequence

import numpy as np

from egt.core.cpu.jit import kernel
from egt.model.index import Tables
from egt.support.arrays import PLAYERS, Array, along_paths
from egt.tree.tree import Tree


@kernel
def _walk(parents: Array, shares: Array, values: Array, logs: Array) -> None:
    """Average each node's value over its children, and add each parent's `logs` to its child's."""
    for node in range(len(parents) - 1, 0, -1):
        values[parents[node]] += shares[node] * values[node]
    for node in range(1, len(parents)):
        logs[node] += logs[parents[node]]


def _shares(tree: Tree, tables: Sequence[Array], trembles: Sequence[float]) -> Array:
    """The probability of the move into each node."""
    shares = tree.chances.copy()
    for mover in PLAYERS:
        moves, starts = tree.moves_of(mover), tree.starts[mover]
        behaviour = _normalised(tables[mover].astype(np.float64), starts)
        if trembles[mover]:
            least = trembles[mover] / np.diff(starts).repeat(np.diff(starts))
            behaviour = _normalised(np.maximum(behaviour, least), starts)
        shares[moves > 0] = behaviour[moves[moves > 0] - 1]
    return shares


class TreeReach:
    """How likely play is to come to each place of a tree."""

    def __init__(self, tree: Tree, tables: Tables) -> None:
        self._tree, self._tables = tree, tables

    def _of_nodes(self, tables: Sequence[Array], tremble: float) -> Array:
        shares = _shares(self._tree, tables, (tremble, tremble))
        return along_paths(
            self._tree.parents, shares, lambda own, above: np.where(above == 0, 0, own * above)
        )

    def of_infosets(self, tables: Sequence[Array]) -> list[Array]:
        """By player. It is NaN after a missing row."""
        tree, reach = self._tree, self._of_nodes(tables, 0)
        nodes = [np.flatnonzero(tree.movers == player) for player in PLAYERS]
        return [np.bincount(tree.infosets[own], reach[own]) for own in nodes]

    @functools.cached_property
    def _likeliest_nodes(self) -> list[Array]:
        tree, found = self._tree, []
        tables = [
            np.ones(starts[-1]) if table is None else np.nan_to_num(np.asarray(table), nan=1)
            for table, starts in zip(self._tables, tree.starts, strict=True)
        ]
        order = np.argsort(-self._of_nodes(tables, 1e-6), kind="stable")
        for player in PLAYERS:
            own = order[tree.movers[order] == player]
            found.append(own[np.unique(tree.infosets[own], return_index=True)[1]])
        return found

    def likeliest_path(self, player: int, infoset: int) -> list[int]:
        """The number of each move on the way to an infoset."""
        node, path = self._likeliest_nodes[player][infoset], []
        while node:
            path.append(self._tree.branches.item(node))
            node = self._tree.parents[node]
        return path[::-1]


def action_values(tree: Tree, tables: list[Array], player: int, tremble: float) -> Array:
    """The expected payoff, to the first player, of each entry of the player's table."""
    shares = _shares(tree, tables, [tremble * (mover != player) for mover in PLAYERS])
    moves, values = tree.moves_of(player), tree.payoffs.copy()
    with np.errstate(divide="ignore", invalid="ignore"):  # where chance never leads
        logs = np.where(moves > 0, 0.0, np.log(shares))
        _walk(tree.parents, shares, values, logs)
        nodes, size = np.flatnonzero(moves), len(tables[player])
        entries, likeliest = moves[nodes] - 1, np.full(size, -np.inf)
        np.maximum.at(likeliest, entries, logs[nodes])
        weights = np.exp(logs[nodes] - likeliest[entries])
    totals = np.bincount(entries, weights, size)
    return np.bincount(entries, weights * values[nodes], size) / totals


def _normalised(table: Array, starts: Array) -> Array:
    return table / np.add.reduceat(table, starts[:-1]).repeat(np.diff(starts))
