"""Replays a betting history as someone wrote it."""

from collections.abc import Callable
from typing import NamedTuple

from egt.poker.rules.betting import ACTION, OVER, Betting, BettingState, tidied
from egt.poker.rules.definition import MOST_CHIPS
from egt.support.errors import StrategyError, quoted

# ACPC's dealer allows 64 actions a round: 62 raises after a check, and 63 otherwise.
MOST_RAISES = 62


class Move(NamedTuple):
    """An action, with the history and the state before it."""

    history: str
    state: BettingState
    action: str


class Replay(NamedTuple):
    steps: list[Move]
    history: str  # as keys write it
    state: BettingState


def dealer_allows(betting: Betting, state: BettingState, action: str) -> bool:
    """ACPC's dealer allows some actions that no betting tree has. A bot must still answer them."""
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
    if betting.definition.pot_limit:
        stack = min(stack, 3 * level + betting.definition.pot)
    least = level + state.increment
    least = level + 1 if least > MOST_CHIPS else min(least, stack)  # the dealer's sum overflows
    return max(least, level + 1) <= betting.total_of(state, action) <= stack


def replay(
    betting: Betting,
    history: str,
    allows: Callable[[Betting, BettingState, str], bool] = dealer_allows,
) -> Replay:
    """Raises StrategyError unless each action is allowed. Any legal amount is, in the tree or not.

    The slashes between rounds may be left out, but then all of them.
    """
    steps, state, written, typed = [], betting.start(), "", tidied(history)
    if stray := ACTION.sub(" ", typed).replace("/", " ").split():
        cause = f"{quoted(stray[0])} is no action: those are f, c, and r with any total"
        raise StrategyError(f"in {quoted(history)}, {cause}")
    for action in ACTION.findall(typed):
        if not allows(betting, state, action):
            cause = f"is not legal {where(written)}: {betting.why_illegal(state, action)}"
            raise StrategyError(f"in {quoted(history)}, {action} {cause}")
        if len(action) > 1:
            action = betting.raise_to(state, betting.total_of(state, action))
        steps.append(Move(written, state, action))
        written, state = betting.step(written, state, action)
    if "/" in typed.rstrip("/") and written.rstrip("/") != typed.rstrip("/"):
        raise StrategyError(f"the betting {quoted(history)} should be written {quoted(written)}")
    return Replay(steps, written, state)


def where(history: str) -> str:
    return f"after {quoted(history)}" if history else "at the start"
