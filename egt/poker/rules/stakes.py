"""What an ending pays each player: chips, less any rake, or a share of a tournament's prizes."""

import functools

import numpy as np

from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS, Array

SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)  # of the pot, that a showdown can give a player
_LOG_STEP = 0.1


class Stakes:
    """A payoff is `rate` times a *worth*, which is chips in a zero-sum game, and like them else."""

    def __init__(self, definition: Definition) -> None:
        self._definition, self.rate = definition, 1.0
        self.worth = functools.lru_cache(maxsize=1 << 16)(self._worth)
        self._is_linear = not definition.other_stacks or not any(definition.prizes[1:])
        self.is_zero_sum = self._is_linear and not definition.rake
        if definition.prizes:
            half = definition.amount(definition.pot) / 2
            self._stacks = [definition.amount(stack) + half for stack in definition.stacks or ()]
            self._race = _Race(definition, sum(self._stacks))
            pot = definition.amount(definition.starting_pot)
            stake = min(pot / 2, *self._stacks) or pot / 2
            swings = (
                self._change(p, stake, -stake) - self._change(p, -stake, stake) for p in PLAYERS
            )
            self.rate = sum(swings) / (4 * stake)

    def payoff(self, stake: float, player: int, share: float) -> float:
        """To a player who gets that share of the pot, in which each has put the `stake`."""
        return self.rate * self.worth(stake, player, share)

    def _worth(self, stake: float, player: int, share: float) -> float:
        definition = self._definition
        rake = float(definition.rake) * stake / 50
        pot = 2 * stake - (
            rake if definition.rake_cap is None else min(rake, float(definition.rake_cap))
        )
        own, other = share * pot - stake, (1 - share) * pot - stake
        if not definition.prizes or self.is_zero_sum:
            return own
        return self._change(player, own, other) / self.rate

    def _change(self, player: int, own: float, other: float) -> float:
        stacks = self._stacks[player], self._stacks[1 - player]
        return self._race.prize(stacks[0] + own, stacks[1] + other) - self._race.prize(*stacks)


class _Race:
    """Malmuth and Harville's model, in which each place goes to one of the players who are left, in
    proportion to their stacks.

    That is the order in which clocks ring, if each waits for an exponential time at the rate of its
    stack. So a prize is one integral over a player's time, for any number of players. In the
    logarithm of time, the trapezoid rule gives it to the last digits.
    """

    def __init__(self, definition: Definition, chips: float) -> None:
        others = [float(stack) for stack in definition.other_stacks]
        count, least = len(others) + 2, min([float(definition.chip) / 100, *others])
        self._prizes = np.pad(np.array(definition.prizes, float), (0, count))[:count]
        step = _LOG_STEP * min(1, 8 / count**0.5)
        self._times = np.exp(np.arange(-38 - np.log(chips + sum(others)), np.log(40 / least), step))
        self._step, ahead = step, np.zeros((count, len(self._times)))  # by how many have rung
        ahead[0] = 1
        for stack in others:
            rung = ahead * self._has_rung(stack)
            ahead += np.roll(rung, 1, axis=0) - rung
        # By whether the opponent is ahead too.
        self._expected = self._prizes @ ahead, self._prizes[1:] @ ahead[:-1]
        self.prize = functools.lru_cache(maxsize=1 << 16)(self._prize)

    def _has_rung(self, stack: float) -> Array:
        return -np.expm1(-stack * self._times)

    def _prize(self, own: float, other: float) -> float:
        if own <= 0:  # the last place, or a share of the last two
            return float(self._prizes[-1 - (other <= 0) :].mean())
        alone, behind = self._expected
        density = own * self._times * np.exp(-own * self._times)
        return float(
            self._step * density @ (alone + (behind - alone) * self._has_rung(max(other, 0)))
        )
