"""What a bot does at each public state, for all its hands: its blueprint's play, or a re-solve's.

Nothing here depends on the cards that the bot holds. Boards that differ only in suits play alike.
"""

import contextlib
import functools
import math
import warnings
from typing import NamedTuple

import numpy as np

from egt.model.strategy import Strategy
from egt.play.following import Followed
from egt.play.gadget import Budget, Promises, resolved
from egt.poker.bots.gates import CompiledSubgame, gated
from egt.poker.bots.translation import ActionOdds, BettingNode, Translator
from egt.poker.indexing.deals import Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import canonical_order, permuted
from egt.poker.rules.betting import OVER, BettingState
from egt.poker.rules.history import replay
from egt.poker.subgame import WHOLE, Horizon, Subgame
from egt.support.arrays import PLAYERS, Array
from egt.support.clock import work_clock
from egt.support.errors import EgtWarning, TooLargeError, quoted

USUAL_THINK = 5.0
_WORK_A_SECOND = 200_000_000  # entries times steps: about a third of what two cores get through
_LEAST_STEPS = 60  # a subgame that would get fewer is made smaller
_MOST_LIMITED_STEPS = 60  # with a limited depth, more would only fit its errors
_KEPT_SUBGAMES = 24  # compiled, for the lines on one board that have the same pot
_KEPT_BYTES, _SOLUTION_BYTES = 300_000_000, 500_000


class _LastMove(NamedTuple):
    """A history's last action."""

    line: str  # the history before it
    before: BettingState
    action: str
    state: BettingState
    is_offered: bool  # whether the bot's own sizes have it


class _Solution(NamedTuple):
    followed: Followed | None  # None where the bot plays its blueprint
    size: int = _SOLUTION_BYTES


Root = tuple[int, Board, str]  # the player who re-solves, and where


