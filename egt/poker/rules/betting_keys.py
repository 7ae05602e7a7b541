"""Checks the betting keys of one round, which are its own or else the definition's."""

import contextlib
from typing import Any

from egt.poker.rules.bet_sizes import BetSize, parse_sizes
from egt.poker.rules.definition import NO_SIZES, Round, Sizes
from egt.poker.rules.key_table import NO_LIMIT_KEYS, KeyTable
from egt.support.errors import GameError, quoted


def read_round(own: KeyTable, top: KeyTable, index: int, has_stack: bool, blinds: bool) -> Round:
    def source(*keys: str) -> KeyTable:
        return own if any(key in own.keys for key in keys) else top

    def sizes(key: str, default: Any = NO_SIZES) -> Any:
        return _sizes(source(key), key) if key in source(key).keys else default

    max_raises = source("max_raises").whole("max_raises", None, 0)
    first = source("first_player").whole("first_player", 0, 0, 1)
    common = own.keys["board_cards"], first, max_raises
    donk = sizes("donk", (None, None))[first]
    if index == 0 and "donk" in own.keys:
        own.warn("donk", "has no effect, since no round comes before")
    sizing = source("bet", "bets")
    if "bet" in sizing.keys:
        given = [
            ("bets", sizing),
            *((key, table) for key in NO_LIMIT_KEYS for table in (sizing, own)),
        ]
        for key, table in given + [("donk", sizing), ("donk", own)] * bool(donk):
            if key in table.keys:
                raise table.error(key, "is for no-limit betting, and bet for limit: give only one")
        bet = sizing.whole("bet", None, 1)
        if max_raises is None and not has_stack:
            raise own.error("max_raises", "is missing: limit betting without a stack needs it")
        return Round(*common, bet, NO_SIZES, NO_SIZES, () if index and donk == () else None)
    if "bets" not in sizing.keys:
        if max_raises == 0:
            return Round(*common, 1, NO_SIZES, NO_SIZES)
        raise own.error("bet", "is missing: give bet for limit betting, or bets for no-limit")
    if not has_stack:
        raise top.error("stack", "is missing: no-limit betting needs it")
    bets, donk = _sizes(sizing, "bets"), donk if index else None
    openings = {"bets": () if blinds and not index else bets[0] + bets[1], "donk": donk or ()}
    for key, listed in openings.items():
        if any(size.unit == "x" for size in listed):
            raise source(key).error(key, "a multiple like 3x needs a bet or a blind to multiply")
    shares = (_shares(source(key), key) for key in ("allin_threshold", "add_allin"))
    return Round(*common, None, bets, sizes("raises", bets), donk, *shares)


def _shares(table: KeyTable, key: str) -> Sizes:
    """For each player, one percentage or none."""
    if key not in table.keys:
        return NO_SIZES
    with contextlib.suppress(GameError):
        sizes = _sizes(table, key)
        if all(len(side) == 1 and side[0].unit == "%" for side in sizes if side):
            return sizes
    raise table.error(key, f'must be one percentage, like "67%", not {quoted(table.keys[key])}')


def _sizes(table: KeyTable, key: str) -> Sizes:
    def one_side(value: Any) -> tuple[BetSize, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        for item in items:
            if isinstance(item, int | float) and item > 0:
                raise GameError(f'{item} is ambiguous: write "{item}%" or "{item}c" (chips)')
        return tuple(size for item in items for size in parse_sizes(str(item)))

    value = table.keys[key]
    if isinstance(value, str) and not value.strip():
        raise table.error(key, "is blank: give some sizes, or write none to allow none")
    by_player = isinstance(value, list | tuple) and any(isinstance(v, list | tuple) for v in value)
    with table.reading(key):
        if by_player and len(value) != 2:
            raise GameError("sizes by player are two lists")
        first, second = map(one_side, value if by_player else (value, value))
    return first, second
