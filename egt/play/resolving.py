"""What a bot does at each public state, for all its hands: its blueprint's play, or a re-solve's.

Nothing here depends on the cards that the bot holds. Boards that differ only in suits play alike.
"""

import functools
import math
import warnings
from typing import NamedTuple

import numpy as np

from egt.model.strategy import Strategy
from egt.play.gadget import FLOORS, resolved
from egt.poker.bots.gates import CompiledSubgame, gated
from egt.poker.bots.translation import ActionOdds, BettingNode, Translator, snapped
from egt.poker.indexing.deals import Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import canonical_order, permuted
from egt.poker.policy import TablePolicy
from egt.poker.rules.betting import OVER, BettingState
from egt.poker.rules.history import replay
from egt.poker.subgame import Subgame
from egt.support.arrays import PLAYERS, Array
from egt.support.clock import work_clock
from egt.support.errors import EgtWarning, TooLargeError, quoted

_ENTRIES_A_SECOND = 2_000_000  # a subgame that is larger for the time allowed is not even begun
_KEPT_SUBGAMES = 24  # compiled, for the lines on one board that have the same pot
_KEPT_BYTES, _SOLUTION_BYTES, _ENTRY_BYTES = 300_000_000, 500_000, 8


class _LastMove(NamedTuple):
    """A history's last action."""

    line: str  # the history before it
    before: BettingState
    action: str
    state: BettingState
    is_offered: bool  # whether the bot's own sizes have it


class _Solution(NamedTuple):
    subgame: Subgame
    history: str  # of its root
    policy: TablePolicy
    entries: int  # of its tables

    def mixture(self, board: Board, history: str) -> ActionOdds:
        subgame, tree, line = self.subgame, self.subgame.index.tree, history[len(self.history) :]
        _, state, actions, _ = tree.points.get(line) or tree.checks[line]
        odds = self.policy.odds_by_hand(subgame.own_board(board), line, state)
        if odds.shape[1] > 1:
            odds = subgame.by_hand(state.player, odds, 1 / len(odds))
        return dict(zip(actions, odds, strict=True))


Root = tuple[int, Board, str]  # the player who re-solves, and where


