"""Action values by one walk of the tree, in logarithms, since a deep node's reach can underflow."""

from collections.abc import Sequence

import numpy as np

from egt.core.cpu.jit import kernel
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


def infoset_reach(tree: Tree, tables: Sequence[Array]) -> list[Array]:
    """By player, the probability of coming to each infoset. It is NaN after a missing row."""
    shares = _shares(tree, tables, (0, 0))
    reach = along_paths(
        tree.parents, shares, lambda own, above: np.where(above == 0, 0, own * above)
    )
    nodes = [np.flatnonzero(tree.movers == player) for player in PLAYERS]
    return [np.bincount(tree.infosets[own], reach[own]) for own in nodes]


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
