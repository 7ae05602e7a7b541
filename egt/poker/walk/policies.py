"""Any poker strategy, asked for all hands at once. A board is the mask of each round's cards."""

import abc
import functools
import hashlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from egt.model.range_policy import RangePolicy, SparsePolicy
from egt.model.strategy import Source, Strategy
from egt.poker.indexing.asking import Asker, named_odds
from egt.poker.indexing.deals import BLOCKED, Board
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import NO_SYMMETRY
from egt.poker.rules.betting import BettingState
from egt.poker.rules.betting_tree import Point
from egt.poker.walk.hands import Hands
from egt.support.arrays import PLAYERS, Array

Mixed = tuple[Callable[[int], str], Array]  # the action of each row, and [action, hand]

_MOST_BOARDS, _MOST_HOLDINGS = 64, 16_384  # in a batch


class Rows(NamedTuple):
    """A player's rows in one round, on a batch of boards."""

    odds: Array  # [sequence, holding]
    holdings: Array  # [board, hand]; any valid one for a hand that the player cannot have


class Policy(abc.ABC):
    players: tuple[int, ...] = PLAYERS
    any_thread = True  # whether several threads may ask it at once
    identity: str  # equal for the same strategy, as far as that can be known without asking it

    def __init__(self, index: PokerIndex) -> None:
        self.index, self.hands = index, Hands(index.definition)
        self.partition = index.partition  # the suit symmetry that it is known to have

    def batch_size(self, this_round: int) -> int:
        return _MOST_BOARDS

    def taken(self, this_round: int) -> dict[int, Array]:
        """By player, whether each of a round's sequences may be taken, with any cards."""
        return {p: np.ones(self.index.tree.sequences[this_round][p], bool) for p in self.players}

    def at(self, board: Board, history: str, state: BettingState) -> Array:
        """One decision's odds as [action, hand], or as [action, 1] if all hands play alike."""
        silent = self.index.definition.silent[state.round]
        return np.ones((1, 1)) if silent else self._at(board, history, state)

    def mixture(self, board: Board, history: str, state: BettingState) -> Mixed:
        """The same, perhaps for only some of the actions. A fold comes first."""
        return functools.partial(self.index.betting.action_at, state), self.at(
            board, history, state
        )

    @abc.abstractmethod
    def _at(self, board: Board, history: str, state: BettingState) -> Array: ...

    @abc.abstractmethod
    def on(self, boards: Sequence[Board], segments: dict[int, Array]) -> dict[int, Rows]:
        """By player, the rows of at least those segments of the boards' round."""


class NamedPolicy(Policy):
    def __init__(self, index: PokerIndex, name: str) -> None:
        super().__init__(index)
        self.identity = name

    def _at(self, board: Board, history: str, state: BettingState) -> Array:
        return named_odds(self.identity, self.index.betting, state)

    @functools.cached_property
    def _odds(self) -> list[list[Array]]:
        odds = [[np.zeros((count, 1)) for count in counts] for counts in self.index.tree.sequences]
        for history, state, actions, first in self.index.tree.points.values():
            odds[state.round][state.player][first : first + len(actions)] = self.at(
                (), history, state
            )
        return odds

    def taken(self, this_round: int) -> dict[int, Array]:
        return {p: odds[:, 0] > 0 for p, odds in enumerate(self._odds[this_round])}

    def on(self, boards: Sequence[Board], segments: dict[int, Array]) -> dict[int, Rows]:
        holdings = np.zeros((len(boards), len(self.hands)), np.int32)
        return {p: Rows(self._odds[len(boards[0]) - 1][p], holdings) for p in segments}


