"""The betting rules, which are ACPC's. Compiling, key look-up and the bots all go through here."""

import copy
import functools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Self

from egt.poker.rules.bet_sizes import BetSize
from egt.poker.rules.definition import Definition
from egt.poker.rules.stakes import Stakes

OVER = -1  # the player of a state in which nobody acts again
ACTION = re.compile(r"[fc]|r(?:[0-9]{0,18}\.[0-9]{1,9}|[0-9]{0,18})")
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
    donk: bool = False  # whether the round has sizes for a donk bet, and a bet now would be one
    edit: int = 0  # the history's place among the lines of `add` and `remove`; 0 once off them

    @property
    def to_call(self) -> int:
        return max(self.spent) - self.spent[self.player]


@dataclass
class _Edit:
    """A history that a line of `add` or `remove` begins with."""

    following: dict[str, int] = field(default_factory=dict)  # by action
    added: set[str] = field(default_factory=set)
    removed: set[str] = field(default_factory=set)


class Betting:
    """Amounts are in chips, but for those in actions and those that `pot` and `stake` give."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.stacks = definition.stacks or (_UNLIMITED, _UNLIMITED)
        self._least_bet = definition.least_bet
        self._edits = [_Edit(), _Edit()]
        removed = set(definition.remove)
        for line in definition.add + definition.remove:
            *path, last = ACTION.findall(line)
            edit = self._edits[1]
            for action in path:
                if edit.following.setdefault(action, len(self._edits)) == len(self._edits):
                    self._edits.append(_Edit())
                edit = self._edits[edit.following[action]]
            (edit.removed if line in removed else edit.added).add(last)

    def with_stacks(self, stacks: tuple[int, int] | None) -> Self:
        """The same rules at a table with other stacks, unless no betting can tell them apart."""
        if stacks is None or stacks == self.stacks or min(*stacks, *self.stacks) > self._most_spent:
            return self
        other = copy.copy(self)
        other.stacks = stacks
        return other

    @functools.cached_property
    def _most_spent(self) -> float:
        definition = self.definition
        return (definition.ante + max(definition.blinds)) + sum(
            rules.bet * rules.max_raises if rules.bet and rules.max_raises is not None else math.inf
            for rules in definition.rounds
        )

    def start(self) -> BettingState:
        ante, blinds = self.definition.ante, self.definition.blinds
        spent = (ante + blinds[0], ante + blinds[1])
        first = self.opener(0, None)
        player = next((p for p in (first, 1 - first) if spent[p] < self.stacks[p]), OVER)
        edit = int(bool(self.definition.add or self.definition.remove))
        return BettingState(0, player, spent, ante, self._least_bet, edit=edit)

    def opener(self, this_round: int, closer: int | None) -> int:
        """Who acts first in a round, given who acted last in the one before."""
        if (rules := self.definition.rounds[this_round]).opener == "next":
            return 0 if closer is None else 1 - closer
        return rules.first_player

    def may_fold(self, state: BettingState) -> bool:
        definition = self.definition
        return state.to_call > 0 or (definition.open_fold and not definition.silent[state.round])

    def pot(self, state: BettingState) -> float:
        return self.definition.amount(self.definition.pot + sum(state.spent))

    def stake(self, state: BettingState) -> float:
        """What the loser pays when the hand is over."""
        at_risk = min(state.spent) if state.folder is None else state.spent[state.folder]
        return self.definition.amount(2 * at_risk + self.definition.pot) / 2

    @functools.cached_property
    def stakes(self) -> Stakes:
        return Stakes(self.definition)

    def payoffs(self, state: BettingState, share: float = 0.5) -> tuple[float, float]:
        """Both players', once the hand is over. The first has that `share` of a showdown."""
        share, stake = share if state.folder is None else state.folder, self.stake(state)
        return self.stakes.payoff(stake, 0, share), self.stakes.payoff(stake, 1, 1 - share)

    def raise_bounds(self, state: BettingState) -> tuple[int, int] | None:
        """The least and the most that the player may raise to, or None if there is no raising."""
        rules, player = self.definition.rounds[state.round], state.player
        level, stack = max(state.spent), self.stacks[player]
        capped = rules.max_raises is not None and state.raises >= rules.max_raises
        if capped or level >= stack or state.spent[1 - player] >= self.stacks[1 - player]:
            return None
        if self.definition.pot_limit:  # which may be less than the least raise, or than a limit bet
            stack = min(stack, 3 * level + self.definition.pot)
        least = min(level + (rules.bet or state.increment), stack)
        return least, least if rules.bet else stack

    def choices(self, state: BettingState) -> tuple[str, Sequence[int]]:
        """The tree's actions: those of f and c that it has, and the ascending totals of raises."""
        bounds, passive = self.raise_bounds(state), "fc" if self.may_fold(state) else "c"
        totals = self.sized_totals(state, *bounds) if bounds else ()
        if bounds and state.to_call and not (self.definition.limp or state.round or state.opened):
            passive = "f"
        if (edit := self._edits[state.edit]).added or edit.removed:
            passive = "".join(a for a in "fc" if a in {*passive, *edit.added} - edit.removed)
            added, removed = (
                {self.total_of(state, action) for action in actions if action[0] == "r"}
                for actions in (edit.added, edit.removed)
            )
            totals = sorted({*totals, *added} - removed)
        return passive, totals

    def sizes(self, state: BettingState) -> tuple[BetSize, ...]:
        rules = self.definition.rounds[state.round]
        if state.donk:
            return rules.donk or ()
        return (rules.raises if state.raises else rules.bets)[state.player]

    def sized_totals(self, state: BettingState, least: int, most: int) -> Sequence[int]:
        """The totals that the definition's sizes give, ascending."""
        rules, sizes = self.definition.rounds[state.round], self.sizes(state)
        if rules.bet:
            return () if state.donk else (least,)
        level, highest = max(state.spent), min(self.highest_short_total(state), most)
        if any(size.unit == "any" for size in sizes):
            every = range(least, most + 1)
            return every if highest >= most - 1 else [*range(least, highest + 1), most]
        pot = self.definition.pot + 2 * level
        wanted = (level + chips for _, chips in self.wanted_increments(state))
        totals = {
            total if total <= highest else most for total in self.rounded(wanted, state, least)
        }
        shoves = (
            100 * (min(self.stacks) - level) <= s.amount * pot
            for s in rules.add_allin[state.player]
        )
        if any(size.unit == "allin" for size in sizes) or any(shoves):
            totals.add(most)
        return sorted(totals)

    def highest_short_total(self, state: BettingState) -> int:
        """The tree makes a bet to more than this all-in."""
        shares = self.definition.rounds[state.round].allin_threshold[state.player]
        return math.floor(shares[-1].amount * min(self.stacks) / 100) if shares else _UNLIMITED

    def wanted_increments(self, state: BettingState) -> Iterator[tuple[BetSize, Fraction]]:
        """Each size that has an amount, and the chips that it adds to a call before rounding."""
        definition, level = self.definition, max(state.spent)
        pot, behind = definition.pot + 2 * level, min(self.stacks) - level
        bet, rounds_left = level - state.floor, len(definition.rounds) - state.round
        for size in self.sizes(state):
            if size.unit not in ("allin", "any"):
                yield size, size.increment(pot, bet, behind, rounds_left, definition.chip)

    def rounded(self, totals: Iterable[Fraction], state: BettingState, least: int) -> Iterable[int]:
        """Round totals to whole chips, with halves going up, and to at least the legal minimum."""
        return (max(math.floor(total + Fraction(1, 2)), least) for total in totals)

    def raise_to(self, state: BettingState, total: int) -> str:
        if self.definition.rounds[state.round].bet:
            return "r"
        chip = self.definition.chip
        return f"r{total}" if chip == 1 else f"r{(total * chip).normalize():f}"

    def total_of(self, state: BettingState, action: str) -> int:
        """What a call or a raise brings the player's chips to; 0 if that is no whole number."""
        if len(action) == 1:
            bet = self.definition.rounds[state.round].bet if action == "r" else 0
            if bet and self.definition.pot_limit:
                bet = min(bet, 2 * max(state.spent) + self.definition.pot)
            return min(max(state.spent) + (bet or 0), self.stacks[state.player])
        if self.definition.chip == 1 and "." not in action:
            return int(action[1:])
        chips = Decimal(action[1:]) / self.definition.chip
        return int(chips) if chips == int(chips) else 0

    def actions(self, state: BettingState) -> tuple[str, ...]:
        passive, totals = self.choices(state)
        return (*passive, *(self.raise_to(state, total) for total in totals))

    def action_at(self, state: BettingState, position: int) -> str:
        """One of `actions`, without listing what may be thousands."""
        passive, totals = self.choices(state)
        if position < len(passive):
            return passive[position]
        return self.raise_to(state, totals[position - len(passive)])

    def after(self, state: BettingState, action: str) -> BettingState:
        """The state after a legal action, whether or not the tree has it."""
        following = self._moved(state, action)
        if state.edit or state.donk:
            edit = self._edits[state.edit].following.get(action, 0)
            donk = following.donk and following.round > state.round
            return following._replace(edit=edit, donk=donk)
        return following

    def _moved(self, state: BettingState, action: str) -> BettingState:
        player = state.player
        if action == "f":
            return state._replace(player=OVER, folder=player)
        total = min(self.total_of(state, action), self.stacks[player])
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
        rules, first = self.definition.rounds[following], self.opener(following, player)
        donk = rules.donk is not None and player == first and state.raises > 0
        return BettingState(following, first, spent, total, self._least_bet, donk=donk)

    def step(self, history: str, state: BettingState, action: str) -> tuple[str, BettingState]:
        """The history and the state after an action."""
        following = self.after(state, action)
        return history + action + "/" * (following.round - state.round), following

    def to_decision(self, history: str, state: BettingState) -> tuple[str, BettingState]:
        """Go past the checks of any rounds that tables leave out."""
        while state.player != OVER and self.definition.silent[state.round]:
            history, state = self.step(history, state, "c")
        return history, state

    def is_legal(self, state: BettingState, action: str) -> bool:
        """Whether ACPC's rules allow it, with any size."""
        if state.player == OVER or action[0] != "r":
            return state.player != OVER and (action == "c" or self.may_fold(state))
        if (bounds := self.raise_bounds(state)) is None:
            return False
        if self.definition.rounds[state.round].bet:
            return action == "r"
        return action != "r" and bounds[0] <= self.total_of(state, action) <= bounds[1]

    def why_illegal(self, state: BettingState, action: str) -> str:
        if state.player == OVER:
            return "the betting is over"
        if action == "f":
            return "there is nothing to call"
        if (bounds := self.raise_bounds(state)) is None:
            return "no more can be bet"
        least, most = (self.raise_to(state, total) for total in bounds)
        steps = f", in steps of {self.definition.chip}" if "." in action else ""
        if least == most:
            return f"the only raise is {least}"
        return f"raises are from {least} to {most}{steps}"

    def in_words(self, state: BettingState, action: str) -> str:
        """An action as a player says it. Amounts are this round's, as at a table."""
        if action[0] != "r":
            return "fold" if action == "f" else "call" if state.to_call else "check"
        total = self.after(state, action).spent[state.player]
        verb = "raise to" if max(state.spent) > state.floor else "bet"
        verb = "all-in" if total == self.stacks[state.player] else verb
        return f"{verb} {self.definition.amount(total - state.floor)}"


def tidied(history: str) -> str:
    """A typed history as keys write it: in lower case, and with r0.5 for "R .50"."""
    plain = "".join(history.lower().split())
    return re.sub(r"[0-9]*\.[0-9]+", lambda number: f"{Decimal(number[0]).normalize():f}", plain)
