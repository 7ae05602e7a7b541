"""Quick looks at a definition's betting, which find what is wrong before any tree is built."""

import heapq
import math
from fractions import Fraction

from egt.poker.rules.bet_sizes import BetSize
from egt.poker.rules.betting import OVER, Betting, BettingState
from egt.poker.rules.definition import Definition
from egt.support.errors import TooLargeError

MOST_RAISES_IN_A_ROUND = 25_000
_MOST_ROUNDING = Fraction(1, 20)
_PROBED_ACTIONS = 4000  # where the pot is smallest, since rounding matters less as it grows


def badly_rounded_size(definition: Definition) -> BetSize | None:
    """A size that whole chips change by more than a twentieth, or at all if it is in chips."""
    if all(rules.bet for rules in definition.rounds):
        return None
    betting, actions = Betting(definition), 0
    waiting, seen = [(0, 0, betting.start())], set[BettingState]()
    while waiting and actions < _PROBED_ACTIONS:
        if (state := heapq.heappop(waiting)[-1]).player == OVER:
            continue
        if size := _badly_rounded_at(betting, state):
            return size
        passive, totals = betting.choices(state)
        # Of every legal amount, the first few show all that rounding can do.
        for action in (*passive, *(betting.raise_to(state, total) for total in totals[:20])):
            actions += 1
            if (following := betting.after(state, action)) not in seen:
                seen.add(following)
                heapq.heappush(waiting, (sum(following.spent), actions, following))
    return None


def _badly_rounded_at(betting: Betting, state: BettingState) -> BetSize | None:
    if not (bounds := betting.raise_bounds(state)):
        return None
    definition, (least, most) = betting.definition, (n - max(state.spent) for n in bounds)
    if least == 1 and not (definition.min_bet or definition.big_blind or state.raises):
        least = 0  # a least bet of one chip is only rounding by another name
    for size, chips in betting.wanted_increments(state):
        allowed = 0 if size.unit == "c" else _MOST_ROUNDING * chips
        if least < chips < most and abs(max(math.floor(2 * chips + 1) // 2, 1) - chips) > allowed:
            return size
    return None


def require_short_lines(definition: Definition) -> None:
    """Refuse a round of endless small raises, whose sequences would take long even to count."""
    betting = Betting(definition)
    opening = betting.start()
    for number, rules in enumerate(definition.rounds):
        while opening.player != OVER and opening.round < number:
            opening = betting.after(opening, "c")
        state, most = opening, rules.max_raises
        if (
            state.player == OVER
            or rules.allows_any_size
            or (most or math.inf) <= MOST_RAISES_IN_A_ROUND
        ):
            continue
        while state.player != OVER and state.round == number:
            totals = betting.choices(state)[1]
            state = betting.after(state, betting.raise_to(state, totals[0]) if totals else "c")
            if state.raises > MOST_RAISES_IN_A_ROUND:
                raise TooLargeError(
                    f"{definition.name}: too large: round {number + 1} is past the limit of "
                    f"{MOST_RAISES_IN_A_ROUND:,} raises; allow less betting with max_raises"
                )
