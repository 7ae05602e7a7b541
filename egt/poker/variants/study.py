"""A variant's Study, in which a position is a line with its public cards, and all its hands."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from egt.model.game import Game
from egt.model.index import Row, Tables
from egt.model.study import (
    MORE,
    MOST_OVERVIEW_ROWS,
    RARELY,
    Grouping,
    Position,
    Section,
    checked_player,
    known,
)
from egt.model.walk import Walk
from egt.poker.cards.deck import cards_of
from egt.poker.cards.subsets import opposed
from egt.poker.cards.wide_ranges import range_arrays
from egt.poker.indexing.deals import Board
from egt.poker.rules.betting_tree import Segment
from egt.poker.rules.history import replay
from egt.poker.variants import keys
from egt.poker.variants.branches import COMMON, Branch
from egt.poker.variants.index import Place, VariantIndex
from egt.poker.variants.showdown import strengths
from egt.poker.variants.walk import VariantWalk
from egt.poker.views.hands import Hands
from egt.poker.views.position import CardPosition
from egt.poker.views.tables import frequency_rows, opening_section, valued_section
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import StrategyError, UnknownInfosetError, quoted
from egt.tree.position import RARE, InfosetPosition
from egt.tree.study import InfosetStudy

_MOST_KEPT = 20_000_000  # entries of a table whose values are all worked out at once
_MOST_BOARDS = 13  # of a line that names no cards


class VariantStudy(InfosetStudy):
    _index: VariantIndex

    def __init__(self, game: Game, index: VariantIndex, tables: Tables) -> None:
        inner = index.starts[index.levels[-1][0]]
        sizes = zip(inner, index.starts[None], strict=True)
        super().__init__(game, tables, [size if size <= _MOST_KEPT else n for n, size in sizes])
        self.position = functools.lru_cache(maxsize=16)(
            functools.partial(VariantPosition, self, index)
        )

    def rows(self, place: Place, source: Any, shared: bool = True) -> Array:
        """[action, hand] for all the branch's hands, from what a slice of a table gives."""
        index, row = self._index, self._index.row(place)
        free = index.free(place, row.player)
        rows = source(slice(row.start, row.start + row.stride * len(row.actions)))
        found = np.full((len(row.actions), len(place.branch.hands[row.player])), np.nan)
        rows = rows.reshape(len(row.actions), row.stride)
        found[:, free] = index.odds(rows, place.branch, place.board, row.player, free, shared)
        return found

    def odds(self, place: Place, uniform: bool = False) -> Array:
        """NaN for a blocked hand, and for a missing row."""
        if uniform or (table := self.tables[place.player]) is None:
            return np.full((count := len(place.point.actions), 1), 1 / count if uniform else np.nan)
        odds = self.rows(place, table.__getitem__)
        return odds / odds.sum(axis=0)

    def arriving(self, place: Place, player: int, uniform: bool = False) -> Array:
        """By hand, the range's weight times the player's own probability of coming there."""
        branch, board = place[:2]
        segment, point = branch.points[place.history, place.seen]
        weights = self._entering(branch, board, segment, player, uniform)
        steps = () if branch.draw else replay(branch.betting, point.history).steps
        for history, state, action in steps:
            if history in segment.by_history and state.player == player:
                earlier = Place(branch, board, history)
                weights = _times(
                    weights, self.odds(earlier, uniform)[earlier.point.actions.index(action)]
                )
        if place.seen is not None and player != place.player:
            odds = self.odds(place._replace(seen=None), uniform)
            weights = _times(
                weights, odds[[a.count("d") == place.seen for a in point.actions]].sum(axis=0)
            )
        return np.where(branch.hands[player].seen & sum(board), 0.0, weights)

    def _entering(
        self, branch: Branch, board: Board, segment: Segment, player: int, uniform: bool
    ) -> Array:
        parent, hands = branch.parent, branch.hands[player]
        assert parent
        ancestors = hands.ancestors(earlier := parent.hands[player])
        if parent.parent is None:
            return range_arrays(branch.definition.ranges[player])[1][ancestors]
        before, board = parent.segments[segment.parent], board[: len(parent.owners)]
        weights = self._entering(parent, board, before, player, uniform)
        if branch.counts:
            seen = branch.counts[1 - player] if len(before.points[player]) > 1 else None
            place, thrown = (
                Place(parent, board, before.history, seen),
                earlier.thrown(branch.counts[player]),
            )
            odds = self.odds(place, uniform)[
                [a.count("d") == branch.counts[player] for a in place.point.actions]
            ]
            return _times(weights, odds).T.ravel()[hands.ancestors(thrown)]
        for history, state, action in replay(branch.betting, segment.history).steps:
            if history in before.by_history and state.player == player:
                place = Place(parent, board, history)
                weights = _times(
                    weights, self.odds(place, uniform)[place.point.actions.index(action)]
                )
        return weights[ancestors]

    @functools.cached_property
    def deals(self) -> float:
        """The weight of all the pairs of first hands."""
        (first, weights), second = map(range_arrays, self._index.definition.ranges)
        return float(weights @ opposed(first, *second))

    def reach(self, key: str, row: Row) -> tuple[float, float]:
        place, (hand,) = self._index.infoset(key)
        played, uniform = self.position(place).chances
        return float(played[hand]), float(uniform[hand])

    def values_of(self, row: Row) -> list[float]:
        values = self.values.read(row.player, self._span(row))[
            row.start - self._span(row).start :: row.stride
        ]
        return (values[list(row.places)] if row.places else values).tolist()

    def _span(self, row: Row) -> slice:
        """The entries of all the holdings at a row's point, whose values come together."""
        start = max(
            n[row.player] for n in self._index.starts.values() if n[row.player] <= row.start
        )
        first = row.start - (row.start - start) % row.stride
        return slice(first, first + row.stride * len(row.actions))

    def at(self, line: str, player: int | None = None) -> Position:
        try:
            found: Position = self.position(self._index.line(line or self.first_line()))
        except UnknownInfosetError as error:
            try:
                found = InfosetPosition(self, line, self._index.locate(line))
            except UnknownInfosetError:
                raise error from None
        if player not in (None, found.player):
            turn = f"it is player {found.player}'s turn, not player {player}'s"
            raise UnknownInfosetError(f"at {quoted(line)} {turn}")
        return found

    def _places(self) -> Iterator[Place]:
        """On one board of each class, those that the strategy has rows for."""
        places = self._index.places(every_board=False)
        return (
            p
            for p in places
            if self.tables[p.player] is not None and len(self._index.free(p, p.player))
        )

    def first_line(self) -> str:
        return next((place.line for place in self._index.places(every_board=False)), "")

    def infoset_count(self, player: int) -> int:
        return sum(
            sum(len(segment.points[player]) for segment in branch.segments)
            * int((branch.holdings(player).numbers >= 0).sum(axis=1) @ branch.boards.copies)
            for branch in itertools.chain(*self._index.levels)
        )

    # For the terminal

    def opening(self) -> list[Section]:
        return [
            opening_section(p.heading, p.names, p.table(False))
            for p in map(self.position, itertools.islice(self._places(), 1))
        ]

    def overview(self) -> Iterator[Section]:
        if sum(self._index.size.stored_sequences) > 2 * MOST_OVERVIEW_ROWS:
            yield from (*self.opening(), Section(f"{MORE}CARDS:BETTING"))
            return
        for position in map(self.position, self._places()):
            rows = frequency_rows(position.table(valued=False))
            yield Section(position.heading, [("Hand", *position.names), *rows])

    def sections(self, line: str, by: Grouping) -> Iterator[Section]:
        try:
            places = self._index.named(line, every_board=False)
        except UnknownInfosetError:
            places = [self._index.infoset(self.at(line).line)[0]]
        for position in map(self.position, places if len(places) <= _MOST_BOARDS else places[-1:]):
            if self.tables[position.player] is None:
                raise StrategyError(f"the strategy has no rows for player {position.player}")
            hands, titles = position.table(valued=True), (position.names, position.actions)
            yield valued_section(position.heading, *titles, hands, by, self._game.units)
            if position.is_rare:
                yield Section(RARELY)
        if len(places) > _MOST_BOARDS:
            example = f"Name one before a colon: --line {places[-1].line}"
            yield Section(f"That is one of {len(places):,} deals. {example}")

    @functools.cached_property
    def walk(self) -> Walk:
        return VariantWalk(self._index, self.position)


