"""A person against a strategy."""

import random
from typing import Any

from egt.cli.printing import inert
from egt.model.game import Game
from egt.model.nodes import Decision
from egt.model.strategy import Strategy
from egt.play.hands import Dealer, follower
from egt.poker.game import PokerGame
from egt.poker.rules.keys import board_text, hand_text
from egt.support.arrays import PLAYERS
from egt.support.errors import GameError


def play_in_terminal(strategy: Strategy, hands: int | None, seed: int | None) -> None:
    game, rng = strategy.game, random.Random(seed)
    dealer, follow = Dealer(game), follower(strategy, rng)

    def person(decision: Decision, state: Any) -> str:
        return _ask(game, decision, state)

    def machine(decision: Decision, state: Any) -> str:
        action = follow(decision, state)
        if isinstance(game, PokerGame):  # elsewhere, a move may be hidden
            print(f"  Opponent: {game.betting.in_words(state.state, action)}")
        return action

    total, played = 0.0, 0
    seats = [seat for seat in PLAYERS if 1 - seat in strategy.players and game.table_size(seat)]
    if not seats:
        raise GameError(f"{game.name}: against this strategy, you would have no decision to make")
    try:
        while hands is None or played < hands:
            seat = seats[played % len(seats)]
            print(f"\nHand {played + 1}: you are player {seat + 1}")
            payoff, last = dealer.play([person, machine][:: 1 - 2 * seat], rng.getrandbits(64))
            won = game.constant - payoff if seat else payoff
            total, played = total + won, played + 1
            if isinstance(game, PokerGame) and last.state.folder is None:
                yours, theirs = (
                    hand_text(game.definition, last.hands[p]) for p in (seat, 1 - seat)
                )
                print(f"  Showdown: your {yours} against {theirs}{_on_board(game, last)}")
            print(f"  You {'lose' if won < 0 else 'win'} {abs(won):.6g}; in all, {total:+.6g}")
    except (EOFError, KeyboardInterrupt):
        print()
    print(f"After {played} hands you stand at {total:+.6g}")


def _on_board(game: PokerGame, situation: Any) -> str:
    board = board_text(game.definition, situation.dealt)[1:]
    return f" on {board}" if board else ""


def _ask(game: Game, decision: Decision, state: Any) -> str:
    """Raises EOFError when the person quits."""
    names = {action: action for action in decision.actions}
    view = f"You see {inert(decision.infoset)}"
    if isinstance(game, PokerGame):
        names = {action: game.betting.in_words(state.state, action) for action in names}
        hand = hand_text(game.definition, state.hands[decision.player])
        view = (
            f"You hold {hand}{_on_board(game, state)}; the pot is {game.betting.pot(state.state)}"
        )
    menu = ", ".join(a if a == name else f"{a} = {name}" for a, name in names.items())
    while True:
        typed = input(f"  {view}\n  {inert(menu)}, q = quit: ").strip()
        if typed in names:
            return typed
        typed = typed.lower()
        if typed in ("q", "quit", "exit"):
            raise EOFError
        fits = [
            a for a, name in names.items() if typed == a.lower() or name.lower().startswith(typed)
        ]
        if typed and len(fits) == 1:
            return str(fits[0])
        print("  That is not one of the actions.")
