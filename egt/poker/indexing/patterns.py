"""A lock's key that names many infosets: HANDS[/BOARD]:BETTING, such as KK:r60 or */2s:cr."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from egt.model.index import Row
from egt.poker.cards.categories import Street, has_categories
from egt.poker.cards.deck import mask_of
from egt.poker.cards.wide_ranges import range_arrays
from egt.poker.indexing.deals import BLOCKED, Board
from egt.poker.reading.reader import read_range
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.definition import Definition
from egt.poker.rules.keys import board_count, board_masks
from egt.poker.rules.wildcards import histories_like
from egt.support.arrays import Array
from egt.support.errors import GameError, UnknownInfosetError, quoted

MOST_BOARDS = 30_000


class Pattern(NamedTuple):
    point: Point
    board: Board | None  # None for every board
    hands: Callable[[Board], Array] | None  # whether each hand of the range is named; None for all


def read_patterns(index: Any, key: str, player: int | None = None) -> list[Pattern]:
    """One for each of the player's points that it names. `index` is a PokerIndex."""
    cards, _, history = key.rpartition(":")
    text, _, board = cards.partition("/")
    definition, found, failures = index.definition, [], list[Exception]()
    masks = locked_hands(definition, text)

    @functools.cache
    def named(acting: int, street: Street | None) -> Array:
        return np.isin(index.deals.hand_masks[acting], masks(definition.hole_cards, street))

    def named_on(acting: int, groups: Board) -> Array:
        return named(acting, definition.street(sum(groups)) if has_categories(text) else None)

    for line in histories_like(history, index.tree.points) or [history]:
        try:
            point, dealt = index.line(f"{board}:{line}")
            if player not in (None, acting := point.state.player):
                raise GameError(f"it is player {acting}'s turn, not player {player}'s")
            hands = None if text.strip() == "*" else functools.partial(named_on, acting)
            if hands:
                hands(next(board_masks(definition, point.state.round)))
            found.append(Pattern(point, tuple(map(mask_of, dealt)) if dealt else None, hands))
        except (GameError, UnknownInfosetError) as cause:
            failures.append(cause)
    if not found:
        raise failures[0]
    return found


def holdings_named(index: Any, pattern: Pattern) -> Array:
    (_, state, *_), board, named = pattern
    if named is None and board is None:
        return np.arange(index.holding_count(state.round, state.player))
    if board is None and board_count(index.definition, state.round) > MOST_BOARDS:
        raise GameError("there are too many boards: name one")
    holdings = np.concatenate(
        [
            index.holdings_on(state.player, groups)[named(groups) if named else slice(None)]
            for groups in ([board] if board else board_masks(index.definition, state.round))
        ]
    )
    return holdings[holdings != BLOCKED]


def matching(index: Any, key: str, player: int | None) -> list[tuple[Row, Array]]:
    """At each point, the row of one infoset that the key names, and where all their rows start."""
    try:
        known, found = dict[Any, Array](), []
        for pattern in read_patterns(index, key, player):
            row, alike = index.row(pattern.point, 0), pattern.point.state[:2]
            if alike not in known:
                known[alike] = holdings_named(index, pattern)
            found.append((row, row.start + known[alike]))
        if not (any(map(len, known.values())) or has_categories(key)):
            raise GameError(f"player {row.player}, who acts there, never holds those cards")
        return found
    except (GameError, UnknownInfosetError) as cause:
        raise UnknownInfosetError(f"the lock {quoted(key)} matches no infoset: {cause}") from None


def ranges_at(index: Any, line: str, player: int | None) -> Iterator[tuple[str, Row, Array]]:
    """See `HasRanges`. Buckets run across boards, so all of a point's make one range."""
    for point, board, _ in read_patterns(index, f"*/{line}", player):
        row = index.row(point, 0)
        if index.definition.buckets:
            if board:
                raise GameError("buckets run across boards, so leave the board out")
            yield point.history, row, row.start + np.arange(row.stride)
            continue
        for groups in [board] if board else index.example_boards(point.state.round):
            holdings = np.unique(index.holdings_on(row.player, groups))
            yield point.history, row, row.start + holdings[holdings != BLOCKED]


def locked_hands(definition: Definition, text: str) -> Callable[[int, Street | None], Array]:
    """The masks of the hands that a lock names, given their size and any street."""

    @functools.lru_cache(maxsize=8)
    def masks(size: int, street: Street | None) -> Array:
        named = read_range(definition.ranks, definition.suits, size, (), street, text)
        if size > 2:
            found, weights = range_arrays(named)
        else:  # which may be of a toy deck
            found, weights = np.array([*map(mask_of, named)]), np.array([*named.values()])
        if (weights != 1).any():
            raise GameError("its hands take no weights")
        return found

    return masks