class Resolver:
    """`resolve` is the first round to re-solve, from 0.

    `think` is the seconds for a re-solve, which are counted as work, and by the clock if given.
    """

    def __init__(
        self, blueprint: Strategy, index: PokerIndex, resolve: int | None, think: float | None
    ) -> None:
        self.index, self._resolve = index, resolve
        self._work = _WORK_A_SECOND * (USUAL_THINK if think is None else think)
        self._seconds = math.inf if think is None else think
        self._blueprint = Followed(index, blueprint.tables)
        self._betting, self._translator = index.betting, Translator(index.betting)
        self._solutions: dict[Root, _Solution] = {}  # the latest used comes last
        self._bytes = 0
        self._move = functools.lru_cache(1 << 16)(self._last_move)
        self._root = functools.lru_cache(1 << 16)(self._find_root)
        self._subgame = functools.lru_cache(_KEPT_SUBGAMES)(self._compile)
        self._conceded = functools.lru_cache(256)(self._concede)
        self._planned = functools.lru_cache(1024)(self._blueprint.mixture)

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
        if followed := self._followed(root):
            return followed.mixture(board, history)
        if self._blueprint.point(history):
            return self._planned(board, history)

        def rows(place: BettingNode) -> Array:
            return np.array([*self._planned(board[: place[1].round + 1], place[0]).values()])

        return self._translator.mixture(replay(self._betting, history).steps, state, rows)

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
                if state.round == before.round or not (root or state.round >= self._resolve):
                    return root
                if (followed := self._followed(root)) and followed.horizon.is_whole:
                    return root
            elif before.player == player or not self._betting.is_legal(before, action):
                return None
        return (player, board, history) if self._followed((player, board, history)) else None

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

    def _followed(self, root: Root | None) -> Followed | None:
        """A root's re-solve. Old ones are forgotten, and come out alike when solved again."""
        if root is None:
            return None
        if (solution := self._solutions.pop(root, None)) is None:
            solution = self._solved_or_not(root)
            self._bytes += solution.size
            while self._solutions and self._bytes > _KEPT_BYTES:
                self._bytes -= self._solutions.pop(next(iter(self._solutions))).size
        self._solutions[root] = solution
        return solution.followed

    def _solved_or_not(self, root: Root) -> _Solution:
        try:
            return self._solved(*root)
        except (TooLargeError, MemoryError, TimeoutError) as cause:
            reason = str(cause) or "memory ran out"
            message = f"after {quoted(root[2])}, the bot plays its blueprint: {reason}"
            warnings.warn(message, EgtWarning, stacklevel=1)
            return _Solution(None)

    def _solved(self, player: int, board: Board, history: str) -> _Solution:
        move = self._move(history) if history else None
        state, reach = (
            move.state if move else self._betting.start(),
            self._reach(player, player, board, history),
        )
        if state.player == OVER or not (
            reach.any() and self.index.deals.free(1 - player, board).any()
        ):
            return _Solution(None)
        if move and not move.is_offered and move.before.round == state.round:
            horizon, values = self._conceded(player, board, (move.line, move.before))
            promises: Promises | None = Promises(values)
        else:
            horizon, promises = self._at_start(player, board, (history, state), move)
        subgame = self._subgame(board, state, horizon).subgame
        if not subgame.index.table_size(player):
            return _Solution(None)
        tables = self._tables(player, board, (history, state), horizon, promises)
        sizes = map(subgame.index.table_size, PLAYERS)
        ungated = [table[len(table) - size :] for table, size in zip(tables, sizes, strict=True)]
        followed = Followed(subgame.index, ungated, subgame, history)
        return _Solution(followed, _SOLUTION_BYTES + sum(table.nbytes for table in tables))

    def _tables(
        self,
        player: int,
        board: Board,
        place: BettingNode,
        horizon: Horizon,
        promises: Promises | None,
    ) -> list[Array]:
        game = self._subgame(board, place[1], horizon)
        reach, expected = (self._reach(player, p, board, place[0]) for p in (player, 1 - player))
        steps = min(
            self._work / game.subgame.entries(), _MOST_LIMITED_STEPS if horizon.is_limited else 1e18
        )
        budget = Budget(int(steps), work_clock() + self._seconds)
        return resolved(game, player, (reach, expected), promises, budget)

    def _at_start(
        self, player: int, board: Board, place: BettingNode, move: _LastMove | None
    ) -> tuple[Horizon, Promises | None]:
        """For the start of a round, where there are promises if the play so far goes on from it."""
        horizon = self._horizon(board, place[1])
        root = self._root(player, board[: move.before.round + 1], move.line) if move else None
        earlier = self._followed(root) or self._blueprint
        if horizon.is_limited and root is None and (move is None or move.is_offered):
            raise TooLargeError("a safe re-solve of so many rounds would take too long")
        if (
            move is None
            or horizon.is_limited
            or earlier.horizon.is_limited
            or not earlier.point(place[0])
        ):
            return horizon, None
        if earlier is self._blueprint:
            return horizon, self._promises(player, board, place, earlier, horizon)
        values, _ = self._promises(player, board, place, earlier, earlier.horizon)
        return horizon, Promises(values)  # which the sizes that are now added may put out of reach

    def _concede(self, player: int, board: Board, place: BettingNode) -> tuple[Horizon, Array]:
        """What the opponent could have had in place of an odd bet, and the horizon that says so.

        A blueprint's play is lost with the rounds that a horizon skips, so the place is solved.
        """
        followed = self._followed(self._root(player, board, place[0]))
        horizon = followed.horizon if followed else self._horizon(board, place[1])
        if followed or (horizon.is_whole and self._blueprint.point(place[0])):
            return horizon, self._promises(
                player, board, place, followed or self._blueprint, horizon
            ).values
        table = self._tables(player, board, place, horizon, None)[player]
        return horizon, self._subgame(board, place[1], horizon).entry_values(1 - player, table)

    def _promises(
        self, player: int, board: Board, place: BettingNode, play: Followed, horizon: Horizon
    ) -> Promises:
        """What each of the opponent's holdings can get from a place, against that play."""
        game, reach = (
            self._subgame(board, place[1], horizon),
            self._reach(player, player, board, place[0]),
        )
        table = gated(game.subgame, player, reach, play.table_in(game.subgame, place[0], player))
        return Promises(game.entry_values(1 - player, table), table)

    def _horizon(self, board: Board, state: BettingState) -> Horizon:
        """The one that leaves out least, among those that fit the budget."""
        for horizon in (WHOLE, *(Horizon(state.round + 1, limited) for limited in (False, True))):
            with contextlib.suppress(TooLargeError):
                entries = Subgame(self.index, board, state, horizon=horizon).entries()
                if entries * _LEAST_STEPS <= self._work:
                    return horizon
        raise TooLargeError("even a subgame of limited depth would take too long")

    def _compile(self, board: Board, state: BettingState, horizon: Horizon) -> CompiledSubgame:
        return CompiledSubgame(Subgame(self.index, board, state, horizon=horizon))
