"""A poker strategy as all that reads one sees it: one decision on one board, for all hands at once.

Tables, names, users' functions and bots are policies. The walk over boards, the viewer, matches and
re-solving read them. A board is the mask of each round's cards, and a hand is *free* if the board
does not block it.
"""

import abc
import functools
import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from egt.model.index import Tables
from egt.model.range_policy import OnDemand, Query, RangePolicy, checked_answer
from egt.model.strategy import Source, Strategy
from egt.poker.cards.deck import cards_in
from egt.poker.indexing.deals import BLOCKED, Board, Deals
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import NO_SYMMETRY
from egt.poker.rules.betting import BettingState
from egt.poker.rules.betting_tree import Point, Segment
from egt.poker.rules.keys import board_text, hand_text
from egt.support.arrays import PLAYERS, Array

_MOST_BOARDS, _MOST_HOLDINGS = 64, 16_384  # in a batch

# From a board, a history and its state to probabilities, as [action, free hand] or [action, 1].
OddsFunction = Callable[[Board, str, BettingState], Array]


class Choices(NamedTuple):
    """Some of a decision's actions, among them all that are played. A fold comes first."""

    action_at: Callable[[int], str]
    odds: Array  # [action, hand of the range], or [action, 1]


class RoundOdds(NamedTuple):
    """A player's rows in one round, on a batch of boards. A row need not sum to 1."""

    odds: Array  # [sequence, holding]
    holdings: Array  # [board, hand of the range]; any valid one for a hand that is not free


class Policy(OnDemand, abc.ABC):
    """A subclass need only supply `_odds`."""

    players: tuple[int, ...] = PLAYERS
    any_thread = False  # whether several threads may ask it at once
    identity = "a RangePolicy"  # equal for the same strategy, as far as is known without asking it

    def __init__(self, index: PokerIndex, symmetric: bool = True) -> None:
        self.index, self.symmetric = index, symmetric
        self.partition = index.partition if symmetric else NO_SYMMETRY
        self.deals = Deals(index.definition, self.partition)  # which lists the hands at any size

    @abc.abstractmethod
    def _odds(self, board: Board, history: str, state: BettingState) -> Array:
        """Answer for `odds`, in a round that has betting."""

    def odds(self, board: Board, history: str, state: BettingState) -> Array:
        """Probabilities as [action, free hand], or as [action, 1] if all hands play alike.

        They are NaN where a table lacks the row.
        """
        if self.index.definition.silent[state.round]:
            return np.ones((1, 1))
        return self._odds(board, history, state)

    def odds_by_hand(self, board: Board, history: str, state: BettingState) -> Array:
        """`odds` with a column for each hand of the range. A blocked hand has its neighbour's."""
        odds = self.odds(board, history, state)
        return odds if odds.shape[1] == 1 else odds[:, self._columns(state.player, board)]

    def choices(self, board: Board, history: str, state: BettingState) -> Choices:
        """`odds_by_hand`, without naming what may be thousands of amounts."""
        action_at = functools.partial(self.index.betting.action_at, state)
        return Choices(action_at, self.odds_by_hand(board, history, state))

    def table(self, index: PokerIndex, player: int) -> Array:
        """The player's table, in the order of an index of the same game."""
        return tabulate(index, player, self.odds)

    def _columns(self, player: int, board: Board) -> Array:
        return np.maximum(np.cumsum(self.deals.free(player, board)) - 1, 0)

    # The walk over boards asks for whole rounds, which a table or a name can answer faster.

    def batch_size(self, this_round: int) -> int:
        return 1

    def taken(self, this_round: int) -> dict[int, Array]:
        """By player, whether each of a round's sequences may be taken, with any cards."""
        return {p: np.ones(self.index.tree.sequences[this_round][p], bool) for p in self.players}

    def round_odds(
        self, boards: Sequence[Board], segments: dict[int, Array]
    ) -> dict[int, RoundOdds]:
        """By player, the rows of at least those segments of the boards' round."""
        (board,), tree, found = boards, self.index.tree, {}
        betting = tree.segments[len(board) - 1]
        for player, numbers in segments.items():
            count = int(self.deals.free(player, board).sum())
            odds = np.zeros((tree.sequences[len(board) - 1][player], max(count, 1)))
            wanted = (betting[n] for n in numbers.tolist() if n < len(betting))
            for point, answer in self._reached(board, player, wanted):
                odds[point.first_sequence :][: len(answer), :count] = answer
            found[player] = RoundOdds(odds, self._columns(player, board)[None])
        return found

    def _reached(
        self, board: Board, player: int, segments: Iterable[Segment]
    ) -> Iterator[tuple[Point, Array]]:
        """The odds at the player's points in some segments, but for those that it avoids."""
        for segment in segments:
            taken = [True]  # the segment's start, and then each of its sequences
            points = zip(segment.points[player], segment.shapes[player], strict=True)
            for point, (actions, parent) in points:
                if taken[1 + parent]:
                    yield point, (odds := self._odds(board, point.history, point.state))
                    taken.extend(odds.max(axis=1, initial=0) > 0)
                else:
                    taken += [False] * actions


