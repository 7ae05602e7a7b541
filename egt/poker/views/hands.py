"""A table of hands, and of their classes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egt.support.arrays import Array


@dataclass(frozen=True)
class Hands:
    """Its numbers are NaN where unknown."""

    labels: list[str]
    classes: list[str]
    weights: Array  # the range's weight, times the player's own probability of coming here
    chances: Array  # in proportion to that of holding the hand here, card removal included
    frequencies: Array  # [hand, action]
    equity: Array
    values: Array  # [hand, action]

    def by_class(self) -> Hands:
        return self._grouped(self.classes)

    def in_all(self) -> Hands:
        return self._grouped(["All"] * len(self.labels))

    def _grouped(self, labels: Sequence[str]) -> Hands:
        """Merge the hands that have the same label, in order of first appearance."""
        numbers = {label: n for n, label in enumerate(dict.fromkeys(labels))}
        groups = np.array([numbers[label] for label in labels], np.int64)
        chances = np.bincount(groups, self.chances)
        shares = np.where(chances[groups] > 0, self.chances, 1.0)

        def mean(column: Array) -> Array:
            known = shares * np.isfinite(column)
            totals = np.bincount(groups, known)
            return np.bincount(groups, known * np.nan_to_num(column)) / np.where(
                totals > 0, totals, np.nan
            )

        frequencies, values = (
            np.array([*map(mean, table.T)]).T for table in (self.frequencies, self.values)
        )
        names, weights = list(numbers), np.bincount(groups, self.weights)
        return Hands(names, names, weights, chances, frequencies, mean(self.equity), values)
