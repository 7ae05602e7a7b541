"""Checks the keys of a poker definition, and fills in the defaults."""

import contextlib
import dataclasses
import functools
import itertools
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from egt.poker.cards.categories import Street, street_of
from egt.poker.cards.deck import (
    MOST_RANKS,
    RANKINGS,
    RANKS,
    SHORT_RANKS,
    SUITS,
    Cards,
    DeckRanks,
    is_toy,
    make_deck,
    parse_cards,
    plain,
)
from egt.poker.cards.ranges import Range, is_endgame, parse_endgame, parse_range
from egt.poker.cards.subsets import opposed
from egt.poker.cards.wide_ranges import WideRange, range_arrays
from egt.poker.reading.betting_checks import badly_rounded_size, with_edits
from egt.poker.reading.bucket_keys import bucket_keys, read_buckets
from egt.poker.reading.key_table import (
    AMOUNT_KEYS,
    GAME_KEYS,
    MOST_CHIPS,
    NO_LIMIT_KEYS,
    ROUND_KEYS,
    KeyTable,
    Locator,
)
from egt.poker.reading.stake_keys import with_stakes
from egt.poker.reading.variant_keys import (
    MOST_PRIVATE_CARDS,
    check_private_cards,
    is_own_ranking,
    read_opener,
    with_variant_keys,
)
from egt.poker.rules.bet_sizes import BetSize, parse_sizes
from egt.poker.rules.definition import (
    NO_SIZES,
    OWN_CARD_KEYS,
    Definition,
    Round,
    Sizes,
)
from egt.support.errors import GameError, quoted
from egt.support.files import read_text
from egt.support.parsing import as_decimal

MOST_ROUNDS = 4
FLOP, RIVER = 3, 5  # hold'em's board cards by then
MOST_TEXT_BYTES = 4_000_000
_MOST_PATH_LETTERS = 4096
_LEAST_CHIP = Decimal("0.000001")


def read_definition(
    keys: Mapping[str, Any], name: str, locate: Locator, folder: Path | None = None
) -> Definition:
    """`folder` is where range files are looked for; with None, they are refused.

    Unless it is given, the chip is made a hundred times finer until it suits the bet sizes.
    """
    top = KeyTable(keys, GAME_KEYS, locate)
    top.keys = take_endgame(top, folder) | top.keys
    definition = _definition(top, name, folder)
    if "chip" in top.keys:
        return definition
    while size := badly_rounded_size(definition):
        finer = top.keys["chip"] = definition.chip / 100
        largest = 100 * max(*definition.stacks or (), definition.starting_pot)
        any_size = any(rules.allows_any_size for rules in definition.rounds)
        if any_size or finer < _LEAST_CHIP or largest > MOST_CHIPS:
            raise top.error(
                "chip",
                f"is needed, since chips of {definition.chip} would change the size {size.text} "
                f"too much: give chip={definition.chip} to round it anyway, or a smaller chip",
            )
        definition = _definition(top, name, folder)
    return dataclasses.replace(definition, implied=frozenset({"chip"}))


