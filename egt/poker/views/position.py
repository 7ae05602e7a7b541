"""One poker decision on one board, hand by hand."""

from __future__ import annotations

import abc
import dataclasses
import functools
import shlex
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from egt.model.game import Game
from egt.model.study import Position, checked_player, known
from egt.poker.cards.categories import DRAWS, MADE, names_in
from egt.poker.cards.deck import Cards, cards_in, hand_class
from egt.poker.cards.ranges import Range, short_range_text
from egt.poker.indexing.deals import Board
from egt.poker.reading.overrides import overridden
from egt.poker.rules.betting import OVER
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.definition import Definition
from egt.poker.rules.keys import hand_text, line_text
from egt.poker.rules.spots import spot_from
from egt.poker.views.hands import Hands
from egt.poker.views.play import ActionValueCache, Arrival, BoardPlay
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtWarning, GameError, StrategyError, quoted

RARE = 1e-3  # a reach below which a solve's target says little about the play
BUCKETS = (
    "Hands are in buckets, so each value is its whole bucket's, over all the boards it covers. "
    "Equity is for these very cards."
)


class CardPosition(Position):
    """A position in any kind of poker."""

    @abc.abstractmethod
    def table(self, valued: bool) -> Hands:
        """The acting player's hands. Unless it is `valued`, no kernel is loaded."""

    @property
    @abc.abstractmethod
    def pairs(self) -> float:
        """The weight of all the pairs of hands that come here."""

    @property
    @abc.abstractmethod
    def is_rare(self) -> bool: ...

    @functools.cached_property
    def hands(self) -> list[dict[str, Any]]:
        table = self.table(valued=True)
        found = self._entries(table)
        for hand, marks in zip(
            found, () if table.marks is None else table.marks.tolist(), strict=False
        ):
            hand |= {"category": names_in(marks, MADE)[0], "draws": names_in(marks, DRAWS)}
        return found

    @property
    def categories(self) -> list[dict[str, Any]]:
        whole = self.table(valued=True)
        table = whole.by_category()
        shares = map(known, _ratio(table.chances, whole.chances.sum()).tolist())
        kept = "weight", "equity", "probabilities", "values"
        return [
            {"category": entry["hand"], "share": share, **{key: entry[key] for key in kept}}
            for entry, share in zip(self._entries(table), shares, strict=True)
        ]

    def _entries(self, table: Hands) -> list[dict[str, Any]]:
        columns = table.weights, table.equity, table.frequencies, table.values
        rows = zip(table.labels, *(column.tolist() for column in columns), strict=True)
        return [self._hand(*row) for row in rows]


@dataclass(frozen=True)
class Positions:
    """What one strategy's positions share."""

    play: BoardPlay
    values: ActionValueCache
    make_game: Callable[[Definition], Game]


def _ratio(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.full(np.shape(part), np.nan), where=whole > 0)


