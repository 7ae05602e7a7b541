"""A person against a strategy."""

import math
import random
from typing import Any

from egt.cli.printing import inert, print_table
from egt.model.nodes import Decision
from egt.model.strategy import Strategy
from egt.model.study import in_figures
from egt.model.view import View
from egt.play.bot import Bot
from egt.play.drills import Coach, Verdict, starts_at
from egt.play.match import Dealer, follower
from egt.support.arrays import PLAYERS
from egt.support.errors import GameError
from egt.support.wording import Units, counted, percent, with_units

_MISTAKE = 0.005  # of the pot: a smaller loss may be the solve's own error
_MOST_LISTED, _MOST_MISTAKES = 12, 3


def play_in_terminal(
    strategy: Strategy,
    hands: int | None,
    seed: int | None,
    bot: Bot | None = None,
    coach: Coach | None = None,
    only_seat: int | None = None,
    line: str | None = None,
) -> None:
    """With a `line`, the person by default has the seat of whoever acts there."""
    game, rng = strategy.game, random.Random(seed)
    if not (bot or coach) and game.view.takes_other_actions:
        bot = Bot(strategy, seed)
    dealer, follow, view = Dealer(game), follower(strategy, rng), game.view
    starts = None if line is None else starts_at(strategy, line, rng)

    def person(decision: Decision, state: Any) -> str:
        names = {action: view.action_name(state, action) for action in decision.actions}
        action = _ask(view, decision, state, names, takes_others=not coach)
        if coach:
            _print_verdict(coach.judge(decision, action), names, game.units)
        return action

    def machine(decision: Decision, state: Any) -> str:
        action = bot.act(decision.infoset) if bot else follow(decision, state)
        _tell(view.opponents_move(state, action))
        return action

    total, played = 0.0, 0
    seats = [p for p in PLAYERS if 1 - p in strategy.players and game.index.table_size(p)]
    if not (seats := [seat for seat in seats if only_seat in (None, seat)]):
        raise GameError(f"{game.name}: against this strategy, you would have no decision to make")
    try:
        while hands is None or played < hands:
            seat, start = seats[played % len(seats)], None
            if starts:
                acting, start = next(starts)
                seat = acting if only_seat is None else seat
            after = f", from {line!r}" if line else ""
            print(f"\nHand {played + 1}: you are player {seat + 1}{inert(after)}")
            choosers = [person, machine][:: 1 - 2 * seat]
            payoffs, last = dealer.play(choosers, rng.getrandbits(64), start)
            won = payoffs[seat]
            total, played = total + won, played + 1
            _tell(view.ending(last, seat))
            print(f"  You {'lose' if won < 0 else 'win'} {abs(won):.6g}; in all, {total:+.6g}")
    except (EOFError, KeyboardInterrupt):
        print()
    print(f"After {played} hands you stand at {total:+.6g}")
    if coach:
        _print_summary(coach.verdicts, max(played, 1), game.units)


def _print_verdict(verdict: Verdict, names: dict[str, str], units: Units) -> None:
    shares, values = verdict.shares, verdict.values
    listed = {*sorted(shares, key=lambda a: -shares[a])[:_MOST_LISTED], verdict.action}
    rows = [
        (
            names[a],
            percent(shares[a]),
            in_figures(values[a], units),
            "<- you" * (a == verdict.action),
        )
        for a in shares
        if a in listed
    ]
    print_table([("Coach", "Frequency", "Value", ""), *rows], (0, 3), indent="    ")
    if not math.isnan(verdict.loss):
        better = f", beside {names[verdict.best]}" if verdict.loss > _MISTAKE * units.pot else ""
        print(inert(f"    Value lost: {in_figures(verdict.loss, units)}{better}"))


def _print_summary(verdicts: list[Verdict], hands: int, units: Units) -> None:
    lost = math.fsum(verdict.loss for verdict in verdicts)
    mistakes = [verdict for verdict in verdicts if verdict.loss > _MISTAKE * units.pot]
    print(
        f"Summary: {counted(len(verdicts), 'decision')}, with {counted(len(mistakes), 'mistake')}"
    )
    print(
        f"Value lost in all: {in_figures(lost, units)}; a hand, {with_units(lost / hands, units)}"
    )
    costliest = sorted(mistakes, key=lambda verdict: -verdict.loss)[:_MOST_MISTAKES]
    rows = [(in_figures(v.loss, units), v.key, v.action, v.best) for v in costliest]
    if rows:
        print_table([("Loss", "Infoset", "You played", "Better"), *rows], (1, 2, 3), indent="  ")


def _tell(news: str) -> None:
    if news:
        print(f"  {inert(news)}")


def _ask(
    view: View, decision: Decision, state: Any, names: dict[str, str], takes_others: bool
) -> str:
    """Raises EOFError when the person quits."""
    situation = inert(view.situation(decision, state))
    menu = ", ".join(a if a == name else f"{a} = {name}" for a, name in names.items())
    menu = ", ".join(filter(None, (menu, view.other_actions(state) if takes_others else "")))
    while True:
        typed = input(f"  {situation}\n  {inert(menu)}, q = quit: ").strip()
        if typed in names:
            return typed
        typed = typed.lower()
        if typed in ("q", "quit", "exit"):
            raise EOFError
        if (action := view.other_action(state, typed)) and (takes_others or action in names):
            return action
        fits = [
            a for a, name in names.items() if typed == a.lower() or name.lower().startswith(typed)
        ]
        if typed and len(fits) == 1:
            return str(fits[0])
        print("  That is not one of the actions.")
