"""Plays a strategy against any legal betting, by reading each bet as one of its neighbours.

The tree's own hand runs beside the real one. A bet may have two readings, so several lines of the
tree are possible at once, each with a weight for every hand.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from egt.poker.rules.betting import OVER, Betting, BettingState
from egt.poker.rules.history import Move
from egt.support.arrays import Array

Key = TypeVar("Key")
BettingNode = tuple[str, BettingState]  # a history, and the state that it leads to
ActionOdds = dict[str, Array]  # by real action, its probability for each of some hands
TreeOdds = Callable[[BettingNode], Array]  # the tree's probabilities there, as [action, hand]


def pseudo_harmonic(small: float, large: float, bet: float) -> float:
    """The probability of reading a bet as the smaller size. All three are shares of the pot.

    S. Ganzfried and T. Sandholm, "Action translation in extensive-form games with large action
    spaces", IJCAI 2013.
    """
    return (large - bet) * (1 + small) / ((large - small) * (1 + bet))


class Translator:
    def __init__(self, betting: Betting, table: Betting | None = None) -> None:
        """The real hand is played by the rules of the `table`, whose stacks may be other ones."""
        self._betting, self._table = betting, table or betting

    def mixture(self, steps: list[Move], real: BettingState, rows: TreeOdds) -> ActionOdds:
        """What the player to act does."""
        mixture: ActionOdds = {}
        for place, weight in self.lines(steps, real, rows).items():
            for _, answer, shares in self._answers(place, real, rows):
                _add(mixture, answer, weight * shares)
        total = sum(mixture.values())
        return {action: shares / total for action, shares in mixture.items()}

    def lines(
        self, steps: list[Move], real: BettingState, rows: TreeOdds
    ) -> dict[BettingNode, Array]:
        """Where the tree may be. The player's own earlier actions tell which readings it holds."""
        lines: dict[BettingNode, Array] = {("", self._betting.start()): np.ones(1)}
        for _, before, action in steps:
            read: dict[BettingNode, Array] = {}
            played: dict[BettingNode, Array] = {}
            for place, weight in self._caught_up(lines, before).items():
                for reading, chance in self._readings(before, action, place[1]):
                    _add(read, self._after(place, reading), weight * chance)
                if before.player == real.player:
                    for choice, answer, shares in self._answers(place, before, rows):
                        if answer == action:
                            _add(played, self._after(place, choice), weight * shares)
            never = sum(played.values(), np.zeros(1)) == 0  # for those hands, it is only read
            lines = {p: played.get(p, 0) + never * read.get(p, 0) for p in read | played}
        return self._caught_up(lines, real)

    def _after(self, place: BettingNode, action: str) -> BettingNode:
        return self._betting.step(*place, action) if action else place

    def _caught_up(
        self, lines: dict[BettingNode, Array], real: BettingState
    ) -> dict[BettingNode, Array]:
        found: dict[BettingNode, Array] = {}
        for place, weight in lines.items():
            while place[1].player != OVER and place[1].round < real.round:
                place = self._after(place, self._least(place[1]))
            _add(found, place, weight)
        return found

    def _least(self, state: BettingState) -> str:
        """A call; or where the tree has none, its least raise, or else its fold."""
        return next((action for action in self._betting.actions(state) if action != "f"), "f")

    def _share(self, state: BettingState, total: int) -> float:
        level = max(state.spent)
        return (total - level) / (self._betting.definition.pot + 2 * level)

    def _readings(
        self, real: BettingState, action: str, state: BettingState
    ) -> list[tuple[str, float]]:
        """The tree's actions for a real one, with their chances. A call is a bet of nothing."""
        betting, table = self._betting, self._table
        if not _in_step(state, real):  # the tree is ahead, once a raise was read as a call
            return [("", 1.0)]
        totals, total = betting.choices(state)[1], table.total_of(real, action)
        if len(action) == 1:
            return [(action if action in betting.actions(state) else self._least(state), 1.0)]
        if table is not betting:  # what the other cannot match is not at stake
            total = min(total, *table.stacks)
        if total in totals and (real.spent == state.spent or total == betting.stacks[real.player]):
            return [(betting.raise_to(state, total), 1.0)]
        bet, sizes = self._share(real, total), [(0.0, self._least(state))]
        sizes += [(self._share(state, size), betting.raise_to(state, size)) for size in totals]
        if totals and total > betting.highest_short_total(state):  # as the tree has its own bets
            return [(sizes[-1][1], 1.0)]
        if bet < sizes[0][0]:
            return [(sizes[0][1], 1.0)]
        for (small, lower), (large, upper) in zip(sizes, sizes[1:], strict=False):
            if bet <= large:
                chance = pseudo_harmonic(small, large, bet) if small < large else 0.0
                return [(a, p) for a, p in ((lower, chance), (upper, 1 - chance)) if p > 0]
        return [(sizes[-1][1], 1.0)]

    def _answers(
        self, place: BettingNode, real: BettingState, rows: TreeOdds
    ) -> list[tuple[str, str, Array]]:
        """Each of the tree's actions, the real one for it, and its probabilities."""
        if not _in_step(state := place[1], real):
            return [("", "c", np.ones(1))]
        pairs = zip(self._betting.actions(state), rows(place), strict=True)
        return [(action, self._realised(action, state, real), shares) for action, shares in pairs]

    def _realised(self, action: str, state: BettingState, real: BettingState) -> str:
        """The real action for the tree's: that share of the pot, or the nearest that is legal."""
        betting, table = self._betting, self._table
        if len(action) > 1 and (bounds := table.raise_bounds(real)):
            total, level = betting.total_of(state, action), max(real.spent)
            if total == betting.stacks[state.player]:
                total = bounds[1]
            elif total < bounds[1] or table is not betting:
                pot = betting.definition.pot + 2 * level
                total = level + round(self._share(state, total) * pot)
            action = table.raise_to(real, min(max(total, bounds[0]), bounds[1]))
        return action if table.is_legal(real, action) else "c"


def snapped(betting: Betting, state: BettingState, mixture: ActionOdds) -> Array:
    """The odds as [tree's action, hand]. An action off the tree counts as the nearest amount."""
    actions = betting.actions(state)
    rows = np.zeros((len(actions), max(map(len, mixture.values()))))

    def total(action: str) -> int:
        return 0 if action == "f" else betting.total_of(state, action)

    def nearest(action: str) -> int:
        return int(np.argmin([abs(total(other) - total(action)) for other in actions]))

    for action, shares in mixture.items():
        rows[actions.index(action) if action in actions else nearest(action)] += shares
    return rows


def _in_step(state: BettingState, real: BettingState) -> bool:
    return (state.round, state.player) == (real.round, real.player)


def _add(weights: dict[Key, Array], key: Key, weight: Array) -> None:
    weights[key] = weights[key] + weight if key in weights else weight
