"""The action values at a poker decision, from as little of the strategy as they depend on."""

import functools

import numpy as np

from egt.model.game import Game
from egt.model.values import TREMBLE, WholeValues
from egt.poker.indexing.deals import Board
from egt.poker.rules.betting import BettingState
from egt.poker.rules.betting_tree import Point
from egt.poker.subgame import Subgame
from egt.poker.views.play import Play
from egt.support.arrays import PLAYERS, Array

_MOST_KEPT = 8_000_000  # entries of a table, after its first round
_FAINTEST = 1e-100  # of a hand's weight, so that two of them multiply without underflow


class Values:
    """A later round's come from the subgame that starts there, on that board alone.

    The first round's take a pass over the whole game. That gives all the rounds but a large last
    one, which then need no subgames. An abstract game's values always come from such passes.
    """

    def __init__(self, game: Game, play: Play) -> None:
        index, self._play = play.index, play
        self._has_subgames = not game.abstract
        self._first_round = min((p.state.round for p in index.tree.points.values()), default=0)
        kept = []
        for player in PLAYERS:
            ends = [start for start, _ in index.round_starts[player]] + [index.table_size(player)]
            kept.append(max(ends[self._first_round + 1], *(e for e in ends if e <= _MOST_KEPT)))
        self._whole = WholeValues(game, play.tables, kept)
        self._in_subgame = functools.lru_cache(maxsize=128)(self._work_out_subgame)

    def at(self, point: Point, board: Board) -> Array:
        """[action, hand], to the player who acts. They are NaN where unknown."""
        index, player, this_round = self._play.index, point.state.player, point.state.round
        entries = slice(*index.row(point, 0).entries.indices(index.table_size(player))[:2])
        is_later = self._has_subgames and this_round > self._first_round
        if is_later and not self._whole.is_ready(player, entries):
            root = index.tree.points[point.history[: point.history.rindex("/") + 1]]
            if found := self._in_subgame(root, board):
                return found[point.history]
        rows = self._whole.read(player, entries).reshape(len(point.actions), -1)
        return self._play.by_hand(rows[:, self._play.policy.holdings(player, board)], player, board)

    def _work_out_subgame(self, root: Point, board: Board) -> dict[str, Array]:
        """By history, for the points of the root's round; or nothing, if rows are missing."""
        from egt.poker.compile.compiler import compile_real_cards

        play = self._play
        arrivals = play.arrivals(root, board)
        if any(table is None for table in play.tables) or any(
            np.isnan(arrival.weights).any() for arrival in arrivals
        ):
            return {}
        weights = [np.maximum(arrival.trembling, _FAINTEST) for arrival in arrivals]
        subgame = Subgame(play.index, board, root.state, weights)

        def odds(on: Board, history: str, state: BettingState) -> Array:
            return play.policy.odds(on, root.history + history, state)

        tables = [subgame.tabulated(player, odds) for player in PLAYERS]
        if any(np.isnan(table.sum()) for table in tables):
            return {}
        index, found = subgame.index, {}
        compiled = compile_real_cards(index, index.tree, None)
        for player, acting in enumerate(index.tree.segments[0][0].points):
            size = index.tree.sequences[0][player] * index.holding_count(0, player)
            values = compiled.action_values(tables, player, TREMBLE, range(size)) * (1 - 2 * player)
            holdings = index.holdings_on(player, (0,))
            for point in acting:
                rows = index.point_rows(values, point)[:, holdings]
                found[root.history + point.history] = subgame.by_hand(player, rows, np.nan)
        return found
