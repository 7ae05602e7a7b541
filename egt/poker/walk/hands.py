"""The hands of both ranges in one list, so that an index means the same hand for both players."""

import functools
from typing import NamedTuple

import numpy as np

from egt.poker.cards.deck import mask_of
from egt.poker.indexing.symmetry import Partition, representative
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array


class Orbits(NamedTuple):
    """The classes of hands that a symmetry cannot tell apart."""

    classes: Array  # [hand]
    order: Array  # the hands, class by class
    sizes: Array

    def means(self, values: Array) -> Array:
        """[class, column] from [hand, column]."""
        sums = np.add.reduceat(values[self.order], np.cumsum(self.sizes) - self.sizes)
        return sums / self.sizes[:, None].astype(values.dtype)


class HandList:
    def __init__(self, definition: Definition) -> None:
        ranges = definition.ranges
        self.cards = sorted(ranges[0].keys() | ranges[1].keys(), reverse=True)
        self.masks = np.array([mask_of(hand) for hand in self.cards])
        weights = np.array([[side.get(hand, 0.0) for hand in self.cards] for side in ranges])
        self.weights = weights / weights.max(axis=1, keepdims=True)  # [player, hand]
        # [player, hand]: its place in that player's own range, or a neighbour's if it has none.
        self.in_range = np.maximum(np.cumsum(weights > 0, axis=1) - 1, 0)
        self.orbits = functools.cache(self._orbits)

    def __len__(self) -> int:
        return len(self.cards)

    @functools.cached_property
    def meetings(self) -> Array:
        """[the first player's hand]: the weight of the deals in which it is held."""
        compatible = (self.masks[:, None] & self.masks) == 0
        return self.weights[0] * (compatible @ self.weights[1])

    def _orbits(self, partition: Partition) -> Orbits:
        chosen = [representative(partition, mask) for mask in self.masks.tolist()]
        _, classes, sizes = np.unique(chosen, return_inverse=True, return_counts=True)
        return Orbits(classes, np.argsort(classes, kind="stable"), sizes)
