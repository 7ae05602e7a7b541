"""A poker strategy's play on one board, for all hands at once. It reads only the rows asked for.

Arrays over hands follow the game's ranges.
"""

import functools
from typing import NamedTuple

import numpy as np

from egt.model.game import Game
from egt.model.index import Tables
from egt.model.values import TREMBLE, WholeValues
from egt.poker.indexing.deals import Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.policy import TablePolicy, tabulate
from egt.poker.rules.betting import BettingState
from egt.poker.rules.betting_tree import Point
from egt.poker.subgame import Subgame
from egt.support.arrays import PLAYERS, Array
from egt.support.progress import Progress

_EQUITY_BYTES = 120_000_000  # of the tables that are kept, one for each board

_MOST_KEPT = 8_000_000  # entries of a table, after its first round
_FAINTEST = 1e-100  # of a hand's weight, so that two of them multiply without underflow


class Arrival(NamedTuple):
    """How one player's hands come to a point. They are zero where the board blocks a hand."""

    weights: Array  # the range's, times the player's own probability; NaN if a row is missing
    # In proportion to those, but with every mistake made now and then, as in `action_values`.
    trembling: Array


class BoardPlay:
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
        ends = (np.array(hands)[:, [0, -1]].T for hands in self.index.deals.hands)
        return [np.lexsort((a & 3 != b & 3, -(b >> 2), -(a >> 2))) for a, b in ends]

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
        """How the acting player's hands go on, once that action is taken at the point."""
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

    def won(self, player: int, others: Array, board: Board, loss: int = -1) -> Array:
        """Like `opposed`, but a hand counts by the chance of beating it, and `loss` times that of
        losing."""
        net, runouts = self._net_wins(sum(board), loss)
        return (loss * (others @ net) if player else net @ others) / runouts

    def _count_net_wins(self, dealt: int, loss: int) -> tuple[Array, int]:
        from egt.poker.indexing.equity import net_wins

        with Progress(self.progress) as bar:
            masks = self.index.deals.hand_masks
            return net_wins(self.index.definition, dealt, masks, None, bar.show_stage, loss)


class ActionValueCache:
    """A later round's come from the subgame that starts there, on that board alone.

    The first round's take a pass over the whole game. That gives all the rounds but a large last
    one, which then need no subgames. An abstract game's values always come from such passes.
    """

    def __init__(self, game: Game, play: BoardPlay) -> None:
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
            whole = (*board, *on[1:]), root.history + history, subgame.betting.in_whole(state)
            return play.policy.odds(*whole)

        tables = [tabulate(subgame.index, player, odds) for player in PLAYERS]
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
