"""A poker strategy's play on one board, for all hands at once. It reads only the rows asked for.

Arrays over hands follow the game's ranges.
"""

import functools
from typing import NamedTuple

import numpy as np

from egt.model.index import Tables
from egt.model.values import TREMBLE
from egt.poker.cards.deck import Cards
from egt.poker.indexing.deals import Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.policy import TablePolicy
from egt.poker.rules.betting_tree import Point
from egt.support.arrays import Array
from egt.support.progress import Progress

_EQUITY_BYTES = 120_000_000  # of the tables that are kept, one for each board


class Arrival(NamedTuple):
    """How one player's hands come to a point. They are zero where the board blocks a hand."""

    weights: Array  # the range's, times the player's own probability; NaN if a row is missing
    # In proportion to those, but with every mistake made now and then, as in `action_values`.
    trembling: Array


class Play:
    def __init__(self, index: PokerIndex, tables: Tables) -> None:
        self.index, self.tables = index, tables
        self.progress = False  # whether long work shows a bar
        self.odds = functools.lru_cache(maxsize=512)(self._odds)
        self.policy = TablePolicy(index, tables)
        first, second = map(len, index.definition.ranges)
        boards = max(_EQUITY_BYTES // (4 * first * second), 1)
        self._net_wins = functools.lru_cache(maxsize=min(boards, 256))(self._count_net_wins)

    @functools.cached_property
    def order(self) -> list[Array]:
        """Each player's hands as players list them: AA, AKs, AKo and so on."""

        def place(hand: Cards) -> tuple[int, int, bool]:
            return -(hand[0] >> 2), -(hand[-1] >> 2), hand[0] & 3 != hand[-1] & 3

        sides = self.index.deals.hands
        return [np.array(sorted(range(len(s)), key=lambda i: place(s[i]))) for s in sides]

    def by_hand(self, columns: Array, player: int, board: Board) -> Array:
        """Columns for the free hands, as columns for all hands, with NaN for the blocked ones."""
        free = self.index.deals.free(player, board)
        whole = np.full((len(columns), len(free)), np.nan)
        whole[:, free] = columns
        return whole

    def _odds(self, point: Point, board: Board) -> Array:
        """[action, hand]. It is NaN for a blocked hand and for a missing row."""
        odds = self.policy.odds(board, point.history, point.state)
        return self.by_hand(odds, point.state.player, board)

    def arrivals(self, point: Point, board: Board) -> list[Arrival]:
        deals = self.index.deals
        given = (weights * deals.free(p, board) for p, weights in enumerate(deals.weights))
        found = [Arrival(weights, weights) for weights in given]
        for earlier, action in self.index.tree.path(point):
            player = earlier.state.player
            found[player] = self.after(found[player], earlier, board, action)
        return found

    def after(self, arrival: Arrival, point: Point, board: Board, action: int) -> Arrival:
        """Of the player who takes that action at the point."""
        taken = self.odds(point, board[: point.state.round + 1])[action]
        share = 1 / len(point.actions)
        trembling = arrival.trembling * np.maximum(np.nan_to_num(taken, nan=share), TREMBLE * share)
        weights = np.where(arrival.weights == 0, 0.0, arrival.weights * taken)
        return Arrival(weights, trembling / (trembling.max() or 1))

    @functools.cached_property
    def _compatible(self) -> Array:
        return self.index.deals.compatible().astype(np.float64)

    def opposed(self, player: int, others: Array) -> Array:
        """For each of the player's hands, the weight of the other's that share no card with it."""
        return (self._compatible.T if player else self._compatible) @ others

    def won(self, player: int, others: Array, board: Board) -> Array:
        """The same, but each counts by the chance of beating it less that of losing to it."""
        net, runouts = self._net_wins(sum(board))
        return (-(others @ net) if player else net @ others) / runouts

    def _count_net_wins(self, dealt: int) -> tuple[Array, int]:
        from egt.poker.indexing.equity import net_wins

        with Progress(self.progress) as bar:
            masks = self.index.deals.hand_masks
            return net_wins(self.index.definition, dealt, masks, None, bar.show_stage)
