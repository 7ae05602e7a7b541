"""The game from one public state on, with real cards."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from egt.poker.cards.deck import cards_in, ordered
from egt.poker.indexing.deals import Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import refined
from egt.poker.policy import OddsFunction, tabulate
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS, Array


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

    def own_board(self, board: Board) -> Board:
        """A board of the whole game, as the subgame deals it."""
        return 0, *board[len(self.board) :]

    def by_holding(self, player: int, by_hand: Array) -> Array:
        chosen = self.index.deals.holdings(0, player).orbits[0] > 0
        return np.broadcast_to(by_hand, self.present[player].shape)[self.present[player]][chosen]

    def by_hand(self, player: int, columns: Array, absent: float) -> Array:
        """Columns for the subgame's hands, as columns for the whole game's."""
        whole = np.full((len(columns), len(self.present[player])), absent)
        whole[:, self.present[player]] = columns
        return whole

    def tabulated(self, player: int, odds: OddsFunction) -> Array:
        """The table that plays by `odds`, which is asked with the whole game's boards and states,
        and with histories from the root."""

        def own_odds(board: Board, history: str, state: BettingState) -> Array:
            return odds((*self.board, *board[1:]), history, self.betting.in_whole(state))

        return tabulate(self.index, player, own_odds)
