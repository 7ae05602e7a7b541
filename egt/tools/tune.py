"""One player's best bet sizes, by a trust-region search in which each evaluation is a solve."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from egt.analysis.solving import solve
from egt.model.game import Game
from egt.poker.game import poker_game, require_poker
from egt.poker.rules.bet_sizes import BetSize, parse_sizes
from egt.poker.rules.definition import Definition
from egt.support.errors import EgtError, GameError, quoted

_FINEST_STEP = 0.04  # in the logarithm of a size; finer differences drown in the solver's noise


class Trial(NamedTuple):
    sizes: list[str]
    value_bounds: tuple[float, float]  # of the tuned player's own payoff
    definition: Definition

    @property
    def value(self) -> float:
        return sum(self.value_bounds) / 2


class Tuner:
    """Tunes the player's sizes in percent, or the first size if there are none."""

    def __init__(self, game: Game, player: int, which: str, only_round: int | None) -> None:
        if which not in ("bets", "raises"):
            raise EgtError(f"the sizes to tune are bets or raises, not {quoted(which)}")
        refusal = GameError(f"{game.name}: player {player} has no no-limit {which} to tune there")
        game = require_poker(game, refusal)
        offered = {
            r: getattr(rules, which)[player]
            for r, rules in enumerate(game.definition.rounds)
            if only_round in (None, r)
        }
        if not any(offered.values()):
            raise refusal
        self._sizes = next(sizes for sizes in offered.values() if sizes)
        self._rounds = [r for r, sizes in offered.items() if sizes == self._sizes]
        self._tuned = [i for i, size in enumerate(self._sizes) if size.unit == "%"] or [0]
        self._game, self._player, self._which = game, player, which
        level = max(game.index.betting.start().spent)
        self._pot = game.definition.pot + 2 * level
        self._all_in = 100 * (game.index.betting.stacks[player] - level) / self._pot  # at the start
        self.trials: dict[tuple[str, ...], Trial] = {}

    def search(
        self,
        low: str,
        high: str,
        target: str | float | None,
        most_solves: int,
        report: Callable[[Trial], None],
    ) -> Trial:
        bounds = np.log(
            [max(min(self._percent(bound), self._all_in), 0.1) for bound in (low, high)]
        )
        if not bounds[0] < bounds[1]:
            raise EgtError(f"no size lies between {quoted(low)} and {quoted(high)}")

        def loss(logs: Sequence[float]) -> float:
            known = len(self.trials)
            trial = self.evaluate(np.exp(logs).tolist(), target)
            if len(self.trials) > known:
                report(trial)
            return -trial.value / self._pot

        width = bounds[1] - bounds[0]
        # A step of less than two chips may not change the game at all.
        finest = min(max(_FINEST_STEP, 200 / (self._pot * np.exp(bounds.mean()))), width / 4)
        optimize.minimize(
            loss,
            np.linspace(bounds[0], bounds[1], len(self._tuned) + 2)[1:-1],
            method="COBYQA",
            bounds=[bounds] * len(self._tuned),
            options={
                "initial_tr_radius": width / 4,
                "final_tr_radius": finest,
                "maxfev": most_solves,
            },
        )
        return max(self.trials.values(), key=lambda trial: trial.value)

    def _percent(self, bound: str) -> float:
        sizes = parse_sizes(bound)
        if len(sizes) != 1 or sizes[0].unit not in ("%", "c", "allin"):
            raise EgtError(f"a bound is a size like 25%, 50c or allin, not {quoted(bound)}")
        amount, pot = float(sizes[0].amount), self._game.definition.amount(self._pot)
        return {"%": amount, "c": 100 * amount / pot, "allin": self._all_in}[sizes[0].unit]

    def evaluate(self, percents: Sequence[float], target: str | float | None) -> Trial:
        """Sizes that round to the same chips everywhere are one game, and are solved once."""
        sizes: list[BetSize] = list(self._sizes)
        for index, percent in zip(self._tuned, sorted(percents), strict=True):
            sizes[index] = parse_sizes(
                "allin" if percent >= 0.999 * self._all_in else f"{max(percent, 0.1):.1f}%"
            )[0]
        rounds = list(self._game.definition.rounds)
        for r in self._rounds:
            pair = list(getattr(rounds[r], self._which))
            pair[self._player] = tuple(sizes)
            rounds[r] = dataclasses.replace(rounds[r], **{self._which: tuple(pair)})  # type: ignore[arg-type]
        game = poker_game(dataclasses.replace(self._game.definition, rounds=tuple(rounds)))
        tree = tuple(
            f"{history}{point.actions}" for history, point in game.index.tree.points.items()
        )
        if tree not in self.trials:
            low, high = solve(game, "0.01%" if target is None else target).value_bounds
            own = (-high, -low) if self._player else (low, high)
            self.trials[tree] = Trial([size.text for size in sizes], own, game.definition)
        return self.trials[tree]
