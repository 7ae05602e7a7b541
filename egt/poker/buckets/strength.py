"""The likeness "strength": one number for a hand, at which its bucket is cut.

The number is the mean square of the score, which at equal mean favours the hand that may become
very strong. Ties are broken by the hand as it stands.
"""

import functools
from collections.abc import Sequence

import numpy as np

from egt.poker.buckets.counts import widths
from egt.poker.buckets.rating import Rater, Split
from egt.poker.cards.deck import mask_of
from egt.support.arrays import Array

_LLOYD_STEPS = 20
_NEVER = np.iinfo(np.int64).max


class StrengthRater(Rater):
    dtype = np.int64

    @functools.cached_property
    def powers(self) -> Array:  # type: ignore[override]
        return np.arange(self.best_score + 1)[:, None] ** 2

    def ratings(self, boards: Array, sums: Array, counts: Array) -> Array:
        from egt.poker.buckets.kernels import combine_ratings

        unit, boards = 2**32 // (2 * len(self.masks)) ** 2, boards | mask_of(self.definition.board)
        self.run(combine_ratings, len(boards), boards, self.masks, self.ranking, unit, sums, counts)
        return sums

    def shapes(self, this_round: int) -> list[tuple[int, ...]]:
        splits = self.definition.buckets[this_round]
        return [(widths(self.definition)[this_round] // splits, splits - 1), (0,)]

    def fit(self, ratings: Array, earlier: Array, chances: Array, splits: Sequence[Split]) -> Split:
        """cuts[bucket] are the ratings at which each of its children, after the first, begins."""
        cuts = np.full(self.shapes(len(splits))[0], _NEVER)
        weights = chances[:, None] * self.held * (ratings[..., 0] >= 0)
        used = weights > 0
        parents, ratings, weights = earlier[used], ratings[..., 0][used], weights[used]
        order = np.argsort(parents.astype(np.min_scalar_type(len(cuts))), kind="stable")
        for parent, members in enumerate(np.split(order, np.cumsum(np.bincount(parents))[:-1])):
            values, which = np.unique(ratings[members], return_inverse=True)
            masses = np.bincount(which, weights[members])
            found = values[_cluster_starts(values.astype(np.float64), masses, cuts.shape[1] + 1)]
            cuts[parent, : len(found)] = found
        return Split(cuts)

    def assign(
        self, ratings: Array, parents: Array, earlier: Array, splits: Sequence[Split]
    ) -> Array:
        from egt.poker.buckets.kernels import assign_by_cuts

        out = np.empty(ratings.shape[:2], np.int32)
        self.run(assign_by_cuts, len(out), ratings, parents, earlier, splits[-1].hands, out)
        return out


def _cluster_starts(values: Array, weights: Array, clusters: int) -> Array:
    """Lloyd's method on ascending values, from equal shares. No cluster is left empty."""
    if len(values) <= clusters:
        return np.arange(1, len(values))
    ranks = np.arange(1, clusters)
    mass = np.cumsum(weights)
    starts = np.searchsorted(mass, mass[-1] * ranks / clusters) + 1
    for step in range(_LLOYD_STEPS + 1):
        starts = np.maximum.accumulate(np.clip(starts - ranks, 0, len(values) - clusters)) + ranks
        if step < _LLOYD_STEPS:
            firsts = np.append(0, starts)
            means = np.add.reduceat(values * weights, firsts) / np.add.reduceat(weights, firsts)
            starts = np.searchsorted(values, (means[1:] + means[:-1]) / 2)
    return starts
