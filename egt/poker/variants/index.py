"""A variant's index: from a key to a branch, a point, a board and a hand."""

import contextlib
import functools
import itertools
import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from egt.model.index import Index, Lock, Row, Size
from egt.poker.cards.categories import has_categories
from egt.poker.cards.deck import mask_of
from egt.poker.cards.wide_ranges import range_arrays
from egt.poker.indexing.deals import Board
from egt.poker.indexing.patterns import locked_hands
from egt.poker.indexing.size import MOST_BETTING_SEQUENCES, BettingSize, count_betting
from egt.poker.indexing.symmetry import Partition, canonical_order, permutations, permuted
from egt.poker.rules.betting import OVER, tidied
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.definition import Definition
from egt.poker.rules.history import replay, where
from egt.poker.rules.wildcards import histories_like
from egt.poker.variants import keys
from egt.poker.variants.branches import Branch, VariantBetting, levels_of
from egt.poker.variants.showdown import opener_by_cards
from egt.poker.variants.size import exact_level, least_levels, size_of
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import (
    EgtError,
    GameError,
    TooLargeError,
    UnknownInfosetError,
    listed,
    quoted,
)
from egt.support.machine import fits_in_memory, require_memory


class Place(NamedTuple):
    """A decision, with all that both players see."""

    branch: Branch
    board: Board
    history: str
    seen: int | None = None  # for the second to draw, the first's count

    @property
    def point(self) -> Point:
        return self.branch.points[self.history, self.seen][1]

    @property
    def player(self) -> int:
        return self.point.state.player

    @property
    def public(self) -> str:
        draws: list[keys.Counts] = [b.counts for b in self.branch.line() if b.counts]
        draws += [] if self.seen is None else [(self.seen,)]
        return keys.public_text(self.branch.definition, self.branch.round, self.board, draws)

    @property
    def line(self) -> str:
        return f"{public[1:]}:{self.history}" if (public := self.public) else self.history


