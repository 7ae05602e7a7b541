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
_TINY, _SMALL = 2_000, 20_000  # nodes
_USUAL, _TIGHT = 1e-4, 1e-9  # targets, as shares of the typical payoff


class Scale(NamedTuple):
    middle: float  # the median ordinary payoff
    typical: float  # the median nonzero distance from that
    tight_target: float | None = None  # see `Units`


def scale_of(tree: Tree) -> Scale:
    ordinary = _ordinary_scale(tree)
    return ordinary._replace(tight_target=_tight_target(tree, ordinary.typical))


def _tight_target(tree: Tree, typical: float) -> float | None:
    """The payoffs that decide a game may be far smaller than the typical one.

    Which they are is known only once it is solved. So a tiny game is solved almost exactly, and a
    small one finely enough for its two closest payoffs. In a table of any size, the target also
    suits the row or column whose payoffs are closest together.
    """
    payoffs = tree.payoffs[tree.movers == LEAF]
    rounding, target = _RESIDUE * float(abs(payoffs).max()), np.inf

    def suiting(differences: Array) -> float:
        return _USUAL * float(differences[differences > rounding].min(initial=np.inf))

    if len(tree.movers) <= _TINY:
        target = _TIGHT * typical
    elif len(tree.movers) <= _SMALL:
        target = max(_TIGHT * typical, suiting(np.diff(np.unique(payoffs))))
    if [len(side) for side in tree.actions] == [1, 1]:
        rows, columns = (len(side[0]) for side in tree.actions)
        if tree.movers[0] == 0 and len(payoffs) == rows * columns:
            table = payoffs.reshape(rows, columns)
            target = min(target, *(suiting(np.ptp(table, axis)) for axis in (0, 1)))
    target = max(target, rounding)
    return target if target < _USUAL * typical else None


def _ordinary_scale(tree: Tree) -> Scale:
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
    last, starts = tree.last_sequences(player), tree.starts[player].tolist()
    leaves = tree.movers == LEAF
    worst = np.full(starts[-1] + 1, np.inf)
    np.minimum.at(worst, last[leaves], tree.payoffs[leaves] * (1 - 2 * player))
    sure: list[float] = worst.tolist()
    for infoset, parent in reversed(list(enumerate(tree.by_infoset(player, last).tolist()))):
        sure[parent] = min(sure[parent], max(sure[starts[infoset] + 1 : starts[infoset + 1] + 1]))
    return sure[0]
