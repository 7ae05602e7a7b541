"""A poker game's index. Its tables hold, round by round, a [betting sequence, holding] array."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from egt.model.index import Index, Lock, Row, Size
from egt.poker.cards.deck import Cards, cards_in, is_toy, mask_of
from egt.poker.indexing.deals import BLOCKED, Deals
from egt.poker.indexing.patterns import matching, ranges_at
from egt.poker.indexing.size import (
    MOST_BETTING_SEQUENCES,
    BettingSize,
    card_bytes,
    count_betting,
    remedy,
    size_of,
)
from egt.poker.indexing.symmetry import Partition
from egt.poker.reading.foreign_rows import respelled
from egt.poker.rules.betting import Betting, tidied
from egt.poker.rules.betting_tree import BettingTree, Point
from egt.poker.rules.definition import Definition
from egt.poker.rules.history import where
from egt.poker.rules.keys import (
    KEY_SOURCES,
    TOY_KEY_SOURCES,
    board_text,
    every_board,
    hand_text,
    key_text,
    parse_board,
    parse_key_cards,
)
from egt.support.arrays import PLAYERS, Array, offsets
from egt.support.errors import GameError, TooLargeError, UnknownInfosetError, did_you_mean, quoted
from egt.support.machine import RUNTIME_BYTES, require_memory


class PokerIndex(Index):
    def __init__(
        self, definition: Definition, partition: Partition, betting: Betting | None = None
    ) -> None:
        self.name, self.definition, self.partition = definition.name, definition, partition
        self.betting = betting or Betting(definition)
        self._holding = functools.lru_cache(maxsize=1 << 18)(self.find_holding)

    @functools.cached_property
    def betting_size(self) -> BettingSize:
        return count_betting(self.betting)

    @functools.cached_property
    def size(self) -> Size:
        return self._real_size()

    def _real_size(self) -> Size:
        given = self.definition, self.partition, self.betting_size
        size = size_of(*given)
        return dataclasses.replace(
            size, remedy=functools.partial(remedy, *given, size.memory_bytes)
        )

    @functools.cached_property
    def tree(self) -> BettingTree:
        if not self.betting_size.exact or self.betting_size.total > MOST_BETTING_SEQUENCES:
            self.size.require_memory(self.name)
            raise TooLargeError(
                f"{self.name} ({self.size.describe()}): too large: its betting is past the limit "
                f"of {MOST_BETTING_SEQUENCES:,} sequences{self.size.remedy()}"
            )
        return BettingTree(self.betting, len(self.betting_size.sequences))

    @functools.cached_property
    def deals(self) -> Deals:
        cards = card_bytes(self.definition, self.partition, len(self.betting_size.sequences))
        require_memory(RUNTIME_BYTES + cards, self.name)
        return Deals(self.definition, self.partition)

    def holding_count(self, this_round: int, player: int) -> int:
        return self.deals.holdings(this_round, player).count

    @functools.cached_property
    def round_starts(self) -> list[list[tuple[int, int]]]:
        """[player][round]: where the round starts in the table, and its number of holdings."""
        result = []
        for player in PLAYERS:
            holdings = [self.holding_count(r, player) for r in range(len(self.tree.sequences))]
            starts = offsets(
                [rows[player] * n for rows, n in zip(self.tree.sequences, holdings, strict=True)]
            )
            result.append(list(zip(starts.tolist(), holdings, strict=False)))
        return result

    def table_size(self, player: int) -> int:
        start, holdings = self.round_starts[player][-1]
        return start + holdings * self.tree.sequences[-1][player]

    def row(self, point: Point, holding: int) -> Row:
        start, holdings = self.round_starts[point.state.player][point.state.round]
        first = start + point.first_sequence * holdings + holding
        return Row(point.state.player, point.actions, first, holdings)

    def point_rows(self, table: Array, point: Point) -> Array:
        """A view of a decision's part of the table, as [action, holding]."""
        row = self.row(point, 0)
        return table[row.start : row.start + row.stride * len(point.actions)].reshape(
            -1, row.stride
        )

    def round_rows(self, table: Array, player: int, this_round: int) -> Array:
        """A view of a round's part of the table, as [sequence, holding]."""
        start, holdings = self.round_starts[player][this_round]
        sequences = self.tree.sequences[this_round][player]
        return table[start : start + sequences * holdings].reshape(sequences, holdings)

    def point(self, history: str, cards: str = "") -> Point:
        """`cards` is the start of the key, for a suggestion."""
        points = self.tree.points
        if point := points.get(history) or points.get(history := tidied(history)):
            return point
        if history + "/" in points:
            return points[history + "/"]
        if history in self.tree.checks or history + "/" in self.tree.checks:
            raise GameError(f"after {quoted(history)} comes a round with no betting, written cc/")
        reached = max(
            (history[:n] for n in range(len(history)) if history[:n] in points),
            key=len,
            default=None,
        )
        if reached is None:
            first = f"the first decision is after {quoted(next(iter(points)))}" if points else ""
            raise GameError(first or "nobody has a decision in this game")
        raise GameError(
            f"nobody acts after {quoted(history)}: {self._way_on(points[reached], history, cards)}"
        )

    def _way_on(self, point: Point, history: str, cards: str) -> str:
        """What can follow the last decision that a history gets right."""
        betting, (reached, state, actions, _) = self.betting, point
        following = [betting.step(reached, state, action)[0] for action in actions]
        if history in following:
            return "the betting is over there"
        listed = f"the actions {where(reached)} are {', '.join(actions[:12])}"
        if state.floor and len(actions[-1]) > 1:
            example = f"{actions[-1]} is {betting.in_words(state, actions[-1])!r}"
            return f"{listed}; an amount is the player's total for the hand, so {example}"
        known = (cards + h for h in (reached, *following) if h in self.tree.points)
        return listed + did_you_mean(cards + history, known)

    def line(self, text: str) -> tuple[Point, list[Cards] | None]:
        """The decision and the dealt cards, if any are given, of BETTING or CARDS:BETTING."""
        cards, _, history = text.rpartition(":")
        try:
            point = self.point(history)
            groups = cards.split("/")
            if self.definition.board and sum(bool(g.strip()) for g in groups) <= sum(
                rules.board_cards > 0 for rules in self.definition.rounds[: point.state.round + 1]
            ):
                groups.insert(0, board_text(self.definition, [])[1:])  # the given board is optional
            return point, parse_board(self.definition, groups, point.state.round) if cards else None
        except GameError as cause:
            raise UnknownInfosetError(f"no line {quoted(text)}: {cause}") from None

    def locate(self, key: str, player: int | None = None) -> Row:
        cards, colon, history = key.partition(":")
        try:
            if not colon:
                raise GameError(f"a key is CARDS:BETTING; did you mean {quoted(key + ':')}?")
            check = self.tree.checks and self._check_at(tidied(history))
            point = check or self.point(history, cards + colon)
            state = point.state
            if player is not None and player != state.player:
                raise GameError(f"it is player {state.player}'s turn, not player {player}'s")
            if check:
                if not self.is_abstract_key(cards):
                    parse_key_cards(self.definition, cards, state.player, state.round)
                return Row(state.player, point.actions, -1, 1)
            return self.row(point, self._holding(cards, state.player, state.round))
        except GameError as cause:
            raise UnknownInfosetError(f"no infoset {quoted(key)}: {cause}") from None

    def matching(self, key: str, player: int | None) -> list[tuple[Row, Array]]:
        try:
            row = self.locate(key, player)
        except UnknownInfosetError:
            if ":" not in key or self.is_abstract_key(key):
                raise
            return matching(self, key, player)
        return [(row, np.array([row.start]))]

    def ranges_at(self, line: str, player: int | None) -> Iterator[tuple[str, Row, Array]]:
        return ranges_at(self, line, player)

    def action_groups(self, actions: tuple[str, ...]) -> Mapping[str, tuple[str, ...]]:
        return {name: tuple(a for a in actions if a[0] == name) for name in "fcr"}

    def require_whole_rows(self, locks: Sequence[Lock]) -> None:
        """With real cards and no symmetry, each infoset has a row to itself."""

    def key_function(self, language: str) -> str:
        return (TOY_KEY_SOURCES if is_toy(self.definition.ranks) else KEY_SOURCES)[language]

    def has_infosets_of(self, other: Index) -> bool:
        if not isinstance(other, PokerIndex) or self._cards_dealt != other._cards_dealt:
            return False
        if self.betting_size != other.betting_size:
            return False
        ours, theirs = (index.tree.points.values() for index in (self, other))
        return all(
            (a.history, a.state.player, a.actions) == (b.history, b.state.player, b.actions)
            for a, b in zip(ours, theirs, strict=True)
        )

    @property
    def _cards_dealt(self) -> tuple[Any, ...]:
        definition = self.definition
        boards = [rules.board_cards for rules in definition.rounds]
        return definition.deck, definition.board, boards, [*map(set, definition.ranges)]

    def _check_at(self, history: str) -> Point | None:
        return self.tree.checks.get(history) or self.tree.checks.get(history + "/")

    def find_holding(self, cards: str, player: int, this_round: int) -> int:
        hand, groups = parse_key_cards(self.definition, cards, player, this_round)
        return self.holding(player, groups, hand)

    def holding(self, player: int, groups: Sequence[int], hand: int) -> int:
        return self.deals.holding(player, groups, hand)

    def holdings_on(self, player: int, groups: Sequence[int]) -> Array:
        return self.deals.holdings_on(player, groups)

    def holdings_on_all(
        self, players: Sequence[int], boards: Sequence[tuple[int, ...]]
    ) -> dict[int, Array]:
        """By player, [board, hand], for boards that differ only in their last round's cards."""
        return {p: np.array([self.holdings_on(p, board) for board in boards]) for p in players}

    def check_line(self, line: str) -> None:
        self.line(line)

    def is_abstract_key(self, key: str) -> bool:
        return False

    def respelled(self, rows: Mapping[Any, Any]) -> Iterator[tuple[Any, str, Any]]:
        return respelled(self.betting, rows)

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        points, given = list(self.tree.points.values()), None
        if line is not None:
            only, given = self.line(line)
            points = [only]
        hands = [hand_text(self.definition, hand) for hand in self.deals.hands[player]]
        for this_round in range(len(self.definition.rounds)):
            acting = [n for n in points if (n.state.round, n.state.player) == (this_round, player)]
            if not acting:
                continue
            for dealt in [given] if given else every_board(self.definition, this_round):
                yield from self._rows_on(acting, dealt, hands)

    def _rows_on(
        self, points: list[Point], dealt: Sequence[Cards], hands: list[str]
    ) -> Iterator[tuple[str, Row]]:
        """The keys and rows on one board, of one player's points in one round."""
        player, groups = points[0].state.player, [mask_of(group) for group in dealt]
        board, holdings = board_text(self.definition, dealt), self.holdings_on(player, groups)
        for point in points:
            _, actions, start, stride, _ = self.row(point, 0)
            for hand, holding in zip(hands, holdings.tolist(), strict=True):
                if holding != BLOCKED:
                    row = Row(player, actions, start + holding, stride)
                    yield f"{hand}{board}:{point.history}", row

    def key_at(self, player: int, start: int) -> str:
        point, holding = next(
            (point, start - row.start)
            for point in self.tree.points.values()
            if (row := self.row(point, 0)).player == player and 0 <= start - row.start < row.stride
        )
        return self.holding_key(point, holding)

    def example_boards(self, this_round: int) -> list[tuple[int, ...]]:
        """One board of each class, as the mask of each round's cards."""
        return list(self.deals.boards(this_round).index)

    def holding_key(self, point: Point, holding: int) -> str:
        """The key of one of the holding's hands and boards."""
        player = point.state.player
        holdings = self.deals.holdings(point.state.round, point.state.player)
        board = int(np.searchsorted(holdings.starts, holding, side="right")) - 1
        hand = np.flatnonzero(holdings.orbits[board])[holding - holdings.starts[board]]
        dealt = [cards_in(group) for group in self.example_boards(point.state.round)[board]]
        return key_text(self.definition, self.deals.hands[player][hand], dealt, point.history)

    @property
    def order(self) -> str:
        return f"suits {self.partition}"

    def adopt(self, player: int, table: Array, source: Index) -> Array:
        assert isinstance(source, PokerIndex)
        return table if source.order == self.order else self._reordered(player, table, source)

    def _reordered(self, player: int, table: Array, source: "PokerIndex") -> Array:
        """Where `source` has less symmetry, each class gets its representative's row."""
        parts = []
        for this_round in range(len(self.tree.sequences)):
            boards = self.deals.boards(this_round).index
            present = self.deals.holdings(this_round, player).orbits > 0
            theirs = [source.holdings_on(player, g)[present[board]] for g, board in boards.items()]
            rows = source.round_rows(table, player, this_round)
            parts.append(rows.take(np.concatenate(theirs), axis=1).ravel())
        return np.concatenate(parts)
