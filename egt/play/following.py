"""Tables that a bot follows from some history on: its blueprint, or the answer of a re-solve."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from egt.model.index import Tables
from egt.poker.bots.translation import ActionOdds, snapped
from egt.poker.indexing.deals import BLOCKED, Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.policy import TablePolicy
from egt.poker.rules.betting_tree import Point
from egt.poker.subgame import WHOLE, Subgame
from egt.support.arrays import Array


class Followed:
    """Its boards, hands and histories are the whole game's."""

    def __init__(
        self, index: PokerIndex, tables: Tables, subgame: Subgame | None = None, history: str = ""
    ) -> None:
        self._index, self._policy = index, TablePolicy(index, tables)
        self._subgame, self._history = subgame, history
        self.horizon = subgame.horizon if subgame else WHOLE
        self._held = functools.lru_cache(16 if subgame else 256)(self._on_board)

    def point(self, history: str) -> Point | None:
        tree, line = self._index.tree, history[len(self._history) :]
        return tree.points.get(line) or tree.checks.get(line)

    def mixture(self, board: Board, history: str) -> ActionOdds:
        """The odds for each hand of the acting player's range, or in one column for all."""
        point = self.point(history)
        assert point
        is_check = point.first_sequence < 0
        return (
            {"c": np.ones(1)}
            if is_check
            else self._odds(point, self._held(point.state.player, board))
        )

    def table_in(self, subgame: Subgame, history: str, player: int) -> Array:
        """The same play in a subgame that starts at the history, and has no other sizes."""
        index, table = subgame.index, subgame.index.filled(player, 1.0)
        for this_round, segments in enumerate(index.tree.segments):
            points = [point for segment in segments for point in segment.points[player]]
            if not (points and index.holding_count(this_round, player)):
                continue
            boards = [(*subgame.board, *own[1:]) for own in index.example_boards(this_round)]
            chosen = index.deals.holdings(this_round, player).orbits > 0
            held = self._holdings(player, boards)[:, subgame.present[player]][chosen]
            for point in points:
                own = self.point(history + point.history)
                assert own
                odds = snapped(index.betting, point.state, self._odds(own, held))
                index.point_rows(table, point)[:] = odds
        return table

    def _odds(self, point: Point, held: Array) -> ActionOdds:
        """Missing rows, such as the opponent's in a one-sided file, are guessed to be uniform."""
        odds = self._policy.rows(point, held)
        odds[np.isnan(odds)] = 1 / len(odds)
        return dict(zip(point.actions, odds, strict=True))

    def _on_board(self, player: int, board: Board) -> Array:
        """A blocked hand has some other hand's holding."""
        (held,) = self._holdings(player, [board])
        return np.where(held == BLOCKED, max(held.max(), 0), held)

    def _holdings(self, player: int, boards: Sequence[Board]) -> Array:
        """[board, hand]."""
        own = map(self._subgame.own_board, boards) if self._subgame else boards
        families = (list(family) for _, family in itertools.groupby(own, lambda board: board[:-1]))
        held = np.concatenate([self._index.holdings_on_all([player], f)[player] for f in families])
        return self._subgame.by_hand(player, held, BLOCKED) if self._subgame else held
