"""The size of a game's ordinary payoffs, as opposed to penalties that good play never pays.

Each player can be sure of some payoff whatever chance and the opponent do, so the game's value lies
between those two. A leaf very far outside that interval is a penalty.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from egt.support.arrays import Array, scattered
from egt.support.wording import Units

_FAR = 30  # widths of that interval
_MISLEADING = 10  # penalties are set aside only if they inflate the typical payoff this much
_RESIDUE = 1e-13  # payoffs this close are taken to differ by rounding alone
_TINY, _SMALL = 2_000, 20_000  # nodes
_USUAL, _TIGHT = 1e-4, 1e-9  # targets, as shares of the typical payoff
MOST_PAYOFFS = 1_000_000  # that a scale is taken from


class Scale(NamedTuple):
    middle: float  # the median ordinary payoff
    typical: float  # the median nonzero distance from that
    tight_target: float | None = None  # see `Units`

    @property
    def units(self) -> Units:
        return Units(self.typical, "the typical payoff", tight_target=self.tight_target)


def scale_of(
    payoffs: Array, nodes: int, sure_of: Callable[[int], float], table: Array | None = None
) -> Scale:
    """`payoffs` are the first player's at the leaves, and `table` has them too if the game is one.
    `sure_of` gives what a player can be sure of, in its own payoff."""
    ordinary = _ordinary_scale(payoffs, sure_of)
    return ordinary._replace(tight_target=tight_target(payoffs, nodes, table, ordinary.typical))


def power_above(largest: float) -> float:
    """A power of two, by which payoffs up to this size can be divided exactly, to within 1."""
    return 2.0 ** max(math.frexp(largest)[1], -500)


def thinned(payoffs: Array, most: int = MOST_PAYOFFS) -> Array:
    """About `most` of them, with both extremes. No period in their order biases the choice."""
    if len(payoffs) <= most:
        return payoffs
    return np.append(payoffs[scattered(most, len(payoffs))], (payoffs.min(), payoffs.max()))


def tight_target(payoffs: Array, nodes: int, table: Array | None, typical: float) -> float | None:
    """The payoffs that decide a game may be far smaller than the typical one.

    Which they are is known only once it is solved. So a tiny game is solved almost exactly, and a
    small one finely enough for its two closest payoffs. In a table of any size, the target also
    suits the row or column whose payoffs are closest together.
    """
    rounding, target = _RESIDUE * float(abs(payoffs).max()), np.inf

    def suiting(differences: Array) -> float:
        return _USUAL * float(differences[differences > rounding].min(initial=np.inf))

    if nodes <= _TINY:
        target = _TIGHT * typical
    elif nodes <= _SMALL:
        target = max(_TIGHT * typical, suiting(np.diff(np.unique(payoffs))))
    if table is not None:
        target = min(target, *(suiting(np.ptp(table, axis)) for axis in (0, 1)))
    target = max(target, rounding)
    return target if target < _USUAL * typical else None


def _ordinary_scale(payoffs: Array, sure_of: Callable[[int], float]) -> Scale:
    overall = _median_scale(payoffs)
    if len(np.unique(payoffs)) <= 2:
        return overall
    low, high = sure_of(0), -sure_of(1)
    outside = np.maximum(low - payoffs, payoffs - high)
    residue = _RESIDUE * max(abs(low), abs(high), min(overall.typical, 1.0))
    width = high - low if high - low > residue else outside[outside > residue].min(initial=np.inf)
    ordinary = _median_scale(payoffs[outside <= _FAR * width])
    return ordinary if residue < ordinary.typical < overall.typical / _MISLEADING else overall


def _median_scale(payoffs: Array) -> Scale:
    middle = float(np.median(payoffs))
    distances = abs(payoffs - middle)
    return Scale(middle, float(np.median(distances[distances > 0])) if distances.any() else 1.0)
