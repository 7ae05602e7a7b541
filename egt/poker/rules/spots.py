"""The definition of a spot: a game from the start of one of its rounds on."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from egt.poker.cards.deck import Cards, ordered
from egt.poker.cards.ranges import Range
from egt.poker.rules.bet_sizes import BetSize, parse_sizes, percent_of
from egt.poker.rules.betting_tree import Point
from egt.poker.rules.definition import Definition, Round


def spot_from(
    whole: Definition, point: Point, dealt: Cards, ranges: tuple[Range, Range]
) -> Definition:
    """It has the same tree and the same payoffs as the whole game has after that point.

    What was bet before is now in the pot, so its keys count amounts from its own start.
    """
    state = point.state
    if not (dealt or state.round):
        return whole
    first, *later = whole.rounds[state.round :]
    first = replace(first, board_cards=0, donk=None, first_player=state.player, opener="")
    spot = replace(whole, board=ordered((*whole.board, *dealt)), ranges=ranges, buckets=())
    if not state.round:
        return replace(spot, rounds=(first, *later))

    spent = state.floor
    add, remove = (set(_from(whole, lines, point)) for lines in (whole.add, whole.remove))
    if state.donk and first.bet:
        remove |= {"r"} - add
    elif state.donk:
        donk, (own, other) = whole.rounds[state.round].donk or (), first.bets
        first = replace(first, bets=(own, donk) if state.player else (donk, other))
    rounds, stacks = (first, *later), whole.stacks
    if stacks:
        rounds = tuple(_with_thresholds(rules, min(stacks), spent) for rules in rounds)
        stacks = stacks[0] - spent, stacks[1] - spent
    return replace(
        spot,
        ante=0,
        blinds=(0, 0),
        limp=True,
        pot=whole.pot + 2 * spent,
        stacks=stacks,
        min_bet=0 if whole.least_bet == 1 or all(r.bet for r in rounds) else whole.least_bet,
        rounds=rounds,
        add=tuple(sorted(add)),
        remove=tuple(sorted(remove)),
    )


def _from(whole: Definition, lines: tuple[str, ...], point: Point) -> Iterator[str]:
    """The lines that go through the point, as the spot writes them."""

    def lessened(amount: re.Match[str]) -> str:
        return f"{(Decimal(amount[0]) - point.state.floor * whole.chip).normalize():f}"

    for line in lines:
        if line.startswith(point.history):
            yield re.sub("[0-9.]+", lessened, line.removeprefix(point.history))


def _with_thresholds(rules: Round, stack: int, spent: int) -> Round:
    first, second = (
        tuple(_threshold(share, stack, spent) for share in side) for side in rules.allin_threshold
    )
    return replace(rules, allin_threshold=(first, second))


def _threshold(share: BetSize, stack: int, spent: int) -> BetSize:
    """A percentage of what is left of the stack that falls on the same chip."""
    highest = max(math.floor(share.amount * stack / 100) - spent, 0)
    return parse_sizes(percent_of(highest, stack - spent))[0]
