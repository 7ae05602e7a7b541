"""Plays one game out, between any two choosers."""

import random
from collections.abc import Callable, Sequence
from typing import Any

from egt.model.game import Game
from egt.model.nodes import Chance, Decision, Terminal
from egt.model.strategy import Strategy, draw

Chooser = Callable[[Decision, Any], str]  # given the decision and the state


def follower(strategy: Strategy, rng: random.Random) -> Chooser:
    return lambda decision, _: strategy.sample(decision.infoset, rng, decision.player)


class Dealer:
    def __init__(self, game: Game) -> None:
        self._rng = random.Random()
        self._rules, self._root = game.rules(self._rng)

    def play(self, seats: Sequence[Chooser], luck: int) -> tuple[float, Any]:
        """The first player's payoff, and the last state. The same `luck` deals the same cards."""
        self._rng.seed(luck)
        state = self._root
        while not isinstance(node := self._rules(state), Terminal):
            if isinstance(node, Chance):
                state = draw(dict(node.outcomes), self._rng)
            else:
                state = node.actions[seats[node.player](node, state)]
        assert isinstance(node.payoff, float)
        return node.payoff, state