def tabulate(index: PokerIndex, player: int, odds: OddsFunction) -> Array:
    """A table of real cards. Each class of hands gets its representative's row."""
    table = index.filled(player, 1.0)
    for this_round, segments in enumerate(index.tree.segments):
        holdings = index.deals.holdings(this_round, player)
        points = [point for segment in segments for point in segment.points[player]]
        rows = index.round_rows(table, player, this_round)
        for board, number in index.deals.boards(this_round).index.items():
            chosen = np.flatnonzero(holdings.orbits[number][index.deals.free(player, board)])
            part = rows[:, slice(*holdings.starts[number : number + 2])]
            for history, state, actions, first in points if len(chosen) else ():
                found = odds(board, history, state)
                part[first : first + len(actions)] = found.take(chosen, axis=1, mode="clip")
    return table


class NamedPolicy(Policy):
    """One of NAMED_STRATEGIES. Those that call or raise fold only if they must."""

    any_thread = True

    def __init__(self, index: PokerIndex, name: str) -> None:
        super().__init__(index)
        self.identity = name

    def _odds(self, board: Board, history: str, state: BettingState) -> Array:
        passive, totals = self.index.betting.choices(state)
        count = len(passive) + len(totals)
        if self.identity == "uniform":
            return np.full((count, 1), 1 / count)
        raises = len(totals) and (self.identity == "raise" or "c" not in passive)
        return np.eye(count, 1, -len(passive) if raises else 1 - len(passive))

    def table(self, index: PokerIndex, player: int) -> Array:
        table = index.filled(player, 0.0, np.float32)
        for this_round, sides in enumerate(self._by_round):
            index.round_rows(table, player, this_round)[:] = sides[player]
        return table

    @functools.cached_property
    def _by_round(self) -> list[list[Array]]:
        """[round][player], with 1 for each sequence that is played."""
        odds = [[np.zeros((count, 1)) for count in counts] for counts in self.index.tree.sequences]
        for history, state, actions, first in self.index.tree.points.values():
            played = self._odds((), history, state) > 0
            odds[state.round][state.player][first : first + len(actions)] = played
        return odds

    def batch_size(self, this_round: int) -> int:
        return _MOST_BOARDS

    def taken(self, this_round: int) -> dict[int, Array]:
        return {p: odds[:, 0] > 0 for p, odds in enumerate(self._by_round[this_round])}

    def round_odds(
        self, boards: Sequence[Board], segments: dict[int, Array]
    ) -> dict[int, RoundOdds]:
        odds, hands = self._by_round[len(boards[0]) - 1], self.deals.hands
        shapes = {player: (len(boards), len(hands[player])) for player in segments}
        return {p: RoundOdds(odds[p], np.zeros(shape, np.int32)) for p, shape in shapes.items()}


