"""What a bot does at each public state, for all its hands: its blueprint's play, or a re-solve's.

Nothing here depends on the cards that the bot holds. Boards that differ only in suits play alike.
"""

import contextlib
import dataclasses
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

_USUAL_THINK = 5.0
_WORK_A_SECOND = 150_000_000  # entries times steps: about a third of what two cores get through
_STEP_WORK = 5000  # what a step costs besides its entries
_MOST_STEPS = 10**9
_LEAST_STEPS = 45  # a subgame that would get fewer is made smaller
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


class _Spot(NamedTuple):
    """Where a player re-solves."""

    player: int
    board: Board
    history: str
    state: BettingState


def _with_stacks(index: PokerIndex, stacks: tuple[int, int]) -> PokerIndex:
    """Single lines that were added or removed have amounts, which may not fit these stacks."""
    definition = dataclasses.replace(index.definition, stacks=stacks, add=(), remove=())
    other = PokerIndex(definition, index.partition)
    other.deals = index.deals
    return other


class Resolver:
    """`resolve` is the first round to re-solve, from 0.

    `think` is the seconds for a re-solve, which are counted as work, and by the clock if given.
    `stacks` are the table's, if they are not the blueprint's, whose play then promises nothing.
    """

    def __init__(
        self,
        blueprint: Strategy,
        index: PokerIndex,
        resolve: int | None,
        think: float | None,
        stacks: tuple[int, int] | None = None,
    ) -> None:
        self.index, self._resolve = _with_stacks(index, stacks) if stacks else index, resolve
        self._has_own_stacks = stacks is None
        self._work = _WORK_A_SECOND * (_USUAL_THINK if think is None else think)
        self._seconds = math.inf if think is None else think
        self._blueprint = Followed(index, blueprint.tables)
        self._betting = self.index.betting
        self._translator = Translator(index.betting, self._betting)
        self._solutions: dict[_Spot, _Solution] = {}  # the latest used comes last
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
        self, root: _Spot | None, board: Board, history: str, state: BettingState
    ) -> ActionOdds:
        """The odds of whoever is to act, according to a re-solve or else to the blueprint."""
        if followed := self._followed(root):
            return followed.mixture(board, history)
        if self._is_planned(history):
            return self._planned(board, history)

        def rows(place: BettingNode) -> Array:
            return np.array([*self._planned(board[: place[1].round + 1], place[0]).values()])

        return self._translator.mixture(replay(self._betting, history).steps, state, rows)

    def _is_planned(self, history: str) -> bool:
        return self._has_own_stacks and self._blueprint.point(history) is not None

    def _leaves_blueprint(self, spot: _Spot, is_new_round: bool) -> bool:
        """It does at a round that is due, and where other stacks give a decision that it lacks."""
        assert self._resolve is not None
        if is_new_round and spot.state.round >= self._resolve:
            return True
        if self._has_own_stacks or spot.state.player != spot.player:
            return False
        point = self._blueprint.point(spot.history)
        return not point or len(point.actions) != len(self._betting.actions(spot.state))

    def _last_move(self, history: str) -> _LastMove:
        (*_, (line, before, action)), _, state = replay(self._betting, history)
        return _LastMove(line, before, action, state, action in self._betting.actions(before))

    def _find_root(self, player: int, board: Board, history: str) -> _Spot | None:
        """The root of the re-solve that the player follows here, if there is one."""
        if self._resolve is None:
            return None
        move = self._move(history) if history else None
        spot = _Spot(player, board, history, move.state if move else self._betting.start())
        is_new_round = not move or move.state.round > move.before.round
        if move and not move.is_offered:
            if move.before.player == player or not self._betting.is_legal(move.before, move.action):
                return None
        elif root := move and self._root(player, board[: move.before.round + 1], move.line):
            if not is_new_round or ((play := self._followed(root)) and play.horizon.is_whole):
                return root
        elif not self._leaves_blueprint(spot, is_new_round):
            return None
        return spot if self._followed(spot) else None

    def _reach(self, spot: _Spot, whose: int) -> Array:
        """By hand, how likely `whose` play is to come here, as the player believes; at most 1."""
        player, board, history, _ = spot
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

    def _followed(self, root: _Spot | None) -> Followed | None:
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

    def _solved_or_not(self, spot: _Spot) -> _Solution:
        try:
            return self._solved(spot)
        except (TooLargeError, MemoryError, TimeoutError) as cause:
            reason = str(cause) or "memory ran out"
            message = f"after {quoted(spot.history)}, the bot plays its blueprint: {reason}"
            warnings.warn(message, EgtWarning, stacklevel=1)
            return _Solution(None)

    def _solved(self, spot: _Spot) -> _Solution:
        player, board, history, state = spot
        is_met = self.index.deals.free(1 - player, board).any()
        if state.player == OVER or not (is_met and self._reach(spot, player).any()):
            return _Solution(None)
        move = self._move(history) if history else None
        if move and move.before.round == state.round:
            horizon, promises = self._conceded(_Spot(player, board, move.line, move.before))
        else:
            horizon, promises = self._at_start(spot, move)
        subgame = self._subgame(board, state, horizon).subgame
        if not subgame.index.table_size(player):
            return _Solution(None)
        tables = self._tables(spot, horizon, promises)
        sizes = map(subgame.index.table_size, PLAYERS)
        ungated = [table[len(table) - size :] for table, size in zip(tables, sizes, strict=True)]
        followed = Followed(subgame.index, ungated, subgame, history)
        return _Solution(followed, _SOLUTION_BYTES + sum(table.nbytes for table in tables))

    def _tables(self, spot: _Spot, horizon: Horizon, promises: Promises | None) -> list[Array]:
        game = self._subgame(spot.board, spot.state, horizon)
        ranges = self._reach(spot, spot.player), self._reach(spot, 1 - spot.player)
        most = _MOST_LIMITED_STEPS if horizon.is_limited else _MOST_STEPS
        steps = int(min(self._work / (game.subgame.entries() + _STEP_WORK), most))
        return resolved(
            game, spot.player, ranges, promises, Budget(steps, work_clock() + self._seconds)
        )

    def _at_start(self, spot: _Spot, move: _LastMove | None) -> tuple[Horizon, Promises | None]:
        """At the start of a round there are promises, if the play so far goes on from there."""
        horizon = self._horizon(spot)
        root = move and self._root(spot.player, spot.board[: move.before.round + 1], move.line)
        earlier = self._followed(root) or self._blueprint
        goes_on = earlier.point(spot.history) if root else self._is_planned(spot.history)
        if horizon.is_limited and not root and goes_on:
            raise TooLargeError("a re-solve of so many rounds would take too long")
        if horizon.is_limited or earlier.horizon.is_limited or not goes_on:
            return horizon, None
        if root:  # the sizes that are now added may put its promises out of reach
            return horizon, Promises(self._promises(spot, earlier, earlier.horizon).values)
        return horizon, self._promises(spot, earlier, horizon)._replace(is_total=move is None)

    def _concede(self, spot: _Spot) -> tuple[Horizon, Promises | None]:
        """What the opponent could have had in place of an odd bet, which may be out of reach.

        A horizon leaves out some of the blueprint's play, so within one the spot is solved first.
        """
        play = self._followed(self._root(*spot[:3]))
        horizon = play.horizon if play else self._horizon(spot)
        if play or (horizon.is_whole and self._is_planned(spot.history)):
            return horizon, Promises(self._promises(spot, play or self._blueprint, horizon).values)
        table = self._tables(spot, horizon, None)[spot.player]
        game = self._subgame(spot.board, spot.state, horizon)
        return horizon, Promises(game.entry_values(1 - spot.player, table))

    def _promises(self, spot: _Spot, play: Followed, horizon: Horizon) -> Promises:
        """What each of the opponent's holdings can get from there, against that play."""
        game, player = self._subgame(spot.board, spot.state, horizon), spot.player
        table = play.table_in(game.subgame, spot.history, player)
        table = gated(game.subgame, player, self._reach(spot, player), table)
        return Promises(game.entry_values(1 - player, table), table)

    def _horizon(self, spot: _Spot) -> Horizon:
        """The one that leaves out least, among those that fit the budget."""
        following = spot.state.round + 1
        for horizon in (WHOLE, Horizon(following), Horizon(following, is_limited=True)):
            with contextlib.suppress(TooLargeError):
                entries = Subgame(self.index, spot.board, spot.state, horizon=horizon).entries()
                if (entries + _STEP_WORK) * _LEAST_STEPS <= self._work:
                    return horizon
        raise TooLargeError("even a re-solve of limited depth would take too long")

    def _compile(self, board: Board, state: BettingState, horizon: Horizon) -> CompiledSubgame:
        return CompiledSubgame(Subgame(self.index, board, state, horizon=horizon))
