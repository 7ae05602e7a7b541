"""A bot's play as a policy, so that it can be measured like any other."""

import functools
from typing import Any

import numpy as np

from egt.model.range_policy import Query, SparsePolicy
from egt.play.resolving import Player
from egt.poker.bots.translation import Mixture, replay, snapped
from egt.poker.cards.deck import mask_of
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.keys import parse_board
from egt.support.arrays import Array


class PlayerPolicy(SparsePolicy):
    """`index` is of the game that it is measured in, whose bet sizes need not be the player's."""

    def __init__(self, player: Player, index: PokerIndex) -> None:
        super().__init__(self._answer, player.index.partition == index.partition)
        self._player, self._index = player, index
        self._state = functools.lru_cache(1 << 16)(
            lambda line: replay(player.index.betting, line)[1][1]
        )
        self._board = functools.lru_cache(64)(self._parse_board)

    def _parse_board(self, text: str, this_round: int) -> tuple[int, ...]:
        return tuple(map(mask_of, parse_board(self._index.definition, text.split("/"), this_round)))

    def mixture(self, board: tuple[int, ...], history: str, state: Any) -> Mixture:
        return self._player.mixture(board, history, self._state(history))

    def _answer(self, query: Query) -> Array:
        state = self._state(query.betting)
        board = self._board(query.board, state.round)
        mixture = self.mixture(board, query.betting, state)
        rows = snapped(self._index.betting, state, query.actions, mixture)
        if rows.shape[1] == 1:
            return np.broadcast_to(rows.T, (len(query.hands), len(rows)))
        return rows.T[self._player.index.deals.free(query.player, board)]
