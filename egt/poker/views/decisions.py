"""One poker decision on one board, hand by hand."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egt.model.index import Tables
from egt.poker.cards.deck import Cards, hand_class, mask_of
from egt.poker.indexing.deals import BLOCKED
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.keys import hand_text
from egt.support.arrays import Array
from egt.support.progress import Progress


@dataclass(frozen=True)
class Hands:
    """The acting player's hands that the board leaves. Equity and values are NaN where unknown."""

    labels: list[str]
    weights: Array  # the range's weight, times the player's own probability of coming here
    chances: Array  # in proportion to that of holding the hand here, card removal included
    frequencies: Array  # [hand, action]
    equity: Array  # at showdown against the opponent's range here, a tie counting half
    values: Array  # [hand, action]

    def grouped(self, labels: Sequence[str]) -> Hands:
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
        weights = np.bincount(groups, self.weights)
        return Hands(list(numbers), weights, chances, frequencies, mean(self.equity), values)


class Decisions:
    def __init__(
        self, index: PokerIndex, tables: Tables, values: Tables | None, progress: bool = False
    ) -> None:
        """Without `values`, equity is not worked out either, and no kernel is loaded."""
        self.index, self._tables, self._values = index, tables, values
        self.hands, self._progress = self.index.deals.hands, progress
        masks = self.index.deals.hand_masks
        self._compatible = ((masks[0][:, None] & masks[1]) == 0).astype(np.float64)
        self._shares = functools.lru_cache(maxsize=4)(self._showdown_shares)
        self._holdings = functools.lru_cache(maxsize=16)(self.index.holdings_on)

    def present(self, player: int, dealt: Sequence[Cards]) -> Array:
        return np.flatnonzero(self.index.deals.free(player, list(map(mask_of, dealt))))

    def classes(self, player: int, dealt: Sequence[Cards]) -> list[str]:
        return [hand_class(self.hands[player][i]) for i in self.present(player, dealt)]

    def _read(self, table: Array | None, point: Point, dealt: Sequence[Cards]) -> Array:
        """A table's rows at a point, as [hand, action]."""
        groups = tuple(mask_of(group) for group in dealt[: point.state.round + 1])
        holdings = self._holdings(point.state.player, groups)
        found = np.full((len(holdings), len(point.actions)), np.nan)
        if table is not None:
            found[holdings != BLOCKED] = self.index.point_rows(table, point)[
                :, holdings[holdings != BLOCKED]
            ].T
        return found

    def _behaviour(self, point: Point, dealt: Sequence[Cards]) -> Array:
        rows = self._read(self._tables[point.state.player], point, dealt)
        return rows / rows.sum(axis=1, keepdims=True)

    def at(self, point: Point, dealt: Sequence[Cards]) -> Hands:
        definition, player = self.index.definition, point.state.player
        reach = []
        for side, hands in enumerate(self.hands):
            reach.append(np.zeros(len(hands)))
            present = self.present(side, dealt)
            reach[side][present] = [definition.ranges[side][hands[i]] for i in present]
        trembling = [weights.copy() for weights in reach]  # as in action_values
        for earlier, action in self.index.tree.path(point):
            taken = np.nan_to_num(self._behaviour(earlier, dealt)[:, action], nan=1.0)
            reach[earlier.state.player] *= taken
            trembling[earlier.state.player] *= np.maximum(taken, 1e-12 / len(earlier.actions))
        opposed = (self._compatible.T if player else self._compatible) @ trembling[1 - player]
        equity = np.full(len(opposed), np.nan)
        if self._values is not None:
            first = self._shares(mask_of(itertools.chain(*dealt)))
            won = ((self._compatible - first).T if player else first) @ trembling[1 - player]
            np.divide(won, opposed, out=equity, where=opposed > 0)
        values = self._read(None if self._values is None else self._values[player], point, dealt)
        here = self.present(player, dealt)
        labels = [hand_text(definition, self.hands[player][i]) for i in here]
        columns = (
            reach[player],
            reach[player] * opposed,
            self._behaviour(point, dealt),
            equity,
            values,
        )
        return Hands(labels, *(column[here] for column in columns))

    def _showdown_shares(self, dealt: int) -> Array:
        """[first player's hand, second's]: the first's expected share of the pot."""
        from egt.poker.indexing.equity import net_wins

        with Progress(self._progress) as bar:
            masks = self.index.deals.hand_masks
            net, runouts = net_wins(self.index.definition, dealt, masks, None, bar.show_stage)
        return (self._compatible + net / runouts) / 2