class VariantIndex(Index):
    def __init__(self, definition: Definition, partition: Partition) -> None:
        self.name, self.definition, self.partition = definition.name, definition, partition
        self.betting = VariantBetting(definition)
        self.place = functools.lru_cache(maxsize=1 << 14)(self._place)

    # Sizes

    @functools.cached_property
    def _betting_size(self) -> BettingSize:
        return count_betting(self.betting)

    @functools.cached_property
    def size(self) -> Size:
        """Only a bound, if even that is too large."""
        given = self.definition, self.partition, self._betting_size
        least = size_of(*given, least_levels(*given), exact=False)
        if self._betting_size.total > MOST_BETTING_SEQUENCES or not fits_in_memory(
            least.memory_bytes
        ):
            return least
        return size_of(*given, list(map(exact_level, self.levels)), exact=True)

    @functools.cached_property
    def root(self) -> Branch:
        if self._betting_size.total > MOST_BETTING_SEQUENCES:
            cause = f"its betting is past the limit of {MOST_BETTING_SEQUENCES:,} sequences"
            raise TooLargeError(f"{self.name} ({self.size.describe()}): too large: {cause}")
        given = self.definition, self.partition, self._betting_size
        cards = sum(level.card_bytes for level in least_levels(*given))
        require_memory(cards // 10, self.name, bound="at least")  # all that look-up needs
        return Branch.before_play(self.definition, self.partition)

    @functools.cached_property
    def levels(self) -> list[list[Branch]]:
        return levels_of(self.root)

    @functools.cached_property
    def starts(self) -> dict[Branch | None, list[int]]:
        """By player, where each branch starts in the table; and under None, the table's size."""
        starts, ends = dict[Branch | None, list[int]](), [0, 0]
        for branch in itertools.chain(*self.levels):
            starts[branch] = ends
            ends = [ends[p] + branch.sequences[p] * len(branch.holdings(p).hands) for p in PLAYERS]
        return starts | {None: ends}

    def table_size(self, player: int) -> int:
        return self.starts[None][player]

    def branch_rows(self, table: Array, branch: Branch, player: int) -> Array:
        """A view of a branch's part of the table, as [sequence, holding]."""
        shape = branch.sequences[player], len(branch.holdings(player).hands)
        start = self.starts[branch][player]
        return table[start : start + shape[0] * shape[1]].reshape(shape)

    def filled(self, player: int, value: float, dtype: type = np.float64) -> Array:
        table = super().filled(player, value, dtype)
        for branch in itertools.chain(*self.levels):
            if branch.draw and table.size:
                merges = branch.merges(player)
                self.branch_rows(table, branch, player).reshape(-1, *merges.shape)[:] *= merges
        return table

    # Rows

    def holdings_at(
        self, branch: Branch, board: Board, player: int, hands: Any
    ) -> tuple[Array, Array | None]:
        """On any board, some hands' holdings; and at a draw, each one's `Row.places`."""
        order, own = canonical_order(self.partition, board), branch.hands[player]
        number = branch.board_numbers[tuple(permuted(group, order) for group in board)]
        images = own.image(order)[hands]
        holdings = branch.holdings(player).numbers[number, images]
        if not (branch.draw and self.partition):
            return holdings, None
        # Renaming the suits also renames the throws.
        renamed = []
        for count in range(branch.draw + 1):
            throws = own.thrown(count).image(order).reshape(len(own), -1)
            renamed.append(branch.first_throw(count) + throws[hands] % throws.shape[1])
        twins = branch.twins(player, np.array([number]), images)
        return holdings, np.take_along_axis(twins, np.concatenate(renamed, axis=1), axis=1)

    def row(self, place: Place) -> Row:
        """That of the branch's first holding."""
        point, player = place.point, place.player
        count = len(place.branch.holdings(player).hands)
        start = self.starts[place.branch][player] + point.first_sequence * count
        return Row(player, point.actions, start, count)

    def free(self, place: Place, player: int) -> Array:
        """The hands that the board does not block."""
        return np.flatnonzero(place.branch.hands[player].seen & sum(place.board) == 0)

    def rows_at(self, place: Place, hands: Array | None = None) -> Iterator[tuple[str, Row]]:
        player, actions, start, stride, _ = self.row(place)
        hands = self.free(place, player) if hands is None else hands
        holdings, twins = self.holdings_at(place.branch, place.board, player, hands)
        texts = keys.private_texts(self.definition, place.branch.hands[player], hands)
        rest = f"{keys.given_text(self.definition)}{place.public}:{place.history}"
        places = itertools.repeat(()) if twins is None else map(tuple, twins.tolist())
        for text, holding, own in zip(texts, holdings.tolist(), places, strict=False):
            yield text + rest, Row(player, actions, start + holding, stride, own)

    def places(self, branches: Sequence[Branch] = (), every_board: bool = True) -> Iterator[Place]:
        """Parents first; on every board, or on one of each class."""
        for branch in branches or itertools.chain(*self.levels):
            for board in self.boards_of(branch, every_board) if branch.points else ():
                yield from (Place(branch, board, *key) for key in branch.points)

    def boards_of(self, branch: Branch, every_board: bool) -> Iterator[Board]:
        orders = list(permutations(self.partition if every_board else ()))
        for groups in branch.board_numbers:
            yield from dict.fromkeys(tuple(permuted(g, order) for g in groups) for order in orders)

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        for place in self.places() if line is None else self.named(line):
            yield from self.rows_at(place) if place.player == player else ()

    def key_at(self, player: int, start: int) -> str:
        for branch in itertools.chain(*self.levels):
            for key, (_, point) in branch.points.items():
                row = self.row(Place(branch, (), *key))
                if row.player == player and 0 <= (holding := start - row.start) < row.stride:
                    _, boards, hands, _ = branch.holdings(point.state.player)
                    place = Place(
                        branch, tuple(branch.boards.groups[boards[holding]].tolist()), *key
                    )
                    return next(self.rows_at(place, hands[holding : holding + 1]))[0]
        raise IndexError(start)

    # Keys

    def _groups(self, public: str) -> list[str]:
        """A spot's given board may be left out."""
        typed = [group for group in "".join(public.lower().split()).split("/") if group]
        with contextlib.suppress(GameError, IndexError):
            board = self.definition.board
            if board and keys.parse_group(self.definition, typed[0], len(board)) == mask_of(board):
                del typed[0]
        return typed

    def followed(self, public: str) -> Iterator[tuple[Branch, Board, int | None, bool]]:
        """Each branch on the way that some public groups name: with its board, any count of the
        first to draw, and whether all the groups are used."""
        definition, typed, branch, board = self.definition, self._groups(public), self.root, Board()
        while not branch.is_last:
            if branch.draw and not typed:
                return
            if branch.draw:
                counts = keys.parse_counts(typed.pop(0), branch.draw)
                if len(counts) == 1:
                    yield branch, board, counts[0], not typed
                    return
                branch = branch.children[counts[0], counts[1]]
            else:
                board += tuple(keys.parse_dealt(definition, branch.round + 1, typed))
                groups = mask_of(definition.board), *board
                if sum(groups) != functools.reduce(operator.or_, groups):
                    raise GameError("a card is repeated")
                child = next(iter(branch.children.values()))
                ups = (child.cards_of(p, np.array([board], np.int64)) for p in PLAYERS)
                branch = branch.children[opener_by_cards(definition, child.round, *ups).item()]
            yield branch, board, None, not typed

    def _place(self, public: str, typed: str) -> Place:
        history, betting, missing = tidied(typed), self.betting, None
        try:
            for branch, board, seen, is_all in self.followed(public):
                betting = branch.betting
                for written in (history, history + "/") if is_all else ():
                    if (written, seen) in branch.points:
                        return Place(branch, board, written, seen)
        except GameError as cause:
            missing = cause
        steps, written, state = replay(betting, history)
        for before, at, action in steps:
            if action not in (actions := betting.actions(at)):
                raise GameError(f"the actions {where(before)} are {listed(actions)}")
        if state.player == OVER and (state.folder is not None or not missing):
            raise GameError(f"nobody acts after {quoted(written)} with those cards")
        if written not in (history, history + "/"):
            return self._place(public, written)
        raise missing or GameError(
            f"those are not the cards and draws that are seen {where(written)}"
        )

    def line(self, text: str) -> Place:
        try:
            public, _, history = text.rpartition(":")
            return self.place(public, history)
        except EgtError as cause:
            raise UnknownInfosetError(f"no line {quoted(text)}: {cause}") from None

    def named(self, line: str, every_board: bool = True) -> list[Place]:
        """A line's place. With * for its cards, or with none where it needs some, it stands for
        all the places with that betting; and with d, for all the draws."""
        public, _, history = line.rpartition(":")
        if (cards := public.strip().lower()) not in ("*", "d"):
            try:
                return [self.line(line)]
            except UnknownInfosetError:
                if self._groups(public):
                    raise
        wanted = tidied(history), tidied(history) + "/"
        branches = (b for b in itertools.chain(*self.levels) if (b.draw > 0) == (cards == "d"))
        if found := [b for b in branches if any((h, None) in b.points for h in wanted)]:
            return [place for place in self.places(found, every_board) if place.history in wanted]
        return [self.line(history)]

    def check_line(self, line: str) -> None:
        self.named(line, every_board=False)

    def infoset(self, key: str) -> tuple[Place, Array]:
        """Its place, and an array of its one hand."""
        cards, colon, history = key.partition(":")
        if not colon:
            raise GameError(f"a key is CARDS:BETTING; did you mean {quoted(key + ':')}?")
        private, _, public = cards.partition("/")
        place, hand = self.place(public, history), np.zeros(1, np.int64)
        hands = place.branch.hands[place.player]
        for event, mask in zip(
            hands.events(), keys.parse_private(self.definition, private, hands), strict=True
        ):
            parent, hand = hand, event.find(hand, np.array([mask]))
            if (event.cards[hand], event.parents[hand]) != (mask, parent) or mask & sum(
                place.board
            ):
                text = keys.cards_text(self.definition, mask)
                cause = "is not held" if event.is_throw else "is out of the range, or is repeated"
                raise GameError(f"{text} {cause}")
        return place, hand

    def locate(self, key: str, player: int | None = None) -> Row:
        try:
            place, hand = self.infoset(key)
            if player not in (None, place.player):
                raise GameError(f"it is player {place.player}'s turn, not player {player}'s")
        except EgtError as cause:
            raise UnknownInfosetError(f"no infoset {quoted(key)}: {cause}") from None
        row, (holdings, twins) = self.row(place), self.holdings_at(*place[:2], place.player, hand)
        places = () if twins is None else tuple(twins[0].tolist())
        return row._replace(start=row.start + holdings.item(), places=places)

    # Other games' tables

    def has_infosets_of(self, other: Index) -> bool:
        def cards(definition: Definition) -> Any:
            dealt = [(r.down_cards, r.up_cards, r.board_cards, r.draw) for r in definition.rounds]
            hands = [range_arrays(side)[0].tobytes() for side in definition.ranges]
            return definition.deck, definition.board, dealt, hands

        def moves(index: VariantIndex) -> Any:
            """Up cards that name the first player are compared as if no suits were alike."""
            names = any("showing" in rules.opener for rules in index.definition.rounds)
            levels = VariantIndex(index.definition, ()).levels if names else index.levels
            return [
                [(key, point.state.player, point.actions) for key, (_, point) in b.points.items()]
                + [names and b.boards.groups.tobytes()]
                for b in itertools.chain(*levels)
            ]

        if not isinstance(other, VariantIndex) or cards(self.definition) != cards(other.definition):
            return False
        return bool(moves(self) == moves(other))

    @property
    def order(self) -> str:
        return f"suits {self.partition}"

    def adopt(self, player: int, table: Array, source: Index) -> Array:
        """Where `source` has less symmetry, each class gets its representative's row."""
        assert isinstance(source, VariantIndex)
        if source.order == self.order:
            return table
        table = table if table.dtype.kind == "f" else table.astype(np.float32)
        own = np.zeros(self.table_size(player), table.dtype)
        for branch, theirs in zip(
            *(itertools.chain(*i.levels) for i in (self, source)), strict=True
        ):
            rows, given = (
                self.branch_rows(own, branch, player),
                source.branch_rows(table, theirs, player),
            )
            _, _, hands, starts = branch.holdings(player)
            for board, number in branch.board_numbers.items() if len(rows) else ():
                span = slice(*starts[number : number + 2])
                found = source.odds(given, theirs, board, player, hands[span])
                if branch.draw:
                    twins = branch.twins(player, np.array([number]), hands[span]).T
                    merged = np.zeros_like(found := found.reshape(-1, *twins.shape))
                    for action, places in enumerate(twins):
                        merged[:, places, np.arange(len(places))] += found[:, action]
                    found = merged.reshape(len(rows), -1)
                rows[:, span] = found
        return own

    def odds(
        self,
        rows: Array,
        branch: Branch,
        board: Board,
        player: int,
        hands: Array,
        shared: bool = True,
    ) -> Array:
        """Some points' rows of a branch, as [sequence, hand], with each throw apart. Throws that
        are merged have `shared` their entry, if it is a probability."""
        holdings, twins = self.holdings_at(branch, board, player, hands)
        if twins is None or not len(hands):
            return rows[:, holdings]
        sharing = (twins[:, :, None] == twins[:, None]).sum(axis=2).T
        by_point = rows.reshape(-1, len(sharing), rows.shape[1])
        return (by_point[:, twins.T, holdings] / sharing**shared).reshape(len(rows), -1)

    # Shorthand

    def is_abstract_key(self, key: str) -> bool:
        return False

    def respelled(self, rows: Mapping[Any, Any]) -> Iterator[tuple[Any, str, Any]]:
        return ((key, str(key), row) for key, row in rows.items())

    def matching(self, key: str, player: int | None) -> list[tuple[Row, Array]]:
        """A lock's hands may be a range, which is of the private cards that are held by then."""
        with contextlib.suppress(UnknownInfosetError):
            return [(row := self.locate(key, player), np.array([row.start]))]
        try:
            return self._matching_range(key, player)
        except EgtError as cause:
            raise UnknownInfosetError(
                f"the lock {quoted(key)} matches no infoset: {cause}"
            ) from None

    def _matching_range(self, key: str, player: int | None) -> list[tuple[Row, Array]]:
        cards, colon, history = key.rpartition(":")
        typed, _, public = cards.partition("/")
        if not colon or re.search(r"\+\w", typed):  # so it is one key, and this says what is wrong
            self.locate(key, player)
        named, found = locked_hands(self.definition, typed), []
        for place in self._places_like(public, history, every_board=True):
            row, own = self.row(place), place.branch.hands[place.player]
            hands = self.free(place, row.player)
            if typed.strip() != "*":
                street = self.definition.street(sum(place.board)) if has_categories(typed) else None
                hands = hands[np.isin(own.held[hands], named(own.size, street))]
            if player in (None, row.player) and (len(hands) or has_categories(typed)):
                found.append((row, row.start + self.holdings_at(*place[:2], row.player, hands)[0]))
        if not found:
            raise GameError("nobody who acts there holds those cards")
        return found

    def _places_like(self, public: str, history: str, every_board: bool) -> list[Place]:
        known = (line for branch in itertools.chain(*self.levels) for line, _ in branch.points)
        found, failures = list[Place](), []
        for line in histories_like(history, known) or [history]:
            try:
                found += self.named(f"{public}:{line}", every_board)
            except UnknownInfosetError as cause:
                failures.append(cause)
        if not found:
            raise failures[0]
        return found

    def ranges_at(self, line: str, player: int | None) -> Iterator[tuple[str, Row, Array]]:
        public, _, history = line.rpartition(":")
        for place in self._places_like(public, history, every_board=False):
            if place.branch.draw:
                raise GameError("a whole range can be locked at a bet, but not at a draw")
            if player in (None, place.player):
                row, hands = self.row(place), self.free(place, place.player)
                holdings = self.holdings_at(place.branch, place.board, row.player, hands)[0]
                yield place.history, row, row.start + np.unique(holdings)

    def action_groups(self, actions: tuple[str, ...]) -> Mapping[str, tuple[str, ...]]:
        """Those of the betting; and d0, d1 and so on, for all the ways to draw so many."""
        if actions[0][0] == "k":
            return {f"d{n}": tuple(a for a in actions if a.count("d") == n) for n in range(6)}
        return {name: tuple(a for a in actions if a[0] == name) for name in "fcr"}

    def require_whole_rows(self, locks: Sequence[Lock]) -> None:
        """With no symmetry, each infoset has a row to itself."""

    def key_function(self, language: str) -> str:
        return keys.KEY_SOURCES[language]
