"""A lock's key that names many infosets: HANDS[/BOARD]:BETTING, such as KK:r60 or */2s:cr."""

from typing import Any, NamedTuple

import numpy as np

from egt.model.index import Row
from egt.poker.cards.deck import mask_of
from egt.poker.cards.ranges import Range
from egt.poker.indexing.deals import BLOCKED, Board
from egt.poker.reading.reader import read_range
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.definition import Definition
from egt.poker.rules.keys import board_count, board_masks
from egt.support.arrays import Array
from egt.support.errors import GameError, UnknownInfosetError, quoted

MOST_BOARDS = 30_000


class Pattern(NamedTuple):
    point: Point
    board: Board | None  # None for every board
    hands: Array | None  # whether each hand of the range is named; None for all


def read_pattern(index: Any, key: str) -> Pattern:
    """`index` is a PokerIndex. With no board, the key is for every board."""
    cards, _, history = key.rpartition(":")
    hands, _, board = cards.partition("/")
    point, dealt = index.line(f"{board}:{history}")
    named = None if hands.strip() == "*" else _named(index, hands, point.state.player)
    return Pattern(point, tuple(map(mask_of, dealt)) if dealt else None, named)


def matching(index: Any, key: str, player: int | None) -> tuple[Row, Array]:
    """The row of one infoset that the key names, and where all their rows start."""
    try:
        point, board, named = read_pattern(index, key)
        acting, row = point.state.player, index.row(point, 0)
        if player not in (None, acting):
            raise GameError(f"it is player {acting}'s turn, not player {player}'s")
        if named is None and board is None:
            return row, row.start + np.arange(row.stride)
        if board is None and board_count(index.definition, point.state.round) > MOST_BOARDS:
            raise GameError("there are too many boards: name one")
        boards = [board] if board else board_masks(index.definition, point.state.round)
        chosen = slice(None) if named is None else named
        holdings = np.concatenate([index.holdings_on(acting, groups)[chosen] for groups in boards])
        if not len(holdings := holdings[holdings != BLOCKED]):
            raise GameError(f"player {acting}, who acts there, never holds those cards")
        return row, row.start + holdings
    except (GameError, UnknownInfosetError) as cause:
        raise UnknownInfosetError(f"the lock {quoted(key)} matches no infoset: {cause}") from None


def _named(index: Any, text: str, player: int) -> Array:
    definition = index.definition
    named = locked_hands(definition, text, definition.hole_cards)
    return np.array([hand in named for hand in index.deals.hands[player]])


def locked_hands(definition: Definition, text: str, size: int) -> Range:
    named = read_range(definition.ranks, definition.suits, size, (), text)
    if any(weight != 1 for weight in named.values()):
        raise GameError("its hands take no weights")
    return named
