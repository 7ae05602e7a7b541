"""A file's definition, with some of its keys replaced by flags or parameters."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from egt.poker.cards.deck import RANKS, count_cards
from egt.poker.rules.definition import Definition
from egt.poker.rules.key_table import GAME_KEYS, NO_LIMIT_KEYS, KeyTable, Locator
from egt.poker.rules.other_board import start_at_board
from egt.poker.rules.reader import RIVER, listed_rounds, read_board, read_definition, take_endgame

# Digits are a count, unless like 234 they can be a list of ranks.
_COUNT = re.compile(r"-?[0-9]|(?=.*([01]|([0-9]).*\2))[0-9]{2,18}")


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
    _warn_of_unused(top, definition, given.keys)
    _warn_of_other_spot(top, definition, {k: v for k, v in endgame.items() if k not in given.keys})
    if "pot" in given.keys and not (
        "pot" in written.keys or given.keys.keys() & {"ante", "blinds"}
    ):
        _warn_of_larger_pot(top, definition)
    typed = top.keys["ranks"] if "ranks" in given.keys else None
    if isinstance(typed, str) and re.fullmatch("[0-9]{2,3}", typed) and typed not in RANKS:
        top.warn(
            "ranks", f"{typed} is read as a list of ranks; write 0{typed} for a deck of so many"
        )
    cards = len(definition.board) + sum(rules.board_cards for rules in definition.rounds)
    if definition.board and cards > RIVER:
        top.warn("board", f"with those that the rounds deal, it ends with {cards} cards")
    return definition


def _replace(top: KeyTable, overrides: Mapping[str, Any]) -> None:
    """A betting key is replaced in every round."""
    replaced = set(overrides)
    if replaced & {"bet", "bets"}:
        replaced |= {"bet", "bets"} | ({*NO_LIMIT_KEYS, "donk"} if "bet" in replaced else set())

    def kept(table: KeyTable) -> dict[str, Any]:
        return {key: value for key, value in table.keys.items() if key not in replaced}

    def counted(key: str, value: Any) -> Any:  # on a command line, ranks=9 is nine ranks
        is_count = key in ("ranks", "suits") and isinstance(value, str) and _COUNT.fullmatch(value)
        return int(value) if is_count else value

    rounds = {"rounds": [kept(table) for table in listed_rounds(top)]}
    top.keys = kept(top) | rounds | {key: counted(key, value) for key, value in overrides.items()}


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


def _warn_of_other_spot(top: KeyTable, definition: Definition, endgame: Mapping[str, Any]) -> None:
    """`endgame` has the keys of an endgame file that gave way to the definition's."""
    theirs = KeyTable(endgame, GAME_KEYS, top.locate)
    theirs.chip = definition.chip
    differs = {
        "board": "board" in endgame and read_board(theirs) != definition.board,
        "pot": theirs.whole("pot", definition.pot, 0) != definition.pot,
    }
    for key in filter(differs.get, differs):
        top.warn(key, f"is used in place of the endgame file's; --{key} {endgame[key]} gives that")


def _warn_of_larger_pot(top: KeyTable, definition: Definition) -> None:
    if 0 < definition.pot < definition.starting_pot:
        pot = definition.amount(definition.starting_pot)
        top.warn("pot", f"with the antes and blinds, the pot starts at {pot}")
