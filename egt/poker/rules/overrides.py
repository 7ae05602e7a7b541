"""A file's definition, with some of its keys replaced by flags or parameters."""

import dataclasses
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from egt.poker.cards.deck import MOST_RANKS, RANKS, count_cards
from egt.poker.rules.definition import Definition
from egt.poker.rules.key_table import GAME_KEYS, NO_LIMIT_KEYS, KeyTable, Locator
from egt.poker.rules.other_board import start_at_board
from egt.poker.rules.probes import require_short_lines
from egt.poker.rules.reader import RIVER, listed_rounds, read_board, read_definition, take_endgame
from egt.support.errors import quoted


def read_with_overrides(
    keys: Mapping[str, Any], overrides: Mapping[str, Any], name: str, locate: Locator, folder: Path
) -> Definition:
    """The file's range files are in `folder`, and those of the overrides in the working one."""
    top, given = KeyTable(keys, GAME_KEYS, locate), KeyTable(overrides, GAME_KEYS, locate)
    endgame = take_endgame(given, Path())
    if endgame:
        kept = top.keys.keys() - {"ranges"}
        given.keys = {key: value for key, value in endgame.items() if key not in kept} | given.keys
    elif "ranges" not in given.keys:
        top.keys = take_endgame(top, folder) | top.keys
    written = KeyTable(top.keys, GAME_KEYS, locate)
    _replace(top, given.keys)
    skipped = 0
    if "board" in given.keys and "rounds" not in given.keys:
        skipped = start_at_board(top, count_cards(written.text("board", "")), given.keys)

    def locate_in_file(key: str, index: int | None) -> str:
        return locate(key, None if index is None or index + skipped < 0 else index + skipped)

    folder = Path() if "ranges" in given.keys else folder
    definition = read_definition(top.keys, name, locate_in_file, folder)
    if "min_bet" not in written.keys | given.keys:
        definition = dataclasses.replace(definition, implied=definition.implied | {"min_bet"})
    _require_one_spot(top, definition, {k: v for k, v in endgame.items() if k not in given.keys})
    _require_five_board_cards(top, definition)
    require_short_lines(definition)
    _warn_of_unused(top, definition, given.keys)
    if "pot" in given.keys and not (
        "pot" in written.keys or given.keys.keys() & {"ante", "blinds"}
    ):
        _warn_of_larger_pot(top, definition)
    return definition


def overridden(definition: Definition, overrides: Mapping[str, Any]) -> Definition:
    """A definition that was read before, with some of its keys replaced."""
    if not overrides:
        return definition
    keys, name = definition.as_keys(), definition.name
    if "chip" in definition.implied and definition.chip == 1:
        del keys["chip"]  # so that it can suit new sizes
    return read_with_overrides(keys, overrides, name, lambda key, _: f"{name}: {key}", Path())


def _replace(top: KeyTable, overrides: Mapping[str, Any]) -> None:
    """A betting key is replaced in every round."""
    replaced = set(overrides)
    if replaced & {"bet", "bets"}:
        replaced |= {"bet", "bets"} | ({*NO_LIMIT_KEYS, "donk"} if "bet" in replaced else set())

    def kept(table: KeyTable) -> dict[str, Any]:
        return {key: value for key, value in table.keys.items() if key not in replaced}

    rounds = {"rounds": [kept(table) for table in listed_rounds(top)]}
    top.keys = kept(top) | rounds | dict(overrides)
    for key in overrides.keys() & {"ranks", "suits"}:
        if _is_count(overrides[key]):
            top.keys[key] = int(overrides[key])


def _is_count(value: object) -> bool:
    """Text that is a number is a count, unless it runs through ranks as "234" does, or is huge."""
    if not (isinstance(value, str) and re.fullmatch("-?[0-9]{1,18}", value)):
        return False
    can_be_listed = len(value) > 1 and len(set(value) & set(RANKS)) == len(value)
    return not (can_be_listed and (value in RANKS or int(value) > MOST_RANKS))


def _warn_of_unused(top: KeyTable, definition: Definition, given: Collection[str]) -> None:
    def allows(count: int) -> list[bool]:
        """For each round with room for so many bets and raises, whether it is no-limit."""
        rounds = definition.rounds
        return [r.bet is None for r in rounds if r.max_raises is None or r.max_raises >= count]

    reasons = dict.fromkeys(
        () if definition.buckets else ("samples", "seed"), "there are no buckets"
    )
    if not allows(1):
        reasons |= dict.fromkeys(("bet", "bets"), "max_raises allows no bet")
    if all(rules.bet for rules in definition.rounds):
        reasons["raises"] = "the betting is limit"
    elif not any(allows(2)) and any(any(rules.raises) for rules in definition.rounds):
        reasons["raises"] = "max_raises allows no raise"
    for key, reason in reasons.items():
        if key in given:
            top.warn(key, f"has no effect, since {reason}")


def _require_one_spot(top: KeyTable, definition: Definition, endgame: Mapping[str, Any]) -> None:
    """`endgame` has the keys of an endgame file that the definition has too."""
    theirs = KeyTable(endgame, GAME_KEYS, top.locate)
    theirs.chip = definition.chip
    differs = {
        "board": "board" in endgame and read_board(theirs) != definition.board,
        "pot": theirs.whole("pot", definition.pot, 0) != definition.pot,
    }
    for key in filter(differs.get, differs):
        raise top.error(
            key,
            f"differs from the endgame file's: give --{key} {quoted(endgame[key])} for that one, "
            f"or --{key} {quoted(top.keys[key])} for this one",
        )


def _require_five_board_cards(top: KeyTable, definition: Definition) -> None:
    """Rounds that were written for a shorter board easily deal too many."""
    cards = len(definition.board) + definition.cards_after(-1)
    if definition.board and cards > RIVER and "ranking" not in top.keys:
        raise top.error(
            "board",
            f"with those that the rounds deal, it ends with {cards} cards. For hold'em, they "
            f"should deal {max(RIVER - len(definition.board), 0)}; for a game with {cards}, name "
            'its ranking, as in ranking = "acpc"',
        )


def _warn_of_larger_pot(top: KeyTable, definition: Definition) -> None:
    if 0 < definition.pot < definition.starting_pot:
        pot = definition.amount(definition.starting_pot)
        top.warn("pot", f"with the antes and blinds, the pot starts at {pot}")