class TablePolicy(Policy):
    """Tables in their own buckets or classes of suits. It reads only the rows asked for."""

    any_thread = True

    def __init__(self, index: PokerIndex, tables: Tables) -> None:
        super().__init__(index)
        self._tables = {player: table for player, table in enumerate(tables) if table is not None}
        self.players = tuple(self._tables)
        self.holdings = functools.lru_cache(maxsize=256)(self._free_holdings)

    @functools.cached_property
    def identity(self) -> str:  # type: ignore[override]
        digests = (hashlib.sha256(np.ascontiguousarray(t).data) for t in self._tables.values())
        return " ".join([self.index.order, *(digest.hexdigest() for digest in digests)])

    def _free_holdings(self, player: int, board: Board) -> Array:
        holdings = self.index.holdings_on(player, board)
        return holdings[holdings != BLOCKED]

    def _odds(self, board: Board, history: str, state: BettingState) -> Array:
        return self.rows(self.index.tree.points[history], self.holdings(state.player, board))

    def rows(self, point: Point, held: Array) -> Array:
        """The probabilities as [action, each of some holdings]."""
        row, state = self.index.row(point, 0), point.state
        if state.player not in self._tables or not len(held):
            return np.full((len(row.actions), 1), np.nan)
        table, low, high = self._tables[state.player], int(held.min()), int(held.max()) + 1
        starts = range(row.start, row.entries.stop, row.stride)
        odds = np.array([table[s + low : s + high][held - low] for s in starts], np.float64)
        return odds / odds.sum(axis=0)

    def batch_size(self, this_round: int) -> int:
        if this_round >= len(self.index.tree.segments):
            return _MOST_BOARDS
        if all(self.index.holding_count(this_round, p) <= _MOST_HOLDINGS for p in self.players):
            return _MOST_BOARDS
        return min(_MOST_HOLDINGS // max(map(len, self.deals.hands)), _MOST_BOARDS)

    def taken(self, this_round: int) -> dict[int, Array]:
        tables = self._tables.items()
        return {p: self.index.round_rows(t, p, this_round).max(axis=1) > 0 for p, t in tables}

    def round_odds(
        self, boards: Sequence[Board], segments: dict[int, Array]
    ) -> dict[int, RoundOdds]:
        found, this_round = {}, len(boards[0]) - 1
        for player, holdings in self.index.holdings_on_all(list(segments), boards).items():
            odds = self.index.round_rows(self._tables[player], player, this_round)
            valid = np.where(holdings == BLOCKED, max(holdings.max(), 0), holdings)
            found[player] = RoundOdds(odds, valid)
        return found


class FunctionPolicy(Policy):
    """A user's RangePolicy."""

    def __init__(self, index: PokerIndex, policy: RangePolicy) -> None:
        super().__init__(index, policy.symmetric)
        self._policy, definition = policy, index.definition
        self._cards = [np.array(hands) for hands in self.deals.hands]
        names = ([hand_text(definition, hand) for hand in hands] for hands in self.deals.hands)
        self._names = [np.array(side, object) for side in names]
        self._dealt = functools.lru_cache(maxsize=16)(self._card_fields)
        self._betting = functools.lru_cache(maxsize=256)(self._betting_fields)

    def _card_fields(self, player: int, board: Board) -> dict[str, Any]:
        free, dealt = self.deals.free(player, board), [cards_in(group) for group in board]
        cards, definition = self._cards[player][free], self.index.definition
        cards.flags.writeable = False
        return {
            "player": player,
            "board": board_text(definition, dealt)[1:],
            "hands": tuple(self._names[player][free].tolist()),
            "cards": cards,
            "board_cards": sum(dealt, definition.board),
        }

    def _betting_fields(self, state: BettingState) -> dict[str, Any]:
        betting = self.index.betting
        to_call = betting.definition.amount(state.to_call)
        return {"actions": betting.actions(state), "pot": betting.pot(state), "to_call": to_call}

    def _odds(self, board: Board, history: str, state: BettingState) -> Array:
        query = Query(betting=history, **self._betting(state), **self._dealt(state.player, board))
        if not query.hands:
            return np.full((len(query.actions), 1), 1 / len(query.actions))
        return checked_answer(self._policy, query)


def as_policy(index: PokerIndex, source: Source) -> Policy:
    """`index` is the game's. A Strategy keeps its own buckets and symmetry."""
    if isinstance(source, Strategy):
        own = source.game.index
        assert isinstance(own, PokerIndex)
        return TablePolicy(own, [None if t is None else np.asarray(t) for t in source.tables])
    if isinstance(source, str):
        return NamedPolicy(index, source)
    if isinstance(source, RangePolicy):
        return FunctionPolicy(index, source)
    assert isinstance(source, Policy)
    return source
