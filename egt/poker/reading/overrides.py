"""A file's definition, with some of its keys replaced by flags or parameters."""

import dataclasses
import itertools
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from egt.poker.cards.deck import MOST_RANKS, RANKS, count_cards
from egt.poker.reading.betting_checks import require_short_lines
from egt.poker.reading.bucket_keys import read_buckets
from egt.poker.reading.key_table import GAME_KEYS, NO_LIMIT_KEYS, KeyTable, Locator
from egt.poker.reading.reader import (
    FLOP,
    RIVER,
    all_rounds,
    listed_rounds,
    read_board,
    read_chip,
    read_definition,
    take_endgame,
)
from egt.poker.rules.definition import OWN_CARD_KEYS, Definition, as_number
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
    """A betting key is replaced in every round. Classes of board go with their buckets."""
    replaced = {*overrides, *["board_classes"] * ("buckets" in overrides)}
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

    for_buckets = "samples", "seed", "board_classes", "likeness"
    reasons = dict.fromkeys(() if definition.buckets else for_buckets, "there are no buckets")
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


def start_at_board(top: KeyTable, written: int, given: Collection[str]) -> int:
    """Make the first round the one that is played on the board, so that each keeps its betting.

    The file's own board had `written` cards, and `given` are the keys that were replaced. Returns
    the number of rounds skipped, which is negative if some were added.
    """
    board = len(read_board(top))
    if written and not board:
        raise top.error("board", "is empty: give its cards, or take the board out of the file")
    if not board or board == written:
        return 0
    listed = listed_rounds(top)
    if not written and not any("board_cards" in table.keys for table in listed):
        extra = len(listed) - (RIVER + 1 - board)
        if len(listed) < 3 or extra < 0 or not FLOP <= board <= RIVER:
            return 0  # they start at the board, whichever it is
        top.keys["rounds"] = top.keys["rounds"][extra:]  # three or four must end at the river
        _fit_buckets(top, extra, given)
        return extra
    if not listed and not FLOP <= board <= RIVER:
        return 0  # the reader says what hold'em's boards are

    rounds = [table.keys for table in all_rounds(top, written)]
    if any(rules.get(key) for rules in rounds for key in OWN_CARD_KEYS):
        raise top.error("board", "cannot skip or add rounds where they deal the players cards too")
    dealt = sum(rules["board_cards"] for rules in rounds)
    if not written and dealt < board and FLOP <= board <= RIVER and _is_holdem(top, dealt):
        if board + dealt < RIVER:
            top.warn(
                "board", f"with those that the rounds deal, it has {board + dealt} cards, not 5"
            )
            return 0
        written = RIVER - dealt  # a spot that leaves its board to be given
    if board < written:
        skipped = board - written
        _check_earlier_rounds(top, board, written)
        rounds[0]["board_cards"] += 1
        rounds[:0] = [{"board_cards": 1} for _ in range(-skipped)]
    else:
        seen = [written + n for n in itertools.accumulate(r["board_cards"] for r in rounds)]
        if board not in seen:
            counts = " or ".join(map(str, sorted(set(seen))))
            raise top.error("board", f"has {board} cards, and the rounds are played with {counts}")
        skipped = seen.index(board)
        del rounds[:skipped]
    rounds[0]["board_cards"] = 0
    top.keys["rounds"] = rounds
    if skipped and not written:
        _gather_pot(top, skipped, given)
    _fit_buckets(top, skipped, given)
    return skipped


def _is_holdem(top: KeyTable, dealt: int) -> bool:
    """Whether rounds that deal so many cards can be those after a flop."""
    return dealt <= RIVER - FLOP and (top.whole("hole_cards", 2, 1) >= 2 or "pot" in top.keys)


def _check_earlier_rounds(top: KeyTable, board: int, written: int) -> None:
    shorter = f"has {board} cards, and the file's first round is played with {written}"
    if board < FLOP or written > RIVER:
        raise top.error("board", shorter)
    if not top.keys.keys() & {"bet", "bets"}:
        raise top.error(
            "board",
            f"{shorter}, so the rounds before it have no bet sizes: give --bets, or put bet or "
            "bets above the first [[rounds]]",
        )


def _gather_pot(top: KeyTable, skipped: int, given: Collection[str]) -> None:
    """A whole game becomes a spot: its antes and blinds are by now in the pot."""
    if "ante" in given or "blinds" in given:
        return
    chip = top.chip = read_chip(top)
    if chip != 1:  # which the spot's own amounts may not show
        top.keys["chip"] = chip
    ante, blinds = top.whole("ante", 0, 0), top.pair("blinds", 0, allow_one=False) or (0, 0)
    dead, assumed = top.whole("pot", 0, 0), []
    if "pot" in given:
        spent = dead // 2
    else:
        spent = ante + max(blinds)
        top.keys["pot"] = as_number((dead + 2 * spent) * chip)
        assumed.append(f"a pot of {top.keys['pot']}, as if nobody had bet (--pot gives another)")
    if "stack" not in given and (stacks := top.pair("stack", 0, allow_one=True)):
        if spent > min(stacks):
            half = as_number(spent * chip)
            raise top.error("stack", f"does not cover half of the pot, {half}: give --stack")
        first, second = top.keys["stack"] = [as_number((stack - spent) * chip) for stack in stacks]
        assumed.append(f"{first} and {second} chips behind (--stack gives others)")
    no_limit = any("bets" in keys for keys in (top.keys, *top.keys["rounds"]))
    if no_limit and (least_bet := max(blinds) or ante):
        top.keys.setdefault("min_bet", as_number(least_bet * chip))
    top.keys |= {"ante": 0, "blinds": [0, 0], "limp": True}
    if assumed:
        top.warn("board", f"the game starts in round {skipped + 1}, with {', and '.join(assumed)}")


def _fit_buckets(top: KeyTable, skipped: int, given: Collection[str]) -> None:
    if skipped and "buckets" not in given and read_buckets(top):
        del top.keys["buckets"]
        top.keys.pop("board_classes", None)
        top.warn(
            "buckets", "are for other rounds, so real cards are used; --buckets gives new ones"
        )
