"""The size of a tree's ordinary payoffs, as opposed to penalties that good play never pays.

Each player can be sure of some payoff whatever chance and the opponent do, so the game's value lies
between those two. A leaf very far outside that interval is a penalty.
"""

from typing import NamedTuple

import numpy as np

from egt.support.arrays import Array
from egt.tree.tree import LEAF, Tree

_FAR = 30  # widths of that interval
_MISLEADING = 10  # penalties are set aside only if they inflate the typical payoff this much
_RESIDUE = 1e-13  # payoffs this close are taken to differ by rounding alone


class Scale(NamedTuple):
    middle: float  # the median ordinary payoff
    typical: float  # the median nonzero distance from that


def scale_of(tree: Tree) -> Scale:
    leaves = tree.movers == LEAF
    payoffs = tree.payoffs[leaves]
    overall = _median_scale(payoffs)
    if len(np.unique(payoffs)) <= 2:
        return overall
    low, high = _sure_of(tree, 0), -_sure_of(tree, 1)
    outside = np.maximum(low - payoffs, payoffs - high)
    residue = _RESIDUE * max(abs(low), abs(high), min(overall.typical, 1.0))
    width = high - low if high - low > residue else outside[outside > residue].min(initial=np.inf)
    ordinary = _median_scale(payoffs[outside <= _FAR * width])
    return ordinary if residue < ordinary.typical < overall.typical / _MISLEADING else overall


def _median_scale(payoffs: Array) -> Scale:
    middle = float(np.median(payoffs))
    distances = abs(payoffs - middle)
    return Scale(middle, float(np.median(distances[distances > 0])) if distances.any() else 1.0)


def _sure_of(tree: Tree, player: int) -> float:
    """The best worst leaf over the player's pure strategies, in that player's own terms."""
    last, starts = _last_sequences(tree, player), tree.starts[player].tolist()
    leaves, own = tree.movers == LEAF, np.flatnonzero(tree.movers == player)
    worst = np.full(starts[-1] + 1, np.inf)
    np.minimum.at(worst, last[leaves], tree.payoffs[leaves] * (1 - 2 * player))
    parents = np.zeros(len(starts) - 1, np.int64)
    parents[tree.infosets[own]] = last[own]
    sure: list[float] = worst.tolist()
    for infoset, parent in reversed(list(enumerate(parents.tolist()))):
        sure[parent] = min(sure[parent], max(sure[starts[infoset] + 1 : starts[infoset + 1] + 1]))
    return sure[0]


def _last_sequences(tree: Tree, player: int) -> Array:
    """At each node, the player's last sequence, from 1; or 0 before that player's first move."""
    moves = tree.moves_of(player)
    nearest = np.where(moves > 0, np.arange(len(moves), dtype=np.int32), tree.parents.clip(0))
    while not np.array_equal(further := nearest[nearest], nearest):  # doubling the distance
        nearest = further
    return moves[nearest]
