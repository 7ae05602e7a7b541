"""One player's hands at a decision, and the ways to group them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egt.poker.cards.categories import BITS, DRAWS, MADE, NO_CATEGORIES
from egt.support.arrays import Array
from egt.support.errors import StrategyError

MOST_RUNGS = 13  # a ladder of more cards is told in runs
_MOST_RUNS = 7
_ALIKE = 0.05  # runs whose frequencies are this near are one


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
    marks: Array | None = None  # of each hand's categories
    is_ladder: bool = False  # whether they are single cards, from the highest down

    def by_class(self) -> Hands:
        return self._grouped(self.classes)

    def in_all(self) -> Hands:
        return self._grouped(["All"] * len(self.labels))

    def by_category(self) -> Hands:
        """Each hand is in one made category, and also in those of its draws."""
        if self.marks is None:
            raise StrategyError(NO_CATEGORIES)
        members = {name: np.flatnonzero(self.marks & BITS[name]) for name in (*MADE, *DRAWS)}
        labels = [name for name, hands in members.items() for _ in range(len(hands))]
        return self._grouped(labels, np.concatenate([*members.values()]))

    @property
    def has_runs(self) -> bool:
        return self.is_ladder and len(set(self.classes)) > MOST_RUNGS

    def in_brief(self) -> Hands:
        """By class; or a long ladder in a few runs of cards that play alike."""
        classes = self.by_class()
        if not self.has_runs:
            return classes
        names = classes.labels
        runs = itertools.pairwise(thresholds(classes.frequencies, classes.weights))
        spans = (
            [names[a] if b == a + 1 else f"{names[b - 1]}-{names[a]}"] * (b - a) for a, b in runs
        )
        return classes._grouped([*itertools.chain(*spans)])

    def _grouped(self, labels: Sequence[str], hands: Array | slice = slice(None)) -> Hands:
        """Merge those of the `hands` that have the same label, in order of first appearance."""
        numbers = {label: n for n, label in enumerate(dict.fromkeys(labels))}
        groups = np.array([numbers[label] for label in labels], np.int64)
        chances = np.bincount(groups, self.chances[hands])
        shares = np.where(chances[groups] > 0, self.chances[hands], 1.0)

        def mean(column: Array) -> Array:
            known = shares * np.isfinite(column[hands])
            totals = np.bincount(groups, known)
            sums = np.bincount(groups, known * np.nan_to_num(column[hands]))
            return sums / np.where(totals > 0, totals, np.nan)

        frequencies, values = (
            np.array([*map(mean, table.T)]).T for table in (self.frequencies, self.values)
        )
        names, weights = list(numbers), np.bincount(groups, self.weights[hands])
        return Hands(names, names, weights, chances, frequencies, mean(self.equity), values)


def thresholds(frequencies: Array, weights: Array) -> list[int]:
    """Where the runs start, and then the end. Neighbours merge by Ward's rule: the least added
    squared error first, so a hand that is seldom held joins either side."""
    sizes = np.nan_to_num(weights) / (np.nan_to_num(weights).max() or 1) + 1e-6
    means, starts = np.nan_to_num(frequencies), list(range(len(weights) + 1))
    while len(sizes) > 1:
        gaps, pooled = np.diff(means, axis=0), sizes[1:] + sizes[:-1]
        costs = (gaps**2).sum(axis=1) * sizes[1:] * sizes[:-1] / pooled
        if len(sizes) <= _MOST_RUNS:
            costs[(abs(gaps).max(axis=1) > _ALIKE) & (costs > _ALIKE**2 / 2)] = np.inf
        if costs[n := int(costs.argmin())] == np.inf:
            break
        means[n] += gaps[n] * sizes[n + 1] / pooled[n]
        sizes[n] = pooled[n]
        means, sizes = np.delete(means, n + 1, axis=0), np.delete(sizes, n + 1)
        del starts[n + 1]
    return starts
