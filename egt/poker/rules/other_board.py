"""Fits a definition's rounds to a board that it was not written for."""

import itertools
from collections.abc import Collection

from egt.poker.rules.definition import as_number
from egt.poker.rules.key_table import KeyTable
from egt.poker.rules.reader import (
    FLOP,
    RIVER,
    all_rounds,
    listed_rounds,
    read_board,
    read_buckets,
    read_chip,
)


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
    return dealt <= RIVER - FLOP and (top.whole("hole_cards", 2, 1, 2) == 2 or "pot" in top.keys)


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
        top.warn(
            "buckets", "are for other rounds, so real cards are used; --buckets gives new ones"
        )