def _times(weights: Array, odds: Array) -> Array:
    """A missing row does not matter to a hand that never comes to it."""
    return np.where(weights == 0, 0.0, weights * odds)


class VariantPosition(CardPosition):
    def __init__(self, study: VariantStudy, index: VariantIndex, place: Place) -> None:
        self._study, self._index, self._place = study, index, place
        self.line, self.player, self.actions = place.line, place.player, list(place.point.actions)
        self.pot = place.branch.betting.pot(place.point.state)
        self._free = [index.free(place, player) for player in PLAYERS]
        self._arriving = functools.cache(self._arrivals)

    def _arrivals(self, player: int, uniform: bool = False) -> Array:
        return self._study.arriving(self._place, player, uniform)

    def _opposed(self, uniform: bool = False, ranked: Sequence[Array] = ()) -> Array:
        """For each free hand, the weight of the other's that come here and share no card."""
        sides, free = (self.player, 1 - self.player), self._free
        own, other = (self._place.branch.hands[p].seen[free[p]] for p in sides)
        weights = self._arriving(sides[1], uniform)[free[sides[1]]]
        return np.maximum(opposed(own, other, weights, ranked), 0)

    @functools.cached_property
    def chances(self) -> list[Array]:
        """By hand, the probability of coming here with it: under the strategy, and uniform play."""
        found = []
        for uniform in (False, True):
            found.append(
                self._arriving(self.player, uniform) / (self._study.deals * self._place.branch.ways)
            )
            found[-1][self._free[self.player]] *= self._opposed(uniform)
        return found

    @property
    def reach(self) -> float | None:
        """Chance's part included."""
        return known(float(self.chances[0].sum()))

    @property
    def is_rare(self) -> bool:
        return bool(self.chances[0].sum() < RARE * self.chances[1].sum())

    @property
    def pairs(self) -> float:
        return float(self.chances[0].sum() * self._study.deals * self._place.branch.ways)

    @property
    def names(self) -> list[str]:
        if self._place.branch.draw:
            return self.actions
        betting, state = self._place.branch.betting, self._place.point.state
        return [f"{betting.in_words(state, action)} ({action})" for action in self.actions]

    @property
    def heading(self) -> str:
        verb = (
            "draws, keeping (k) or discarding (d) each card" if self._place.branch.draw else "acts"
        )
        return f"Player {self.player + 1} {verb} (line {self.line!r}, pot {self.pot})"

    def _equity(self) -> Array:
        """Once all the cards are out, each hand's share of the pot against the other's range."""
        (branch, board, *_), sides = self._place, (self.player, 1 - self.player)
        met = self._opposed()
        if not (branch.is_last and all(map(len, self._free))):
            return met * np.nan
        common, groups = (
            branch.cards_of(COMMON, np.array([board], np.int64)),
            np.array([board], np.int64),
        )
        own, other = (
            strengths(
                branch.definition,
                branch.hands[p].held[self._free[p]],
                branch.cards_of(p, groups),
                common,
            )
            for p in sides
        )
        won = np.mean(
            [self._opposed(False, (a[0], b[0])) for a, b in zip(own, other, strict=True)], axis=0
        )
        return np.divide(won, met, out=met * np.nan, where=met > 1e-12 * met.max()).clip(0, 1)

    def table(self, valued: bool) -> Hands:
        place, study, free = self._place, self._study, self._free[self.player]
        hands, definition = place.branch.hands[self.player], self._index.definition
        shape = len(self.actions), len(hands)
        odds, weights = np.broadcast_to(study.odds(place), shape), self._arriving(self.player)[free]
        chances = np.nan_to_num(self.chances[0][free])
        equity, values = weights * np.nan, np.full(shape, np.nan)
        if valued:
            equity = self._equity()
            values = study.rows(
                place, functools.partial(study.values.read, self.player), shared=False
            )
        labels = keys.private_texts(definition, hands, free)
        classes = keys.texts_of(hands.held[free], with_suits=False).tolist() if len(free) else []
        street = definition.street(sum(place.board)) if len(free) else None
        marks = street and street.marks(cards_of(hands.held[free]))
        return Hands(labels, classes, weights, chances, odds.T[free], equity, values.T[free], marks)

    def range(self, player: int | None = None) -> str:
        player = self.player if (chosen := checked_player(player)) is None else chosen
        hands, weights = self._place.branch.hands[player], self._arriving(player)
        if hands.before or np.isnan(weights).any():
            cause = "later private cards are no part of one" if hands.before else "rows are missing"
            raise StrategyError(f"{quoted(self.line)} has no range, since {cause}")
        names = keys.private_texts(self._index.definition, hands, held := np.flatnonzero(weights))
        return ", ".join(
            n if w == 1 else f"{n}:{w!r}"
            for n, w in zip(names, weights[held].tolist(), strict=True)
        )

    def game(self, **keys: Any) -> Any:
        raise StrategyError("only a relative of hold'em can be solved on from a line")
