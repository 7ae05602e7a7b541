"""Practice: hands that start at a chosen line, and a coach who prices each move."""

import itertools
import math
import random
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from egt.model.nodes import Chance, Decision, Terminal
from egt.model.strategy import Strategy, draw
from egt.poker.cards.deck import cards_in, mask_of
from egt.poker.game import PokerGame
from egt.poker.rules.explicit import Situation
from egt.poker.rules.keys import line_text
from egt.poker.views.position import PokerPosition
from egt.support.arrays import PLAYERS
from egt.support.errors import StrategyError, quoted

_MOST_TRIES = 50_000
_BOARDS_DRAWN = 24  # of a line that names no cards, among which one is chosen by its reach


class Start(NamedTuple):
    player: int  # who is to act
    state: Any  # of the game's rules


def starts_at(strategy: Strategy, line: str, rng: random.Random) -> Iterator[Start]:
    """States at the line, each as likely as the strategy's own play makes it."""
    if len(strategy.players) < 2:
        raise StrategyError("to deal the hands that come to a line, it needs both players' rows")
    found = _dealt if isinstance(strategy.game, PokerGame) else _played
    yield from found(strategy, line, rng)
    raise StrategyError(f"play hardly ever comes to {quoted(line)}, so it has no hands to deal")


def _dealt(strategy: Strategy, line: str, rng: random.Random) -> Iterator[Start]:
    """Hold'em has too many boards to wait for the right one, so hands come from the ranges."""
    game = strategy.game
    assert isinstance(game, PokerGame)
    (point, given), definition, deals = game.index.line(line), game.definition, game.index.deals
    counts = [rules.board_cards for rules in definition.rounds[: point.state.round + 1]]

    def position() -> PokerPosition:
        deck = iter(rng.sample(definition.deck, sum(counts)))
        dealt = given or [cards_in(mask_of(itertools.islice(deck, count))) for count in counts]
        found = strategy.at(line_text(definition, dealt, point.history))
        assert isinstance(found, PokerPosition)
        return found

    while True:
        boards = [position() for _ in range(_BOARDS_DRAWN if any(counts) and not given else 1)]
        if not sum(each.pairs for each in boards) > 0:
            return
        (at,) = rng.choices(boards, [each.pairs for each in boards])
        joint = np.outer(*(arrival.weights for arrival in at.arrivals)) * deals.compatible()
        pair = np.random.default_rng(rng.getrandbits(64)).choice(
            joint.size, p=joint.ravel() / joint.sum()
        )
        first, second = divmod(pair, joint.shape[1])
        hands = deals.hands[0][first], deals.hands[1][second]
        yield Start(at.player, Situation(hands, (*map(cards_in, at.board),), *point[:2]))


def _played(strategy: Strategy, line: str, rng: random.Random) -> Iterator[Start]:
    """Play from the root, as often as it takes to come to one of the line's infosets."""
    game = strategy.game
    wanted = {(p, key) for p in PLAYERS for key, _ in game.index.rows(p, line)}
    wanted = {(p, key) for p, key in wanted if key == line} or wanted
    (rules, root), tries = game.rules(rng), 0
    while (tries := tries + 1) < _MOST_TRIES:
        state = root
        while not isinstance(node := rules(state), Terminal):
            if isinstance(node, Chance):
                state = draw(dict(node.outcomes), rng)
            elif (node.player, node.infoset) in wanted:
                yield Start(node.player, state)
                tries = 0
                break
            else:
                state = node.actions[strategy.sample(node.infoset, rng, node.player)]


class Verdict(NamedTuple):
    key: str
    action: str
    shares: dict[str, float]  # the solution's
    values: dict[str, float]  # NaN where unknown

    @property
    def best(self) -> str:
        return max(self.values, key=self.values.__getitem__)

    @property
    def loss(self) -> float:
        """Against the solution, beside the best action."""
        return self.values[self.best] - self.values[self.action]


class Coach:
    def __init__(self, strategy: Strategy) -> None:
        if len(strategy.players) < 2:
            raise StrategyError("a coach needs a strategy with both players' rows")
        self._strategy, self.verdicts = strategy, list[Verdict]()

    def judge(self, decision: Decision, action: str) -> Verdict:
        key, player = decision.infoset, decision.player
        shares = self._strategy.probabilities(key, player)
        verdict = Verdict(key, action, shares, self._strategy.study.action_values(key, player))
        if not math.isnan(verdict.loss):
            self.verdicts.append(verdict)
        return verdict
