"""Actions that ACPC's dealer allows, but that no betting tree has. A bot must still answer them."""

from egt.poker.rules.betting import OVER, Betting, BettingState
from egt.poker.rules.key_table import MOST_CHIPS

# The dealer allows 64 actions a round: 62 raises after a check, and 63 otherwise.
MOST_RAISES = 62


def dealer_allows(betting: Betting, state: BettingState, action: str) -> bool:
    if state.player == OVER:
        return False
    if betting.is_legal(state, action):
        return True
    own, other = state.spent[state.player], state.spent[1 - state.player]
    other_is_all_in = other >= betting.stacks[1 - state.player]
    rules = betting.definition.rounds[state.round]
    if action == "f":  # against a limit "raise" that was all-in for less than the bet
        return bool(rules.bet and state.raises) and other_is_all_in and other < own
    if other_is_all_in:
        return False
    if rules.bet:  # the dealer does not ask whether the stack covers the bet
        most = rules.max_raises
        return action == "r" and (most is None or most >= MOST_RAISES or state.raises < most)
    # In no-limit, max_raises is often only a way to make the tree smaller.
    level, stack = max(state.spent), betting.stacks[state.player]
    least = level + state.increment
    least = level + 1 if least > MOST_CHIPS else min(least, stack)  # the dealer's sum overflows
    return max(least, level + 1) <= betting.total_of(state, action) <= stack
