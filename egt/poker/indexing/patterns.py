"""A lock's key that names many infosets: HANDS[/BOARD]:BETTING, such as KK:r60 or */2s:cr."""

import itertools
from typing import Any

import numpy as np

from egt.model.index import Row
from egt.poker.cards.deck import make_deck, mask_of
from egt.poker.cards.ranges import parse_range
from egt.poker.indexing.deals import BLOCKED
from egt.poker.rules.keys import board_count, every_board
from egt.support.arrays import Array
from egt.support.errors import GameError, UnknownInfosetError, quoted

_MOST_BOARDS = 30_000


def matching(index: Any, key: str, player: int | None) -> tuple[Row, Array]:
    """As `Index.matching`, for a PokerIndex. With no board, the key is for every board."""
    cards, _, history = key.rpartition(":")
    hands, _, board = cards.partition("/")
    try:
        point, dealt = index.line(f"{board}:{history}")
        acting, row = point.state.player, index.row(point, 0)
        if player not in (None, acting):
            raise GameError(f"it is player {acting}'s turn, not player {player}'s")
        if hands.strip() == "*" and dealt is None:
            return row, row.start + np.arange(row.stride)
        if dealt is None and board_count(index.definition, point.state.round) > _MOST_BOARDS:
            raise GameError("there are too many boards: name one")
        named = [dealt] if dealt else every_board(index.definition, point.state.round)
        boards = (tuple(map(mask_of, groups)) for groups in named)
        chosen = _named(index, hands, acting)
        holdings = np.concatenate([index.holdings_on(acting, groups)[chosen] for groups in boards])
        if not len(holdings := holdings[holdings != BLOCKED]):
            raise GameError(f"player {acting}, who acts there, never holds {quoted(hands)}")
        return row, row.start + holdings
    except (GameError, UnknownInfosetError) as cause:
        raise UnknownInfosetError(f"the lock {quoted(key)} matches no infoset: {cause}") from None


def _named(index: Any, text: str, player: int) -> Array:
    definition = index.definition
    every = tuple(
        itertools.combinations(make_deck(definition.ranks, definition.suits), definition.hole_cards)
    )
    named = parse_range(text, definition.ranks, definition.suits, every)
    if any(weight != 1 for weight in named.values()):
        raise GameError("its hands take no weights")
    return np.array([hand in named for hand in index.deals.hands[player]])
