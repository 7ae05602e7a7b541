"""The likeness "equities": hands are alike if they fare alike against weak and strong opponents.

A hand that beats a share s of all hands beats the best of k with chance s ** k. The means of that
over the boards to come are its equities against ever stronger classes of opponent. They are also
the moments of its equity's distribution, so they tell a draw from a made hand of the same equity.

Boards are alike if they treat like ranges alike. A range here weighs each hand by one of the
equities of its earlier bucket, and a board is described by the mean of each equity in each range,
and by its mean square.

Both are divided by k-means, and belong to the nearest centre.
"""

import functools
from collections.abc import Sequence

import numpy as np

from egt.poker.buckets.counts import EQUITIES, OPPONENTS, UNIT, class_counts, class_splits, widths
from egt.poker.buckets.rating import NOTHING, Rater, Split
from egt.support.arrays import Array, offsets

_TRAITS = 2 * EQUITIES * (1 + EQUITIES)  # of a board
_HEAVIEST = 1024  # weights are whole numbers up to this
_TRIED_POINTS, _MOST_TRIES = 16_000_000, 24  # k-means starts again, as often as is cheap


class EquityRater(Rater):
    dtype = np.int16

    @functools.cached_property
    def powers(self) -> Array:  # type: ignore[override]
        best = self.best_score
        return np.array([[UNIT * s**k // best**k for k in OPPONENTS] for s in range(best + 1)])

    def ratings(self, boards: Array, sums: Array, counts: Array) -> Array:
        from egt.poker.buckets.kernels import take_means

        out = np.empty(sums.shape, self.dtype)
        self.run(take_means, len(boards), boards, self.masks, sums, counts, out)
        return out

    def shapes(self, this_round: int) -> list[tuple[int, ...]]:
        definition = self.definition
        splits, kinds = definition.buckets[this_round], class_splits(definition)[this_round]
        classes, width = class_counts(definition)[this_round], widths(definition)[this_round]
        boards = (classes // kinds, kinds, _TRAITS) if kinds > 1 else (0,)
        return [(classes * width // splits, splits, EQUITIES), boards]

    def fit(self, ratings: Array, earlier: Array, chances: Array, splits: Sequence[Split]) -> Split:
        (hands, boards), parents = self.shapes(len(splits)), np.arange(len(ratings))
        centres = NOTHING
        if len(boards) > 1:
            traits, classes = self._traits(ratings, parents, earlier, splits)
            centres = self._centres(traits[:, 0], classes[:, 0], chances, boards)
        groups = earlier + self._shifts(ratings, parents, earlier, splits, centres)[:, None]
        weights = chances[:, None] * self.held * (ratings[..., 0] >= 0)
        used = weights > 0
        return Split(self._centres(ratings[used], groups[used], weights[used], hands), centres)

    def assign(
        self, ratings: Array, parents: Array, earlier: Array, splits: Sequence[Split]
    ) -> Array:
        shifts = self._shifts(ratings, parents, earlier, splits[:-1], splits[-1].boards)
        return self._nearest(ratings, parents, earlier, shifts, splits[-1].hands)

    def _width(self, before: Sequence[Split]) -> int:
        return widths(self.definition)[len(before) - 1] if before else 1

    def _traits(
        self, ratings: Array, parents: Array, earlier: Array, before: Sequence[Split]
    ) -> tuple[Array, Array]:
        """As [board, 1]: its description, and its class in the round before."""
        from egt.poker.buckets.kernels import describe_board

        centres = before[-1].hands if before else np.zeros(EQUITIES, self.dtype)
        given = ratings, parents, earlier, centres.reshape(-1, EQUITIES)
        sums = np.zeros((len(ratings), 1 + EQUITIES, 1 + 2 * EQUITIES), np.int64)
        self.run(describe_board, len(ratings), *given, sums)
        traits = (sums[..., 1:] // np.maximum(sums[..., :1], 1)).astype(self.dtype)
        classes = earlier.max(axis=1, keepdims=True)[parents] // self._width(before)
        return traits.reshape(len(ratings), 1, -1), classes

    def _shifts(
        self, ratings: Array, parents: Array, earlier: Array, before: Sequence[Split], boards: Array
    ) -> Array:
        """[board], what moves an earlier bucket from its own class into the board's."""
        still = np.zeros(len(ratings), np.int32)
        if not boards.size:
            return still
        traits, classes = self._traits(ratings, parents, earlier, before)
        found = self._nearest(traits, np.arange(len(traits)), classes, still, boards)
        return (found - classes)[:, 0] * self._width(before)

    def _nearest(
        self, points: Array, parents: Array, groups: Array, shifts: Array, centres: Array
    ) -> Array:
        from egt.poker.buckets.kernels import assign_nearest

        out = np.empty(points.shape[:2], np.int32)
        self.run(assign_nearest, len(out), points, parents, groups, shifts, centres, out)
        return out

    def _centres(self, points: Array, groups: Array, weights: Array, shape: Sequence[int]) -> Array:
        """[group, centre, n], with the least sum first."""
        from egt.poker.buckets.kernels import find_centres

        order = np.argsort(groups.astype(np.min_scalar_type(shape[0])), kind="stable")
        weights = np.ceil(weights[order] * (_HEAVIEST / weights.max())).astype(np.int16)
        given = points[order], weights, offsets(np.bincount(groups, minlength=shape[0]))
        best, least = np.zeros(shape, self.dtype), np.full(shape[0], np.iinfo(np.int64).max)
        for attempt in range(np.clip(_TRIED_POINTS // len(points), 1, _MOST_TRIES)):
            rng = np.random.default_rng([self.definition.seed, 2, attempt])
            centres, errors = np.zeros_like(best), np.zeros_like(least)
            sums = np.zeros((self.team.size, shape[1], shape[2] + 1), np.int64)
            draws = rng.integers(2**62, size=shape[:2])
            self.run(find_centres, shape[0], *given, draws, sums, centres, errors)
            best[errors < least], least = centres[errors < least], np.minimum(errors, least)
        weakest = np.argsort(best.sum(axis=2), axis=1, kind="stable")
        return np.take_along_axis(best, weakest[..., None], axis=1)
