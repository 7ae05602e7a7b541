"""Counterfactual regret minimisation, with alternating updates, in four variants."""

from dataclasses import dataclass
from typing import ClassVar

from egt.core.cpu.sweeps import Average
from egt.core.cpu.threads import Step
from egt.core.storage import Split
from egt.core.visits.plays import Odds
from egt.core.visits.regret import DITHER, RegretUpdate, SeedRegrets
from egt.solvers.fused import FusedMethod, dither
from egt.solvers.method import Settings
from egt.solvers.state import State
from egt.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class CfrSettings(Settings):
    averaging: int = 1  # iteration t weighs t to this power
    # For positive regrets and for negative ones, the e for which t^e / (t^e + 1) of them is kept.
    # With None, all of the positive ones are kept.
    discounts: tuple[float, float] | None = None
    predictive: bool = False
    forgets: bool = True  # whether negative regrets are dropped, where there are no discounts
    noise: float = 0.0  # see RegretUpdate
    head_start: float = 3.0  # these two are for `warm`
    starting_regret: float = 3.0


@dataclass(kw_only=True, slots=True)
class CfrState(State):
    version: ClassVar[int] = 3
    averages: list[Split]
    regrets: list[Split]
    predicted: list[Split]  # empty unless predictive
    total: float = 0.0  # of the iterations' weights
    head_start: int = 0  # the iterations that a warm start stands for


class CfrPlus(FusedMethod[CfrSettings, CfrState]):
    """O. Tammelin, "Solving large imperfect information games using CFR+", 2014.

    A plan joins its average as it is played. So a step first finishes the iteration before, by
    updating player 1, and then begins its own, by updating player 0.
    """

    defaults = CfrSettings()
    dial_count = 7  # each player's for RegretUpdate, and then the averages' share

    def start(self) -> CfrState:
        domains, regrets = self.space.domains, [d.stored(signed=True) for d in self.space.domains]
        predicted = [Split(trunk[:0].copy(), rest[:0].copy()) for trunk, rest in regrets]
        if self.settings.predictive:
            predicted = [domain.stored(signed=True) for domain in domains]
        averages = [domain.stored(1.0) for domain in domains]
        return CfrState(averages=averages, regrets=regrets, predicted=predicted)

    def warm(self, progress: float) -> None:
        """As if as many iterations had been taken as such progress needs, and had all played so."""
        space, state, settings = self.space, self.state, self.settings
        state.head_start = int(settings.head_start / progress**0.5)
        state.total = state.head_start ** (settings.averaging + 1) / (settings.averaging + 1)
        for player, domain in enumerate(space.domains):
            vectors = state.averages[player], state.regrets[player]
            uniform = Odds(space.domains[1 - player].stored(1.0), 0.0)
            seed = SeedRegrets(*vectors, settings.starting_regret, domain.tiny)
            space.once(player, uniform, seed, absolute=True)
            for predicted, regrets in zip(
                state.predicted[player], state.regrets[player], strict=True
            ):
                predicted[:] = regrets[: len(predicted)]

    def exchanges(self, dials: Array) -> list[Step]:
        state, steps = self.state, []
        played = state.predicted if self.settings.predictive else state.regrets
        for player in (1, 0):
            tiny = self.space.domains[player].tiny
            steps += self.space.exchange(
                player,
                Odds(played[1 - player], tiny),
                RegretUpdate(
                    state.regrets[player],
                    state.predicted[player],
                    dials,
                    3 * player,
                    tiny,
                    self.settings.noise,
                ),
                average=Average(state.averages[1 - player], dials, 6, DITHER),
            )
        return steps

    def next_dials(self) -> tuple[float, ...]:
        state = self.state
        state.iterations += 1
        t = state.head_start + state.iterations
        weight = float(t**self.settings.averaging)
        state.total += weight
        return *self._kept(t), dither(t), *self._kept(t - 1), dither(t), weight / state.total

    def _kept(self, t: int) -> tuple[float, float]:
        """The share of the positive regrets, and of the negative ones, after iteration t."""
        if not t or not self.settings.discounts:
            return float(t > 0), float(t > 0 and not self.settings.forgets)
        positive, negative = self.settings.discounts
        return 1 - 1 / (t**positive + 1), 1 - 1 / (t**negative + 1)

    def plans(self) -> list[Split]:
        return self.state.averages


class PlainCfr(CfrPlus):
    """M. Zinkevich, M. Johanson, M. Bowling and C. Piccione, "Regret minimization in games with
    incomplete information", NIPS 2007. It is for comparison, so it keeps full precision."""

    defaults, allows_float32 = CfrSettings(averaging=0, forgets=False, noise=1e-15), False


class DiscountedCfr(CfrPlus):
    """N. Brown and T. Sandholm, "Solving imperfect-information games via discounted regret
    minimization", AAAI 2019."""

    defaults = CfrSettings(averaging=2, discounts=(1.5, 0.0))


class PredictiveCfrPlus(CfrPlus):
    """G. Farina, C. Kroer and T. Sandholm, "Faster game solving via predictive Blackwell
    approachability", AAAI 2021."""

    defaults = CfrSettings(averaging=2, predictive=True)
