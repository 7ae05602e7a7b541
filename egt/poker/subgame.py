"""The game from one public state on, with real cards, and perhaps with less to come after it."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.poker.cards.deck import cards_in, ordered
from egt.poker.indexing.deals import Board, Deals, SampledDeals
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import refined
from egt.poker.rules.betting import Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS, Array

_RUNOUTS = 48  # that stand for all, in a subgame of limited depth
_COARSE_SHARE, _COARSE_RAISES = 0.8, 2  # of the pot; and the bets and raises in a round


class Horizon(NamedTuple):
    """What a subgame leaves out. By default, nothing."""

    coarse_from: float = math.inf  # this round and the later ones have one size, and one raise
    is_limited: bool = False  # of those, only the last has betting, and on a sample of runouts

    @property
    def is_whole(self) -> bool:
        return self.coarse_from == math.inf


WHOLE = Horizon()


class _Rooted(Betting):
    """The whole game's betting from a state on, whose round counts as the first."""

    def __init__(
        self, definition: Definition, whole: Betting, root: BettingState, horizon: Horizon
    ) -> None:
        super().__init__(definition)
        self._whole, self._root, self._horizon = whole, root, horizon

    def start(self) -> BettingState:
        return self._root._replace(round=0)

    def in_whole(self, state: BettingState) -> BettingState:
        return state._replace(round=state.round + self._root.round)

    def choices(self, state: BettingState) -> tuple[str, Sequence[int]]:
        if self.definition.silent[state.round]:
            return "c", ()
        passive, totals = self._whole.choices(state := self.in_whole(state))
        if state.round < self._horizon.coarse_from or not totals:
            return passive, totals
        if state.raises >= _COARSE_RAISES and "c" in passive:
            return passive, ()
        level = max(state.spent)
        wanted = level + _COARSE_SHARE * (self.definition.pot + 2 * level)
        return passive, [min(totals, key=lambda total: abs(total - wanted))]

    def after(self, state: BettingState, action: str) -> BettingState:
        following = self._whole.after(self.in_whole(state), action)
        return following._replace(round=following.round - self._root.round)


class _SampledIndex(PokerIndex):
    @functools.cached_property
    def deals(self) -> Deals:
        return SampledDeals(self.definition, self.partition, _RUNOUTS)

    def filled(self, player: int, value: float, dtype: type = np.float64) -> Array:
        return np.full(self.table_size(player), value, dtype)  # its `size` counts every runout


class Subgame:
    """Arrays over hands follow the whole game's ranges, and are zero where the board blocks one."""

    def __init__(
        self,
        whole: PokerIndex,
        board: Board,
        root: BettingState,
        weights: Sequence[Array] = (),
        horizon: Horizon = WHOLE,
    ) -> None:
        """`weights`, which must be positive, replace those of the whole game's ranges."""
        definition, dealt = whole.definition, sum(board)
        self.board, self.horizon = board, horizon
        self.present = [whole.deals.free(player, board) for player in PLAYERS]
        first, second = (
            whole.deals.as_range(p, (weights or whole.deals.weights)[p] * self.present[p])
            for p in PLAYERS
        )
        rounds = list(definition.rounds[root.round :])
        # An added check changes nothing, but keeps a round from counting as silent.
        silent = list(definition.silent[root.round :])
        silent[0] &= not root.to_call
        for r in [r for r in range(1, len(rounds)) if horizon.is_limited and not silent[r]][:-1]:
            rounds[r], silent[r] = dataclasses.replace(rounds[r], max_raises=0), True
        own = dataclasses.replace(
            definition,
            board=ordered((*definition.board, *cards_in(dealt))),
            ranges=(first, second),
            rounds=(dataclasses.replace(rounds[0], board_cards=0), *rounds[1:]),
            buckets=(),
            add=tuple("/" * r + "c" for r, is_silent in enumerate(silent) if not is_silent),
            remove=(),
        )
        self.betting = _Rooted(own, whole.betting, root, horizon)
        runouts = math.prod(map(own.deals_of, range(len(rounds))))
        kind = _SampledIndex if horizon.is_limited and runouts > _RUNOUTS else PokerIndex
        self.index = kind(own, functools.reduce(refined, board, whole.partition), self.betting)

    def entries(self) -> int:
        """Of both players' tables. Raises TooLargeError if solving it would not fit in memory."""
        if isinstance(self.index, _SampledIndex):
            return sum(map(self.index.table_size, PLAYERS))
        self.index.size.require_memory("the subgame")
        return sum(self.index.size.stored_sequences)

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