class TablePolicy(Policy):
    """A complete Strategy, in its own buckets or classes of suits."""

    def __init__(self, strategy: Strategy) -> None:
        assert isinstance(strategy.game.index, PokerIndex)
        super().__init__(strategy.game.index)
        self.players = strategy.players
        self._tables = {player: strategy.table(player) for player in self.players}

    @functools.cached_property
    def identity(self) -> str:  # type: ignore[override]
        digests = (hashlib.sha256(np.ascontiguousarray(t).data) for t in self._tables.values())
        return " ".join([self.index.order, *(digest.hexdigest() for digest in digests)])

    def batch_size(self, this_round: int) -> int:
        if this_round >= len(self.index.tree.segments):
            return _MOST_BOARDS
        few = all(self.index.holding_count(this_round, p) <= _MOST_HOLDINGS for p in self.players)
        return _MOST_BOARDS if few else min(_MOST_HOLDINGS // len(self.hands), _MOST_BOARDS)

    def taken(self, this_round: int) -> dict[int, Array]:
        tables = self._tables.items()
        return {p: self.index.round_rows(t, p, this_round).max(axis=1) > 0 for p, t in tables}

    def _at(self, board: Board, history: str, state: BettingState) -> Array:
        rows = self.index.point_rows(self._tables[state.player], self.index.tree.points[history])
        return rows[:, self._widened(state.player, self.index.holdings_on(state.player, board))]

    def on(self, boards: Sequence[Board], segments: dict[int, Array]) -> dict[int, Rows]:
        found, this_round = {}, len(boards[0]) - 1
        for player, holdings in self.index.holdings_on_all(list(segments), boards).items():
            odds = self.index.round_rows(self._tables[player], player, this_round)
            found[player] = Rows(odds, self._widened(player, holdings))
        return found

    def _widened(self, player: int, holdings: Array) -> Array:
        found = holdings.take(self.hands.in_range[player], axis=-1)
        return np.where(found == BLOCKED, max(found.max(), 0), found)


class AskedPolicy(Policy):
    any_thread, identity = False, "a RangePolicy"

    def __init__(self, index: PokerIndex, policy: RangePolicy) -> None:
        super().__init__(index)
        self.partition = index.partition if policy.symmetric else NO_SYMMETRY
        self._policy, self._asker = policy, Asker(policy, index.betting)
        self._actions = functools.lru_cache(maxsize=64)(index.betting.actions)

    def batch_size(self, this_round: int) -> int:
        return 1

    def _at(self, board: Board, history: str, state: BettingState) -> Array:
        odds = self._asker.odds(board, Point(history, state, self._actions(state), 0))
        return odds if odds.shape[1] == 1 else odds[:, self._columns(state.player, board)]

    def on(self, boards: Sequence[Board], segments: dict[int, Array]) -> dict[int, Rows]:
        (board,), tree, found = boards, self.index.tree, {}
        betting = tree.segments[len(board) - 1]
        for player, numbers in segments.items():
            count = int(self._asker.free(player, board).sum())
            odds = np.zeros((tree.sequences[len(board) - 1][player], max(count, 1)))
            wanted = (betting[n] for n in numbers.tolist() if n < len(betting))
            for point, answer in self._asker.reached(board, player, wanted):
                odds[point.first_sequence :][: len(answer), :count] = answer
            found[player] = Rows(odds, self._columns(player, board)[None])
        return found

    def mixture(self, board: Board, history: str, state: BettingState) -> Mixed:
        if not isinstance(self._policy, SparsePolicy):
            return super().mixture(board, history, state)
        mixture = self._policy.mixture(board, history, state)
        actions = sorted(mixture, key=lambda action: action != "f")
        odds = np.array(np.broadcast_arrays(*map(mixture.__getitem__, actions)))
        return actions.__getitem__, odds.take(self.hands.in_range[state.player], 1, mode="clip")

    def _columns(self, player: int, board: Board) -> Array:
        numbers = np.cumsum(self._asker.free(player, board)) - 1
        return np.maximum(numbers[self.hands.in_range[player]], 0)


def as_policy(index: PokerIndex, source: Source) -> Policy:
    """`index` is the real game's."""
    if isinstance(source, Strategy):
        return TablePolicy(source)
    return NamedPolicy(index, source) if isinstance(source, str) else AskedPolicy(index, source)
