"""Checks a definition's betting before any tree is built: its edited lines, and its rounding."""

import dataclasses
import heapq
import math
import re
from fractions import Fraction

from egt.poker.reading.key_table import KeyTable
from egt.poker.rules.bet_sizes import BetSize
from egt.poker.rules.betting import OVER, Betting, BettingState, tidied
from egt.poker.rules.definition import Definition
from egt.poker.rules.history import replay, where
from egt.support.errors import GameError, TooLargeError, quoted

MOST_RAISES_IN_A_ROUND = 25_000
_MOST_ROUNDING = Fraction(1, 20)
_PROBED_ACTIONS = 4000  # where the pot is smallest, since rounding matters less as it grows


def with_edits(definition: Definition, top: KeyTable) -> Definition:
    """Lines are added first, and then removed."""
    if not top.keys.keys() & {"add", "remove"}:
        return definition
    for key in ("add", "remove"):
        with top.reading(key):
            betting = Betting(definition)
            typed = typed_lines(top.keys.get(key, []))
            if key == "remove":
                typed = [each for line in typed for each in _with_every_amount(betting, line)]
            lines = {_written(betting, line) for line in typed}
            edited = dataclasses.replace(definition, **{key: tuple(sorted(lines))})  # type: ignore[arg-type]
            tree = Betting(edited) if key == "add" else betting
            for line in sorted(lines):
                _require_in_tree(tree, line, key)
            definition = edited
    with top.reading("remove"):
        _require_actions_left(Betting(definition))
    return definition


def typed_lines(value: object) -> list[str]:
    if isinstance(value, str):
        return [] if value.strip().lower() == "none" else re.findall(r"[^\s,;]+", value)
    if not isinstance(value, list | tuple) or not all(isinstance(line, str) for line in value):
        raise GameError(f'must be a list of betting lines, like ["cr120"], not {quoted(value)}')
    return list(value)


def _with_every_amount(betting: Betting, typed: str) -> list[str]:
    """In no-limit, a last `r` with no amount stands for every bet and raise there."""
    if not (line := tidied(typed)).endswith("r"):
        return [typed]
    state = replay(betting, line[:-1], Betting.is_legal).state
    totals = () if state.player == OVER else betting.choices(state)[1]
    return [line[:-1] + betting.raise_to(state, total) for total in totals] or [typed]


def _written(betting: Betting, typed: str) -> str:
    """A legal line, with a / after each round but for its last."""
    steps, written, _ = replay(betting, typed, Betting.is_legal)
    if not steps:
        raise GameError(f"{quoted(typed)} is not a betting line, like cr120 or cc/r50")
    return written.rstrip("/")


def _require_in_tree(betting: Betting, line: str, key: str) -> None:
    for history, state, action in replay(betting, line).steps:
        passive, totals = betting.choices(state)
        if action not in passive and (
            action[0] != "r" or betting.total_of(state, action) not in totals
        ):
            remedy = f"; add {quoted(history + action)} too" if key == "add" else ""
            actions = ", ".join(betting.actions(state)[:12])
            raise GameError(
                f"{quoted(line)} {'follows a line that is' if remedy else 'is'} not in the tree: "
                f"the actions {where(history)} are {actions}{remedy}"
            )


def _require_actions_left(betting: Betting) -> None:
    removed = set(betting.definition.remove)
    for line in betting.definition.remove:
        *path, (history, state, _) = replay(betting, line).steps
        gone = any(before + action in removed for before, _, action in path)
        if not (gone or any(betting.choices(state))):
            raise GameError(
                f"{quoted(line)} leaves player {state.player} no action {where(history)}"
            )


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
