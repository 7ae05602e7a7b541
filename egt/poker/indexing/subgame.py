"""The game from one public state on, with real cards."""

import dataclasses
import functools
from collections.abc import Callable, Sequence

import numpy as np

from egt.poker.cards.deck import cards_in, ordered
from egt.poker.indexing.deals import Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import refined
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS, Array

# From a board, a history from the root, its state and its actions, to [action, hand].
Rows = Callable[[Board, str, BettingState, tuple[str, ...]], Array]


class _Rooted(Betting):
    """The whole game's betting from a state on, whose round counts as the first."""

    def __init__(self, definition: Definition, whole: Betting, root: BettingState) -> None:
        super().__init__(definition)
        self._whole, self._root = whole, root

    def start(self) -> BettingState:
        return self._root._replace(round=0)

    def in_whole(self, state: BettingState) -> BettingState:
        return state._replace(round=state.round + self._root.round)

    def choices(self, state: BettingState) -> tuple[str, Sequence[int]]:
        return self._whole.choices(self.in_whole(state))

    def after(self, state: BettingState, action: str) -> BettingState:
        following = self._whole.after(self.in_whole(state), action)
        return following._replace(round=following.round - self._root.round)


class Subgame:
    """Arrays over hands follow the whole game's ranges, and are zero where the board blocks one."""

    def __init__(
        self, whole: PokerIndex, board: Board, root: BettingState, weights: Sequence[Array] = ()
    ) -> None:
        """`weights`, which must be positive, replace those of the whole game's ranges."""
        definition, dealt = whole.definition, sum(board)
        self.board = board
        self.present = [whole.deals.free(player, board) for player in PLAYERS]
        first, second = (
            whole.deals.as_range(p, (weights or whole.deals.weights)[p] * self.present[p])
            for p in PLAYERS
        )
        rounds = definition.rounds[root.round :]
        # An added check changes nothing, but keeps a round from counting as silent.
        silent = (
            definition.silent[root.round] and not root.to_call,
            *definition.silent[root.round + 1 :],
        )
        own = dataclasses.replace(
            definition,
            board=ordered((*definition.board, *cards_in(dealt))),
            ranges=(first, second),
            rounds=(dataclasses.replace(rounds[0], board_cards=0), *rounds[1:]),
            buckets=(),
            add=tuple("/" * r + "c" for r, is_silent in enumerate(silent) if not is_silent),
            remove=(),
        )
        self.betting = _Rooted(own, whole.betting, root)
        self.index = PokerIndex(
            own, functools.reduce(refined, board, whole.partition), self.betting
        )
        self.holdings = functools.lru_cache(maxsize=64)(self._holdings)

    def _holdings(self, player: int, board: Board) -> Array:
        """By hand, on the whole game's board; any valid one for a hand that it blocks."""
        holdings = np.zeros(len(self.present[player]), np.int64)
        later = (0, *board[len(self.board) :])
        holdings[self.present[player]] = np.maximum(self.index.holdings_on(player, later), 0)
        return holdings

    def by_holding(self, player: int, by_hand: Array) -> Array:
        chosen = self.index.deals.holdings(0, player).orbits[0] > 0
        return np.broadcast_to(by_hand, self.present[player].shape)[self.present[player]][chosen]

    def rows(self, table: Array, board: Board, history: str) -> Array:
        """A table's probabilities after a history from the root, as [action, hand]."""
        point = self.index.tree.points[history]
        player = point.state.player
        without_gate = table[len(table) - self.index.table_size(player) :]
        odds = self.index.point_rows(without_gate, point)[:, self.holdings(player, board)]
        return odds / odds.sum(axis=0, dtype=np.float64)

    def tabulated(self, player: int, rows: Rows) -> Array:
        """The table that plays the rows."""
        index, table = self.index, np.empty(self.index.table_size(player))
        for this_round, segments in enumerate(index.tree.segments):
            holdings, view = (
                index.deals.holdings(this_round, player),
                index.round_rows(table, player, this_round),
            )
            points = [point for segment in segments for point in segment.points[player]]
            for groups, number in index.deals.boards(this_round).index.items():
                chosen = np.flatnonzero(self.present[player])[holdings.orbits[number] > 0]
                part = view[:, slice(*holdings.starts[number : number + 2])]
                for history, state, actions, first in points:
                    found = rows(
                        (*self.board, *groups[1:]), history, self.betting.in_whole(state), actions
                    )
                    part[first : first + len(actions)] = found.take(chosen, axis=1, mode="clip")
        return table
