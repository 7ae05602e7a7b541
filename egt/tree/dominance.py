"""Finds actions that are never better than another action of their infoset.

Two tests, each sufficient. An action is dominated if, at every node of the infoset, the most that
it can lead to is no more than the least that the other can. Or, where the player never moves again
after either, if its row of the payoff matrix is nowhere above the other's. Each action is compared
only with its infoset's most promising one, so the work is linear in the tree.
"""

import numpy as np

from egt.core.cpu.jit import kernel
from egt.model.nodes import CHANCE, LEAF
from egt.support.arrays import Array
from egt.tree.tree import Tree

_PASSES = 3  # each may count on the player's avoiding what the earlier ones found

Pairs = tuple[Array, Array]  # indices into the player's table: worse, and better


@kernel
def _bound(
    parents: Array, movers: Array, chances: Array, avoided: Array, low: Array, high: Array
) -> None:
    """Gather, into each inner node, the least and the most that play from it can be worth."""
    for node in range(len(parents) - 1, 0, -1):
        parent = parents[node]
        if movers[parent] == CHANCE:
            low[parent] += chances[node] * low[node]
            high[parent] += chances[node] * high[node]
        elif not avoided[node]:
            low[parent] = min(low[parent], low[node])
            high[parent] = max(high[parent], high[node])


def dominated_actions(
    tree: Tree, player: int, moves: Array, leaf_sequences: Array, reach: Array, parents: Array
) -> list[Pairs]:
    """Steps, in order. `moves` gives the sequence into each node, `parents` each infoset's."""
    starts = tree.starts[player]
    if not starts[-1]:
        return []
    payoffs = tree.payoffs * (1 - 2 * player)
    continued = np.bincount(parents, minlength=starts[-1] + 1) > 0
    leaves = tree.movers == LEAF
    own, other = leaf_sequences[player], leaf_sequences[1 - player]
    steps = [_by_rows(starts, own, other, (payoffs * reach)[leaves], continued)]

    nodes = np.flatnonzero(tree.movers[tree.parents[1:]] == player) + 1
    actions, dropped = moves[nodes] - 1, np.zeros(starts[-1], bool)
    first_child, children = tree.children
    for _ in range(_PASSES):
        dropped[steps[-1][0]] = True
        avoided = np.zeros(len(payoffs), bool)
        avoided[nodes] = dropped[actions]
        low, high = (np.where(tree.movers < CHANCE, end, payoffs) for end in (np.inf, -np.inf))
        _bound(tree.parents, tree.movers, tree.chances, avoided, low, high)
        best = _best(starts, np.where(dropped, -np.inf, np.bincount(actions, low[nodes])))
        rivals = children[
            first_child[tree.parents[nodes]] + tree.branches[nodes] + best[actions] - actions
        ]
        beats = np.bincount(actions, high[nodes] > low[rivals]) > 0
        trails = np.bincount(actions, low[nodes] < high[rivals]) > 0
        worse = np.flatnonzero(trails & ~beats & ~dropped & (best != np.arange(len(best))))
        if not len(worse):
            break
        steps.append((worse, best[worse]))
    return steps


def _best(starts: Array, scores: Array) -> Array:
    """For each action, the action of its infoset with the highest score."""
    counts = np.diff(starts)
    order = np.lexsort((-scores, np.repeat(np.arange(len(counts)), counts)))
    return np.repeat(order[starts[:-1]], counts)


def _by_rows(starts: Array, own: Array, other: Array, values: Array, continued: Array) -> Pairs:
    size, width = len(continued), int(other.max()) + 1
    cells, cell_of = np.unique(own.astype(np.int64) * width + other, return_inverse=True)
    values, (rows, columns) = np.bincount(cell_of, values), np.divmod(cells, width)
    totals = np.where(continued, -np.inf, np.bincount(rows, values, size))
    best = np.append(0, _best(starts, totals[1:]) + 1)
    wanted = best[rows] * width + columns
    rivals = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
    beats = np.bincount(rows, (cells[rivals] != wanted) | (values > values[rivals]), size) > 0
    lengths = np.bincount(rows, minlength=size)
    worse = np.flatnonzero(
        ~beats & ~continued & (lengths == lengths[best]) & (totals < totals[best])
    )
    return worse - 1, best[worse] - 1
