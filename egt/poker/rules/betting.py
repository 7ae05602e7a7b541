"""The betting rules, which are ACPC's. Compiling, key look-up and the bots all go through here."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from egt.poker.rules.definition import Definition

OVER = -1  # the player of a state in which nobody acts again
ACTION = re.compile(r"[fc]|r[0-9]{0,18}")
_UNLIMITED = 2**62


class BettingState(NamedTuple):
    round: int  # once over: the round in which the betting ended
    player: int
    spent: tuple[int, int]
    floor: int  # what both had matched when the round began
    increment: int  # the least that a no-limit raise adds
    raises: int = 0
    opened: bool = False  # whether anyone has acted in this round
    folder: int | None = None

    @property
    def to_call(self) -> int:
        return max(self.spent) - self.spent[self.player]


class Betting:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.stacks = definition.stacks or (_UNLIMITED, _UNLIMITED)
        self._least_bet = max(definition.big_blind, 1)

    def start(self) -> BettingState:
        ante, blinds = self.definition.ante, self.definition.blinds
        spent = (ante + blinds[0], ante + blinds[1])
        first = self.definition.rounds[0].first_player
        player = next((p for p in (first, 1 - first) if spent[p] < self.stacks[p]), OVER)
        return BettingState(0, player, spent, ante, self._least_bet)

    def pot(self, state: BettingState) -> int:
        return self.definition.pot + sum(state.spent)

    def stake(self, state: BettingState) -> float:
        """What the loser pays when the hand is over."""
        at_risk = min(state.spent) if state.folder is None else state.spent[state.folder]
        return at_risk + self.definition.pot / 2

    def raise_bounds(self, state: BettingState) -> tuple[int, int] | None:
        """The least and the most that the player may raise to, or None if there is no raising."""
        rules, player = self.definition.rounds[state.round], state.player
        level, stack = max(state.spent), self.stacks[player]
        capped = rules.max_raises is not None and state.raises >= rules.max_raises
        if capped or level >= stack or state.spent[1 - player] >= self.stacks[1 - player]:
            return None
        least = min(level + (rules.bet or state.increment), stack)
        return least, least if rules.bet else stack

    def raise_totals(self, state: BettingState) -> Sequence[int]:
        """The totals that the definition's sizes raise to, ascending."""
        if (bounds := self.raise_bounds(state)) is None:
            return ()
        least, most = bounds
        rules, level = self.definition.rounds[state.round], max(state.spent)
        sizes = (rules.raises if state.raises else rules.bets)[state.player]
        if rules.bet or any(size.unit == "any" for size in sizes):
            return range(least, most + 1)
        situation = (
            self.definition.pot + 2 * level,
            level - state.floor,
            min(self.stacks) - level,
            len(self.definition.rounds) - state.round,
        )
        totals = (most if s.unit == "allin" else level + s.increment(*situation) for s in sizes)
        return sorted({min(max(total, least), most) for total in totals})

    def actions(self, state: BettingState) -> tuple[str, ...]:
        limit = self.definition.rounds[state.round].bet
        raises = ("r" if limit else f"r{total}" for total in self.raise_totals(state))
        return ("f", "c", *raises) if state.to_call else ("c", *raises)

    def action_at(self, state: BettingState, position: int) -> str:
        """One of `actions`, without listing what may be thousands."""
        if (position := position - bool(state.to_call)) <= 0:
            return "f" if position else "c"
        limit = self.definition.rounds[state.round].bet
        return "r" if limit else f"r{self.raise_totals(state)[position - 1]}"

    def after(self, state: BettingState, action: str) -> BettingState:
        """The state after a legal action, whether or not the definition has its size."""
        player, level = state.player, max(state.spent)
        if action == "f":
            return state._replace(player=OVER, folder=player)
        if action == "r":
            level += self.definition.rounds[state.round].bet or 0
        total = min(int(action[1:] or level), self.stacks[player])
        spent = (total, state.spent[1]) if player == 0 else (state.spent[0], total)
        if action != "c":
            increment = max(state.increment, total - max(state.spent))
            raises = state.raises + 1
            return BettingState(
                state.round, 1 - player, spent, state.floor, increment, raises, True
            )
        can_bet = [spent[p] < self.stacks[p] for p in (0, 1)]
        if not state.opened and can_bet[1 - player]:
            return state._replace(player=1 - player, spent=spent, opened=True)
        following = state.round + 1
        if not all(can_bet) or following == len(self.definition.rounds):
            return state._replace(player=OVER, spent=spent)
        first = self.definition.rounds[following].first_player
        return BettingState(following, first, spent, total, self._least_bet)

    def step(self, history: str, state: BettingState, action: str) -> tuple[str, BettingState]:
        """The history and the state after an action."""
        following = self.after(state, action)
        return history + action + "/" * (following.round - state.round), following

    def is_legal(self, state: BettingState, action: str) -> bool:
        """Whether ACPC's rules allow it, with any size."""
        if state.player == OVER or action[0] != "r":
            return state.player != OVER and (action == "c" or state.to_call > 0)
        if (bounds := self.raise_bounds(state)) is None:
            return False
        if self.definition.rounds[state.round].bet:
            return action == "r"
        return bounds[0] <= int(action[1:] or 0) <= bounds[1]

    def in_words(self, state: BettingState, action: str) -> str:
        """An action as a player says it. Amounts are this round's, as at a table."""
        if action[0] != "r":
            return "fold" if action == "f" else "call" if state.to_call else "check"
        total = self.after(state, action).spent[state.player]
        verb = "raise to" if max(state.spent) > state.floor else "bet"
        return f"{'all-in' if total == self.stacks[state.player] else verb} {total - state.floor}"
