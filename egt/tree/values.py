"""Action values by one walk of the tree, in logarithms, since a deep node's reach can underflow."""

import numpy as np

from egt.core.cpu.jit import kernel
from egt.support.arrays import PLAYERS, Array
from egt.tree.tree import Tree


@kernel
def _walk(parents: Array, shares: Array, values: Array, logs: Array) -> None:
    """Average each node's value over its children, and add each parent's `logs` to its child's."""
    for node in range(len(parents) - 1, 0, -1):
        values[parents[node]] += shares[node] * values[node]
    for node in range(1, len(parents)):
        logs[node] += logs[parents[node]]


def action_values(tree: Tree, tables: list[Array], player: int, tremble: float) -> Array:
    """In the first player's payoff."""
    shares = tree.chances.copy()  # of the move into each node
    for mover in PLAYERS:
        moves, starts = tree.moves_of(mover), tree.starts[mover]
        behaviour = _normalised(tables[mover].astype(np.float64), starts)
        if mover != player:
            least = tremble / np.diff(starts).repeat(np.diff(starts))
            behaviour = _normalised(np.maximum(behaviour, least), starts)
        shares[moves > 0] = behaviour[moves[moves > 0] - 1]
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