def _definition(top: KeyTable, name: str, folder: Path | None) -> Definition:
    ranks, suits, ranking = _ranks(top), _symbols(top, "suits", SUITS), _ranking(top)
    hole_cards, board = top.whole("hole_cards", 2, 1, MOST_PRIVATE_CARDS), read_board(top)
    top.chip = read_chip(top)

    ante, blinds = top.whole("ante", 0, 0), top.pair("blinds", 0, allow_one=False) or (0, 0)
    stacks, pot = top.pair("stack", 0, allow_one=True), top.whole("pot", 0, 0)
    if stacks and any(stack < ante + blind for stack, blind in zip(stacks, blinds, strict=True)):
        raise top.error("stack", "does not cover the ante and the blind")
    if not (pot or ante or any(blinds)):
        raise top.error("pot" if board else "ante", "the pot is empty: give ante, blinds or pot")
    tables = all_rounds(top, len(board))
    rounds = tuple(
        read_round(own, top, index, stacks is not None, any(blinds))
        for index, own in enumerate(tables)
    )
    if is_toy(ranks):
        _check_toy_deck(top, rounds)

    deck = [card for card in make_deck(ranks, suits) if card not in board]
    later = sum(getattr(rules, key) for rules in rounds for key in OWN_CARD_KEYS)
    check_private_cards(hole_cards, rounds, tables)
    needed = 2 * (hole_cards + later) + len(board) + sum(rules.board_cards for rules in rounds)
    if needed > len(deck) + len(board):
        hint = "" if "hole_cards" in top.keys else " (hole_cards is 2 unless given)"
        cause = f"too few cards: a hand needs {needed}, and the deck has {len(deck) + len(board)}"
        raise top.error("ranks", cause + hint)
    to_come, use_hole = sum(rules.board_cards for rules in rounds), top.whole("use_hole", 0, 0)
    street = street_of(board, to_come, ranks, ranking, hole_cards, use_hole)
    parse = functools.cache(functools.partial(read_range, ranks, suits, hole_cards, board, street))
    ranges = _ranges(top, folder, board, parse)
    name = top.text("name", name)
    cards, chips = (ranks, suits, hole_cards, ranking), (ante, blinds, stacks, pot)
    extras = {"chip": top.chip, "limp": top.switch("limp", True), **bucket_keys(top, rounds)}
    definition = Definition(name, *cards, *chips, board, ranges, rounds, **extras)
    if (least := top.whole("min_bet", definition.least_bet, 1)) != definition.least_bet:
        definition = dataclasses.replace(definition, min_bet=least)
    if not definition.limp and blinds[rounds[0].first_player] >= max(blinds):
        top.warn("limp", "has no effect, since the player who opens has no blind to call")
    pot_limit, open_fold = (top.switch(name, False) for name in ("pot_limit", "open_fold"))
    definition = dataclasses.replace(definition, pot_limit=pot_limit, open_fold=open_fold)
    return with_edits(with_stakes(with_variant_keys(definition, top), top), top)


def read_chip(top: KeyTable) -> Decimal:
    if "chip" in top.keys:
        chip = as_decimal(top.keys["chip"])
        if chip is None or not _LEAST_CHIP <= chip <= 1 / _LEAST_CHIP or chip % _LEAST_CHIP:
            given = quoted(top.keys["chip"])
            raise top.error("chip", f"must be positive, with at most six decimals, not {given}")
        return chip.normalize() if chip % 1 else Decimal(int(chip))
    tables = (top, *listed_rounds(top))
    typed = [item for table in tables for key in AMOUNT_KEYS for item in table.items(key)]
    typed += re.findall(
        r"r([0-9]*\.[0-9]+)", f"{top.keys.get('add')}{top.keys.get('remove')}".lower()
    )
    whole = all(
        number == number.to_integral_value() for number in filter(None, map(as_decimal, typed))
    )
    return Decimal(1 if whole else "0.01")


def _ranking(top: KeyTable) -> str:
    if is_own_ranking(top):
        return "acpc"
    ranking = re.sub("[_ ]", "-", top.text("ranking", "acpc").lower())
    if ranking not in RANKINGS:
        choices = ", ".join(map(repr, RANKINGS[:-1]))
        raise top.error("ranking", f"must be {choices} or {RANKINGS[-1]!r}, not {quoted(ranking)}")
    return ranking


def _ranks(top: KeyTable) -> DeckRanks:
    short = _ranking(top).startswith("short")
    if not isinstance(top.keys.get("ranks", ""), str | list | tuple):
        count = top.whole("ranks", None, 1, MOST_RANKS)
        if count > len(RANKS):
            return tuple(map(str, range(1, count + 1)))
    ranks = _symbols(top, "ranks", RANKS) if "ranks" in top.keys or not short else SHORT_RANKS
    if short and not set(ranks) <= set(SHORT_RANKS):
        raise top.error("ranks", f"a short deck has only {SHORT_RANKS}, and this one has {ranks}")
    return ranks


def _check_toy_deck(top: KeyTable, rounds: tuple[Round, ...]) -> None:
    boards, given = [rules.board_cards for rules in rounds], len(read_board(top))
    suited = len(_symbols(top, "suits", SUITS)) > 1  # or keys would run two numbers together
    needs = {
        "one hole card": top.whole("hole_cards", 2, 1) == 1,
        "at most one board card a round, and three in all": max(boards) <= 1
        and given + sum(boards) <= 3,
        "the ranking 'acpc'": _ranking(top) == "acpc",
        "more than one suit, for a given board of several cards": suited or given <= 1,
        "no buckets": not read_buckets(top),
    }
    for need, met in needs.items():
        if not met:
            raise top.error("ranks", f"a deck of more than {len(RANKS)} ranks needs {need}")


