"""A person against a strategy."""

import random
from typing import Any

from egt.cli.printing import inert
from egt.model.nodes import Decision
from egt.model.strategy import Strategy
from egt.model.view import View
from egt.play.bot import Bot
from egt.play.match import Dealer, follower
from egt.support.arrays import PLAYERS
from egt.support.errors import GameError


def play_in_terminal(
    strategy: Strategy, hands: int | None, seed: int | None, bot: Bot | None = None
) -> None:
    game, rng = strategy.game, random.Random(seed)
    if not bot and game.view.takes_other_actions:
        bot = Bot(strategy, seed)
    dealer, follow, view = Dealer(game), follower(strategy, rng), game.view

    def person(decision: Decision, state: Any) -> str:
        return _ask(view, decision, state)

    def machine(decision: Decision, state: Any) -> str:
        action = bot.act(decision.infoset) if bot else follow(decision, state)
        _tell(view.opponents_move(state, action))
        return action

    total, played = 0.0, 0
    seats = [
        seat for seat in PLAYERS if 1 - seat in strategy.players and game.index.table_size(seat)
    ]
    if not seats:
        raise GameError(f"{game.name}: against this strategy, you would have no decision to make")
    try:
        while hands is None or played < hands:
            seat = seats[played % len(seats)]
            print(f"\nHand {played + 1}: you are player {seat + 1}")
            payoffs, last = dealer.play([person, machine][:: 1 - 2 * seat], rng.getrandbits(64))
            won = payoffs[seat]
            total, played = total + won, played + 1
            _tell(view.ending(last, seat))
            print(f"  You {'lose' if won < 0 else 'win'} {abs(won):.6g}; in all, {total:+.6g}")
    except (EOFError, KeyboardInterrupt):
        print()
    print(f"After {played} hands you stand at {total:+.6g}")


def _tell(news: str) -> None:
    if news:
        print(f"  {inert(news)}")


def _ask(view: View, decision: Decision, state: Any) -> str:
    """Raises EOFError when the person quits."""
    names = {action: view.action_name(state, action) for action in decision.actions}
    situation = inert(view.situation(decision, state))
    menu = ", ".join(a if a == name else f"{a} = {name}" for a, name in names.items())
    menu = ", ".join(filter(None, (menu, view.other_actions(state))))
    while True:
        typed = input(f"  {situation}\n  {inert(menu)}, q = quit: ").strip()
        if typed in names:
            return typed
        typed = typed.lower()
        if typed in ("q", "quit", "exit"):
            raise EOFError
        if action := view.other_action(state, typed):
            return action
        fits = [
            a for a, name in names.items() if typed == a.lower() or name.lower().startswith(typed)
        ]
        if typed and len(fits) == 1:
            return str(fits[0])
        print("  That is not one of the actions.")
