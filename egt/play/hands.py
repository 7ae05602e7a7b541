"""Plays one game out, between any two choosers."""

import random
from collections.abc import Callable, Sequence
from typing import Any

from egt.model.game import Game
from egt.model.index import not_poker
from egt.model.nodes import Chance, Decision, Terminal
from egt.model.strategy import Source, Strategy, draw
from egt.poker.cards.deck import mask_of
from egt.poker.game import require_poker
from egt.poker.policy import as_policy
from egt.poker.rules.explicit import Situation

Chooser = Callable[[Decision, Any], str]  # given the decision and the state


def follower(strategy: Strategy, rng: random.Random) -> Chooser:
    return lambda decision, _: strategy.sample(decision.infoset, rng, decision.player)


def policy_follower(game: Game, source: Source, rng: random.Random) -> Chooser:
    """For a poker game that is too large for a table."""
    policy = as_policy(require_poker(game, not_poker("a RangePolicy", game.name)).index, source)

    def choose(decision: Decision, at: Situation) -> str:
        action_of, odds = policy.choices(tuple(map(mask_of, at.dealt)), at.history, at.state)
        hand = policy.deals.hand_index[decision.player][mask_of(at.hands[decision.player])]
        row = odds[:, min(hand, odds.shape[1] - 1)]
        return action_of(draw(dict(enumerate(row / row.sum(dtype=float))), rng))

    return choose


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