def take_endgame(top: KeyTable, folder: Path | None) -> dict[str, Any]:
    """If `ranges` is one file for both players, remove that key, and give the file's keys."""
    if not isinstance(top.keys.get("ranges"), Mapping):
        return {}
    with top.reading("ranges"):
        text = _range_file(top.keys.pop("ranges"), folder)
        if not is_endgame(text):
            raise GameError(
                "needs two ranges, one for each player, or one file in Libratus's layout, "
                "with -reach"
            )
        return parse_endgame(text)


def read_board(top: KeyTable) -> Cards:
    typed = top.text("board", "")
    ranks, suits = _ranks(top), _symbols(top, "suits", SUITS)
    with top.reading("board"):
        return parse_cards(typed, ranks, suits)


def _symbols(top: KeyTable, key: str, alphabet: str) -> str:
    """Ranks or suits, listed or counted. Counted ranks grow from Kuhn's JQK to the whole deck."""
    value = top.keys.get(key, alphabet)
    if not isinstance(value, str | list | tuple) or (key == "suits" and str(value).isdecimal()):
        count = top.whole(key, None, 1, len(alphabet))
        return str((alphabet[:-1] if key == "ranks" and count <= 3 else alphabet)[-count:])
    typed = re.sub(r"[\s,]", "", plain(top.text(key, alphabet)))
    typed = typed.upper() if key == "ranks" else typed
    for symbol in typed:
        if symbol not in alphabet:
            raise top.error(key, f"{quoted(symbol)} in {quoted(value)} is not one of {alphabet}")
        if typed.count(symbol) > 1:
            raise top.error(key, f"{symbol} is repeated in {quoted(value)}")
    if not typed:
        raise top.error(key, "is empty")
    return "".join(symbol for symbol in alphabet if symbol in typed)


def listed_rounds(top: KeyTable) -> list[KeyTable]:
    listed = top.keys.get("rounds", [])
    if not isinstance(listed, list) or not all(isinstance(keys, Mapping) for keys in listed):
        raise top.error("rounds", "must be tables, each headed [[rounds]]")
    if len(listed) > MOST_ROUNDS:
        raise top.error("rounds", f"there are {len(listed)}, past the limit of {MOST_ROUNDS}")
    return [KeyTable(keys, ROUND_KEYS, top.locate, index) for index, keys in enumerate(listed)]


def all_rounds(top: KeyTable, board: int) -> list[KeyTable]:
    """The listed rounds and any that a board of so many cards implies, each with `board_cards`."""
    tables = listed_rounds(top)
    count = max(len(tables), 1)
    if board and not any("board_cards" in table.keys for table in tables):  # as in hold'em
        if not FLOP <= board <= RIVER and not tables:
            raise top.error("board", f"has {board} cards; hold'em has 3, 4 or 5")
        streets = RIVER + 1 - board if board >= FLOP else 0
        if board >= FLOP and count > max(streets, 1):
            raise top.error("rounds", f"there are {count}, too many after a board of {board} cards")
        count = max(count, streets)
    tables += [KeyTable({}, ROUND_KEYS, top.locate, index) for index in range(len(tables), count)]
    for index, table in enumerate(tables):
        table.chip = top.chip
        table.keys["board_cards"] = table.whole("board_cards", int(board > 0 and index > 0), 0, 5)
    return tables


def _range_file(entry: Mapping[str, Any], folder: Path | None) -> str:
    if folder is None or list(entry) != ["file"] or not isinstance(entry["file"], str):
        raise GameError('a range is text in quotes, or { file = "PATH" }')
    if "\0" in entry["file"] or not 0 < len(entry["file"]) < _MOST_PATH_LETTERS:
        raise GameError(f"{quoted(entry['file'])} is not the name of a file")
    return read_text(folder / entry["file"], MOST_TEXT_BYTES, GameError)


def read_range(
    ranks: DeckRanks, suits: str, size: int, board: Cards, street: Street | None, text: str
) -> Range:
    """Without the hands that the board blocks."""
    deck = make_deck(ranks, suits)
    if size > 2:
        return WideRange(text, deck, board, size, street)
    named = parse_range(text, ranks, suits, tuple(itertools.combinations(deck, size)), street)
    return {hand: weight for hand, weight in named.items() if set(board).isdisjoint(hand)}