class PokerPosition(CardPosition):
    """Its arrays follow the game's ranges, and are NaN where unknown. Each is worked out on use."""

    def __init__(self, shared: Positions, point: Point, board: Board) -> None:
        self._shared, self._play, self._index = shared, shared.play, shared.play.index
        self.point, self.board = point, board
        self.line = line_text(self._index.definition, list(map(cards_in, board)), point.history)
        self.player, self.actions = point.state.player, list(point.actions)
        self.pot = self._index.betting.pot(point.state)
        self.abstract = bool(self._index.definition.buckets)
        self.is_ladder = self._index.definition.hole_cards == 1

    @functools.cached_property
    def arrivals(self) -> list[Arrival]:
        return self._play.arrivals(self.point, self.board)

    @functools.cached_property
    def _opposed(self) -> list[Array]:
        return [self._play.opposed(p, self.arrivals[1 - p].trembling) for p in PLAYERS]

    @property
    def odds(self) -> Array:
        return self._play.odds(self.point, self.board)

    def shown(self, player: int) -> Array:
        """The hands that the board leaves, in the order for people."""
        order = self._play.order[player]
        return order[self._index.deals.free(player, self.board)[order]]

    def chances(self, player: int) -> Array:
        """The odds of holding each hand here, card removal included."""
        return self.arrivals[player].trembling * self._opposed[player]

    @functools.cached_property
    def pairs(self) -> float:
        return float(self.arrivals[0].weights @ self._play.opposed(0, self.arrivals[1].weights))

    @functools.cached_property
    def reach(self) -> float | None:
        deals = self._index.deals
        given = [weights * deals.free(p, self.board) for p, weights in enumerate(deals.weights)]
        dealt = float(given[0] @ self._play.opposed(0, given[1]))
        return known(self.pairs / dealt) if dealt else 0.0

    def marks(self, player: int) -> Array | None:
        """Each hand's categories, where there are such."""
        street = self._index.definition.street(sum(self.board))
        return street and street.marks(np.array(self._index.deals.hands[player]))

    @property
    def is_rare(self) -> bool:
        return self.reach is not None and self.reach < RARE

    @functools.cached_property
    def frequencies(self) -> Array:
        """How often the whole range takes each action."""
        chances = self.chances(self.player) * np.isfinite(self.odds[0])
        return _ratio(np.nan_to_num(self.odds) @ chances, chances.sum())

    @functools.cached_property
    def values(self) -> Array:
        """[action, hand]."""
        if not self.chances(0).any():  # the board leaves no two hands that can be dealt
            return np.full(self.odds.shape, np.nan)
        return self._shared.values.at(self.point, self.board)

    def equity(self, player: int, other: Arrival | None = None) -> Array:
        """Each hand's share at showdown against the other's range, by default as it is here."""
        weights, trembling = other or self.arrivals[1 - player]
        if np.isnan(weights).any():
            return np.full(len(self._opposed[player]), np.nan)
        won = self._play.won(player, trembling, self.board)
        return (1 + _ratio(won, self._play.opposed(player, trembling))) / 2

    def worth(self, player: int) -> Array:
        """Each hand's expected payoff from here on, whether or not it is that player's turn."""
        if player == self.player:
            return (self.odds * self.values).sum(axis=0)
        if self.point.state.opened:  # so it is the value of the action that led here
            earlier, action = self._index.tree.path(self.point)[-1]
            return PokerPosition(self._shared, earlier, self.board).values[action]
        total, trembling = 0.0, self.arrivals[self.player].trembling
        for name, odds in zip(self.actions, np.nan_to_num(self.odds), strict=True):
            total += self._worth_after(name, trembling * odds)
        return _ratio(np.asarray(total), self._opposed[player])

    def _worth_after(self, action: str, taken: Array) -> Any:
        """To the other player, times the weight of the hands that take a round's first action."""
        betting, other = self._index.betting, 1 - self.player
        history, state = betting.step(self.point.history, self.point.state, action)
        opposed = self._play.opposed(other, taken)
        if state.player == OVER:
            loss, tie, win = (betting.payoffs(state, abs(other - x))[other] for x in (0, 0.5, 1))
            terms = (-1, (win - loss) / 2), (1, (win + loss) / 2 - tie)
            won = (
                x * self._play.won(other, taken, self.board, n)
                for n, x in terms
                if abs(x) > 1e-12 * abs(win)
            )
            return tie * opposed + sum(won)
        following = PokerPosition(self._shared, self._index.tree.points[history], self.board)
        return following.worth(other) * opposed

    def table(self, valued: bool) -> Hands:
        player, shown = self.player, self.shown(self.player)
        unknown = np.full(self.odds.shape, np.nan)
        equity, values = (self.equity(player), self.values) if valued else (unknown[0], unknown)
        columns = self.arrivals[player].weights, self.chances(player), self.odds.T, equity, values.T
        cards = [self._index.deals.hands[player][i] for i in shown]
        labels = [hand_text(self._index.definition, hand) for hand in cards]
        marks = None if (every := self.marks(player)) is None else every[shown]
        table: Any = labels, list(map(hand_class, cards)), *(column[shown] for column in columns)
        return dataclasses.replace(Hands(*table), marks=marks, is_ladder=self.is_ladder)

    def range(self, player: int | None = None) -> str:
        player = self.player if (chosen := checked_player(player)) is None else chosen
        return self._text(player, self.arrivals[player])

    def range_after(self, action: str, player: int | None) -> str:
        """A player's range once the action is taken, which may end the round or the hand."""
        if player not in (None, self.player):
            return self.range(player)
        return self._text(self.player, self.after(action))

    def after(self, action: str) -> Arrival:
        """How the acting player's hands go on with that action."""
        taken = self.point, self.board, self.actions.index(action)
        return self._play.after(self.arrivals[self.player], *taken)

    def warn_if_rare(self, action: str | None = None) -> None:
        share = 1 if action is None else self.frequencies[self.actions.index(action)]
        if self.reach is not None and 0 < self.reach * share < RARE:
            line, reach = quoted(self.line + (action or "")), f"{self.reach * share:.2g}"
            message = f"{line} has a reach of only {reach}, so its ranges may be the solve's noise"
            warnings.warn(message, EgtWarning, stacklevel=3)

    @property
    def _dealt(self) -> Cards:
        return cards_in(sum(self.board))

    def _range(self, player: int, arrival: Arrival) -> Range:
        if np.isnan(arrival.weights).any():
            raise StrategyError(
                f"player {player}'s range at {quoted(self.line)} is not known, since the strategy "
                "lacks some of that player's rows on the way there"
            )
        return self._index.deals.as_range(player, arrival.weights)

    def _text(self, player: int, arrival: Arrival) -> str:
        # Whole classes are written as such even if the board blocks some of their hands.
        deck = tuple(card for card in self._index.definition.deck if card not in self._dealt)
        return short_range_text(self._range(player, arrival), deck)

    def game(self, **keys: Any) -> Game:
        whole, history = self._index.definition, self.point.history
        if self.point.state.opened:
            start = self.line.removesuffix(history) + history[: history.rfind("/") + 1]
            raise GameError(
                f"a spot begins at the start of a round, and {quoted(self.line)} is within one; "
                f"that round starts at {quoted(start)}"
            )
        first, second = (self._range(p, self.arrivals[p]) for p in PLAYERS)
        if self.reach == 0 and "ranges" not in keys:
            raise GameError(
                f"play never comes to {quoted(self.line)}, so there are no ranges to start a spot "
                "with; give your own (--range, twice)"
            )
        if "ranges" not in keys:
            self.warn_if_rare()
        elif isinstance(keys["ranges"], list | tuple) and len(keys["ranges"]) == 1:
            raise GameError(
                "give both players' ranges; to keep one as it is here, write it to a file with "
                f"egt export FILE --to range --line {shlex.quote(self.line)} --player P"
            )
        name = f"{whole.name} from {self.line}" if self.line else whole.name
        spot = spot_from(whole, self.point, self._dealt, (first, second))
        return self._shared.make_game(overridden(dataclasses.replace(spot, name=name), keys))