class Resolver:
    """`resolve` is the first round to re-solve, from 0. `think` caps each re-solve, in seconds."""

    def __init__(
        self, blueprint: Strategy, index: PokerIndex, resolve: int | None, think: float = math.inf
    ) -> None:
        self.index, self._resolve, self._think = index, resolve, think
        self._blueprint = TablePolicy(index, blueprint.tables)
        self._betting, self._translator = index.betting, Translator(index.betting)
        self._solutions: dict[Root, _Solution | None] = {}  # the latest used comes last
        self._bytes = 0
        self._move = functools.lru_cache(1 << 16)(self._last_move)
        self._root = functools.lru_cache(1 << 16)(self._find_root)
        self._subgame = functools.lru_cache(_KEPT_SUBGAMES)(self._compile)
        self._rows = functools.lru_cache(1024)(self._blueprint_odds)

    def mixture(self, board: Board, history: str, state: BettingState) -> ActionOdds:
        """The bot's odds for each hand of the acting player's range, or in one column for all."""
        order = canonical_order(self.index.partition, board)
        board = tuple(permuted(group, order) for group in board)
        found = self._played(self._root(state.player, board, history), board, history, state)
        hands = self.index.deals.permuted_hands(state.player, order)
        return {a: shares[hands] if len(shares) > 1 else shares for a, shares in found.items()}

    def _played(
        self, root: Root | None, board: Board, history: str, state: BettingState
    ) -> ActionOdds:
        """The odds of whoever is to act, according to a re-solve or else to the blueprint."""
        if root and (solution := self._solution(root)):
            return solution.mixture(board, history)
        if point := self.index.tree.points.get(history):
            return dict(zip(point.actions, self._rows(board, history, point.state), strict=True))
        return self._translator.mixture(
            replay(self._betting, history).steps,
            state,
            lambda place: self._rows(board[: place[1].round + 1], *place),
        )

    def _blueprint_odds(self, board: Board, history: str, state: BettingState) -> Array:
        """Missing rows, such as the opponent's in a one-sided file, are guessed to be uniform."""
        odds = self._blueprint.odds_by_hand(board, history, state)
        return np.nan_to_num(odds, nan=1 / len(odds))

    def _last_move(self, history: str) -> _LastMove:
        (*_, (line, before, action)), _, state = replay(self._betting, history)
        return _LastMove(line, before, action, state, action in self._betting.actions(before))

    def _find_root(self, player: int, board: Board, history: str) -> Root | None:
        """The root of the re-solve that the player follows here, if there is one."""
        if self._resolve is None or not (history or self._resolve == 0):
            return None
        if history:
            line, before, action, state, is_offered = self._move(history)
            if is_offered:
                root = self._root(player, board[: before.round + 1], line)
                if root or state.round == before.round or state.round < self._resolve:
                    return root
            elif before.player == player or not self._betting.is_legal(before, action):
                return None
        return (player, board, history) if self._solution((player, board, history)) else None

    def _reach(self, player: int, whose: int, board: Board, history: str) -> Array:
        """By hand, how likely `whose` play is to come here, as the player believes; at most 1."""
        reach = self.index.deals.free(whose, board).astype(float)
        while history:
            history, before, action, _, _ = self._move(history)
            if before.player == whose:
                earlier = board[: before.round + 1]
                mixture = self._played(
                    self._root(player, earlier, history), earlier, history, before
                )
                reach *= mixture.get(action, float(whose != player))
        return reach / (reach.max() or 1)

    def _solution(self, root: Root) -> _Solution | None:
        """A root's re-solve. Old ones are forgotten, and come out alike when solved again."""
        if root in self._solutions:
            solution = self._solutions.pop(root)
        else:
            solution = self._solved_or_not(root)
            self._bytes += _bytes_of(solution)
            while self._solutions and self._bytes > _KEPT_BYTES:
                self._bytes -= _bytes_of(self._solutions.pop(next(iter(self._solutions))))
        self._solutions[root] = solution
        return solution

    def _solved_or_not(self, root: Root) -> _Solution | None:
        try:
            return self._solved(*root)
        except (TooLargeError, MemoryError, TimeoutError) as cause:
            reason = str(cause) or "memory ran out"
            message = f"after {quoted(root[2])}, the bot plays its blueprint: {reason}"
            warnings.warn(message, EgtWarning, stacklevel=1)
            return None

    def _solved(self, player: int, board: Board, history: str) -> _Solution | None:
        deadline, move = work_clock() + self._think, self._move(history) if history else None
        state = move.state if move else self._betting.start()
        reach, expected = (self._reach(player, p, board, history) for p in (player, 1 - player))
        if state.player == OVER or not (
            reach.any() and self.index.deals.free(1 - player, board).any()
        ):
            return None
        subgame = (game := self._subgame(board, state)).subgame
        if not subgame.index.table_size(player):
            return None
        if move is None:  # nothing has been conceded yet, so every hand simply enters
            promised = 0 * subgame.by_holding(1 - player, expected)
            floors: tuple[float, ...] = (1.0,)
        elif move.is_offered or move.before.round < state.round:
            promised, floors = self._promises(player, reach, None, board, (history, state)), FLOORS
        else:  # what the opponent could have had in place of its bet, which may be out of reach
            root, floors = self._root(player, board, move.line), FLOORS[1:2]
            promised = self._promises(player, reach, root, board, (move.line, move.before))
        tables = resolved(game, player, (reach, expected), promised, floors, deadline)
        sizes = map(subgame.index.table_size, PLAYERS)
        ungated = [table[len(table) - size :] for table, size in zip(tables, sizes, strict=True)]
        return _Solution(
            subgame, history, TablePolicy(subgame.index, ungated), sum(map(len, tables))
        )

    def _compile(self, board: Board, state: BettingState) -> CompiledSubgame:
        subgame = Subgame(self.index, board, state)
        size = subgame.index.size
        if max(size.stored_sequences) > _ENTRIES_A_SECOND * self._think:
            raise TimeoutError(f"a subgame of {size.describe(stored=True)} would take too long")
        size.require_memory("the subgame")
        return CompiledSubgame(subgame)

    def _promises(
        self, player: int, reach: Array, root: Root | None, board: Board, place: BettingNode
    ) -> Array:
        """What each of the opponent's holdings can get from a place, against the play so far."""
        history, state = place

        def odds(on: Board, line: str, at: BettingState) -> Array:
            rows = snapped(self._betting, at, self._played(root, on, history + line, at))
            return rows if rows.shape[1] == 1 else rows[:, self.index.deals.free(player, on)]

        game = self._subgame(board, state)
        table = gated(game.subgame, player, reach, game.subgame.tabulated(player, odds))
        return game.entry_values(1 - player, table)


def _bytes_of(solution: _Solution | None) -> int:
    return _SOLUTION_BYTES + _ENTRY_BYTES * (solution.entries if solution else 0)
