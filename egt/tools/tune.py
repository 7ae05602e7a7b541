"""One player's best bet sizes, by a trust-region search in which each evaluation is a solve."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from egt.analysis.solving import solve
from egt.model.game import Game, require_zero_sum
from egt.poker.game import PokerGame, poker_game, require_poker
from egt.poker.reading.overrides import overridden
from egt.poker.rules.bet_sizes import BetSize, parse_sizes
from egt.poker.rules.betting import BettingState
from egt.poker.rules.definition import Definition
from egt.support.errors import EgtError, GameError, quoted

_FINEST_STEP = 0.04  # in the logarithm of a size; finer differences drown in the solver's noise
_LEAST_POT = 100  # in chips, so that a size can move by a hundredth of it


class Trial(NamedTuple):
    sizes: list[str]
    value_bounds: tuple[float, float]  # of the tuned player's own payoff
    definition: Definition

    @property
    def value(self) -> float:
        return sum(self.value_bounds) / 2


def _states(game: PokerGame) -> list[BettingState]:
    """The betting states in which a raise is legal, by round and then by the pot."""
    states = (point.state for point in game.index.tree.points.values())
    raising = filter(game.index.betting.raise_bounds, states)
    return sorted(raising, key=lambda state: (state.round, max(state.spent)))


class Tuner:
    """Tunes the player's sizes in percent, or the first size if there are none."""

    def __init__(self, game: Game, player: int, which: str, only_round: int | None) -> None:
        if which not in ("bets", "raises"):
            raise EgtError(f"the sizes to tune are bets or raises, not {quoted(which)}")
        refusal = GameError(f"{game.name}: player {player} has no no-limit {which} to tune there")
        game = require_poker(game, refusal)
        require_zero_sum(game, "tune")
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
        self._player, self._which = player, which
        definition = game.definition
        if "chip" in definition.implied and definition.starting_pot < _LEAST_POT:
            with contextlib.suppress(GameError):  # the stacks may be too many such chips
                game = poker_game(overridden(definition, {"chip": definition.chip / 100}))
        self._definition = game.definition

        # Sizes are measured where they first apply.
        betting = game.index.betting
        state = next(filter(self._is_tuned, _states(game)), None)
        if state is None or not (bounds := betting.raise_bounds(state)):
            raise refusal
        level = max(state.spent)
        self._pot = game.definition.pot + 2 * level
        self.least, self._all_in = (100 * (total - level) / self._pot for total in bounds)
        self.trials: dict[tuple[str, ...], Trial] = {}

    def _is_tuned(self, state: BettingState) -> bool:
        is_raise = self._which == "raises"
        at_stage = state.round in self._rounds and (state.raises > 0) == is_raise and not state.donk
        return at_stage and state.player == self._player

    def search(
        self,
        low: str,
        high: str,
        target: str | float | None,
        most_solves: int,
        report: Callable[[Trial], None],
    ) -> Trial:
        least, most = map(self._percent, (low, high))
        if not least < most:
            raise EgtError(f"no size lies between {quoted(low)} and {quoted(high)}")
        bounds = np.log(np.clip([least, most], self.least, self._all_in))
        report(self.evaluate([np.exp(bounds[0])] * len(self._tuned), target))
        if bounds[0] == bounds[1] or most_solves == 1:
            return next(iter(self.trials.values()))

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
                "maxfev": most_solves - 1,
            },
        )
        return max(self.trials.values(), key=lambda trial: trial.value)

    def _percent(self, bound: str) -> float:
        sizes = parse_sizes(bound)
        if len(sizes) != 1 or sizes[0].unit not in ("%", "c", "allin"):
            raise EgtError(f"a bound is a size like 25%, 50c or allin, not {quoted(bound)}")
        amount, pot = float(sizes[0].amount), self._definition.amount(self._pot)
        return {"%": amount, "c": 100 * amount / pot, "allin": self._all_in}[sizes[0].unit]

    def _as_bet(self, percent: float) -> str:
        """The size that is really bet in its place: a whole number of chips."""
        if percent >= 0.999 * self._all_in:
            return "allin"
        decimals = max(len(str(self._pot)) - 2, 1)  # enough to tell one chip from the next
        bet = 100 * max(round(percent * self._pot / 100), 1) / self._pot
        return f"{bet:.{decimals}f}".rstrip("0").rstrip(".") + "%"

    def is_at_least_bet(self, trial: Trial) -> bool:
        return self._as_bet(self.least) in trial.sizes and self.least < self._all_in

    def evaluate(self, percents: Sequence[float], target: str | float | None) -> Trial:
        """Sizes that round to the same chips everywhere are one game, and are solved once."""
        sizes: list[BetSize] = list(self._sizes)
        for index, percent in zip(self._tuned, sorted(percents), strict=True):
            (sizes[index],) = parse_sizes(self._as_bet(percent))
        rounds = list(self._definition.rounds)
        for r in self._rounds:
            pair = list(getattr(rounds[r], self._which))
            pair[self._player] = tuple(sizes)
            rounds[r] = dataclasses.replace(rounds[r], **{self._which: tuple(pair)})  # type: ignore[arg-type]
        game = poker_game(dataclasses.replace(self._definition, rounds=tuple(rounds)))
        tree = tuple(
            f"{history}{point.actions}" for history, point in game.index.tree.points.items()
        )
        if tree not in self.trials:
            low, high = solve(game, "0.01%" if target is None else target).value_bounds
            own = (-high, -low) if self._player else (low, high)
            self.trials[tree] = Trial([size.text for size in sizes], own, game.definition)
        return self.trials[tree]
