"""A poker strategy that answers any legal betting, on its tree or off it."""

import random

from egt.model.strategy import Strategy
from egt.poker.game import require_poker
from egt.poker.rules.betting import ACTION, OVER, Betting, BettingState, tidied
from egt.poker.rules.dealer_betting import dealer_allows
from egt.support.errors import StrategyError, quoted


def pseudo_harmonic(small: float, large: float, bet: float) -> float:
    """The probability of reading a bet as the smaller size. All three are shares of the pot.

    S. Ganzfried and T. Sandholm, "Action translation in extensive-form games with large action
    spaces", IJCAI 2013.
    """
    return (large - bet) * (1 + small) / ((large - small) * (1 + bet))


def replay(betting: Betting, history: str) -> list[tuple[BettingState, str]]:
    """Each action of a real history with the state before it, and last the state reached."""
    steps, state, written = [], betting.start(), ""
    for action in ACTION.findall(history):
        if not dealer_allows(betting, state, action):
            raise StrategyError(
                f"in {quoted(history)}, {action} is not legal after {quoted(written)}"
            )
        steps.append((state, action))
        written, state = betting.step(written, state, action)
    if written.rstrip("/") != history.rstrip("/"):
        raise StrategyError(f"the betting {quoted(history)} should be written {quoted(written)}")
    return [*steps, (state, "")]


class Bot:
    """Plays one seat, a hand at a time, keeping to one reading of each bet for the whole hand."""

    def __init__(self, strategy: Strategy, seed: int | None = None) -> None:
        refusal = f"a bot plays poker, and {strategy.game.name} is not a poker definition"
        self._strategy = strategy
        self.betting = require_poker(strategy.game, StrategyError(refusal)).index.betting
        self._rng = random.Random(None if seed is None else int(seed))
        self._hand = ""
        self._readings: list[tuple[str, str]] = []  # each real action so far, and the tree's

    def act(self, key: str) -> str:
        """A legal action, given a key that has the real betting, with any legal amounts."""
        cards, _, history = key.partition(":")
        betting, steps = self.betting, replay(self.betting, tidied(history))
        real = steps.pop()[0]
        if real.player == OVER:
            raise StrategyError(f"nobody acts after {quoted(history)}")
        known = [action for action, _ in self._readings]
        if cards.partition("/")[0] != self._hand or known != [a for _, a in steps[: len(known)]]:
            self._hand, self._readings = cards.partition("/")[0], []

        # The tree's own hand runs beside the real one. It is ahead once a raise was read as a call.
        line, state = "", betting.start()
        for index, (before, action) in enumerate([*steps, (real, "")]):
            while state.player != OVER and state.round < before.round:
                line, state = betting.step(line, state, self._least(state))
            in_step = (state.round, state.player) == (before.round, before.player)
            if index == len(self._readings):
                if action:
                    reading = self._read(before, action, state) if in_step else ""
                else:
                    reading = self._strategy.sample(f"{cards}:{line}", self._rng) if in_step else ""
                    action = self._realised(reading or "c", state, real)
                self._readings.append((action, reading))
            if reading := self._readings[index][1]:
                line, state = betting.step(line, state, reading)
        return self._readings[-1][0]

    def _least(self, state: BettingState) -> str:
        """A call; or where the tree has none, its least raise, or else its fold."""
        return next((a for a in self.betting.actions(state) if a != "f"), "f")

    def _share(self, state: BettingState, total: int) -> float:
        level = max(state.spent)
        return (total - level) / (self.betting.definition.pot + 2 * level)

    def _read(self, real: BettingState, action: str, state: BettingState) -> str:
        """The tree's action for a real one. A check or a call counts as a bet of nothing."""
        betting = self.betting
        if len(action) == 1 or (real.spent == state.spent and action in betting.actions(state)):
            return action if action in betting.actions(state) else self._least(state)
        total, totals = betting.total_of(real, action), betting.choices(state)[1]
        if total == betting.stacks[real.player] and total in totals:
            return action
        bet = self._share(real, total)
        sizes = [(0.0, self._least(state))]
        sizes += [(self._share(state, total), betting.raise_to(state, total)) for total in totals]
        for (small, lower), (large, upper) in zip(sizes, sizes[1:], strict=False):
            if bet <= large:
                return lower if self._rng.random() < pseudo_harmonic(small, large, bet) else upper
        return sizes[-1][1]

    def _realised(self, action: str, state: BettingState, real: BettingState) -> str:
        """The real action for the tree's: the same share of the pot, or the nearest legal."""
        if action[0] == "r" and action != "r" and (bounds := self.betting.raise_bounds(real)):
            total, level = self.betting.total_of(state, action), max(real.spent)
            if total < bounds[1]:
                pot = self.betting.definition.pot + 2 * level
                total = level + round(self._share(state, total) * pot)
            action = self.betting.raise_to(real, min(max(total, bounds[0]), bounds[1]))
        return action if self.betting.is_legal(real, action) else "c"