def _can_meet(first: Range, second: Range) -> bool:
    if not isinstance(first, WideRange) or not isinstance(second, WideRange):
        return any(set(one).isdisjoint(other) for one in first for other in second)
    if first.is_whole or second.is_whole:
        return True
    masks = [range_arrays(side)[0] for side in (first, second)]
    return bool(opposed(masks[0], masks[1], np.ones(len(second))).any())


def _ranges(
    top: KeyTable, folder: Path | None, board: Cards, parse: Callable[[str], Range]
) -> tuple[Range, Range]:
    entries = top.keys.get("ranges", ["random", "random"])
    if not isinstance(entries, list | tuple) or len(entries) != 2:
        raise top.error("ranges", "needs two ranges, one for each player")
    ranges = []
    for player, entry in enumerate(entries):
        source = f" ({quoted(entry.get('file'))})" if isinstance(entry, Mapping) else ""
        with top.reading("ranges", f"the {('first', 'second')[player]} range{source}: "):
            text = entry if isinstance(entry, str) else _range_file(entry if source else {}, folder)
            if is_endgame(text):
                text = parse_endgame(text)["ranges"][player]
            ranges.append(parse(text))
            if not ranges[-1]:
                reason = " once the board's cards are removed" if board and text.strip() else ""
                raise GameError(f"{quoted(text)} is empty{reason}, so there is no possible deal")
    if not _can_meet(*ranges):
        shown = " and ".join(quoted(entry) for entry in entries)
        raise top.error("ranges", f"{shown} leave no possible deal: the hands always share a card")
    return ranges[0], ranges[1]


def read_round(own: KeyTable, top: KeyTable, index: int, has_stack: bool, blinds: bool) -> Round:
    def source(*keys: str) -> KeyTable:
        return own if any(key in own.keys for key in keys) else top

    def sizes(key: str, default: Any = NO_SIZES) -> Any:
        return _sizes(source(key), key) if key in source(key).keys else default

    max_raises = source("max_raises").whole("max_raises", None, 0)
    first, opener = read_opener(source("first_player"))
    cards: dict[str, Any] = {key: own.whole(key, 0, 0, MOST_PRIVATE_CARDS) for key in OWN_CARD_KEYS}
    made: Callable[..., Round] = functools.partial(
        Round, own.keys["board_cards"], first, max_raises, opener=opener, **cards
    )
    donk = (donks := sizes("donk", (None, None)))[first]
    if opener and donks[0] != donks[1]:
        raise source("donk").error(
            "donk", "must be the same for both players, since either may open"
        )
    if index == 0 and "donk" in own.keys:
        own.warn("donk", "has no effect, since no round comes before")
    sizing = source("bet", "bets")
    if "bet" in sizing.keys:
        given = [
            ("bets", sizing),
            *((key, table) for key in NO_LIMIT_KEYS for table in (sizing, own)),
        ]
        for key, table in given + ([("donk", sizing), ("donk", own)] if donk else []):
            if key in table.keys:
                raise table.error(key, "is for no-limit betting, and bet for limit: give only one")
        bet = sizing.whole("bet", None, 1)
        if max_raises is None and not has_stack:
            raise own.error("max_raises", "is missing: limit betting without a stack needs it")
        return made(bet, NO_SIZES, NO_SIZES, () if index and donk == () else None)
    if "bets" not in sizing.keys:
        if max_raises == 0:
            return made(1, NO_SIZES, NO_SIZES)
        raise own.error("bet", "is missing: give bet for limit betting, or bets for no-limit")
    if not has_stack:
        raise top.error("stack", "is missing: no-limit betting needs it")
    bets, donk = _sizes(sizing, "bets"), donk if index else None
    openings = {"bets": () if blinds and not index else bets[0] + bets[1], "donk": donk or ()}
    for key, listed in openings.items():
        if any(size.unit == "x" for size in listed):
            raise source(key).error(key, "a multiple like 3x needs a bet or a blind to multiply")
    shares = (_shares(source(key), key) for key in ("allin_threshold", "add_allin"))
    return made(None, bets, sizes("raises", bets), donk, *shares)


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
