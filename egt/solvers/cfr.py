"""Counterfactual regret minimisation, with alternating updates, in four variants."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

from egt.core.cpu.jit import helper, kernel
from egt.core.cpu.sweeps import Average, dither_at
from egt.core.cpu.threads import Operation, Pass, record
from egt.core.storage import Split
from egt.core.visits.plays import Odds
from egt.core.visits.regret import Discount, RegretUpdate, SeedRegrets
from egt.solvers.method import FusedMethod, Settings, steps_until_due
from egt.solvers.state import State
from egt.support.arrays import Array

_ANY, _GAMMAS = (-math.inf, math.inf), (0.0, 20.0)


@dataclass(frozen=True, kw_only=True)
class CfrSettings(Settings):
    gamma: float = 1.0  # in the average, iteration t weighs (t - delay) to this power
    delay: float = 0.0
    # After iteration t, t^e / (t^e + 1) of a regret is kept, where e is alpha for positive ones
    # and beta for negative ones.
    alpha: float = math.inf
    beta: float = -math.inf
    predictive: bool = False
    noise: float = 0.0  # see RegretUpdate
    head_start: float = 3.0  # a warm start stands for head_start / sqrt(progress) iterations
    starting_regret: float = 3.0  # and gives regrets of this scale: see SeedRegrets


@dataclass(kw_only=True, slots=True)
class CfrState(State):
    version: ClassVar[int] = 3
    averages: list[Split]
    regrets: list[Split]
    predicted: list[Split]  # empty unless predictive
    total: float = 0.0  # of the iterations' weights
    head_start: int = 0  # the iterations that a warm start stands for


class _Clock(NamedTuple):
    t: float = 0.0  # the iteration, counting a head start
    total: float = 0.0  # of the iterations' weights


class _Averaging(NamedTuple):
    share: float = 1.0
    dither: float = 0.0


@helper
def _kept(t: float, power: float) -> float:
    if not t or abs(power) == math.inf:
        return 1.0 if t and power > 0 else 0.0
    return float(1 - 1 / (t**power + 1))


@kernel
def _begin_iteration(
    clocks: Array,
    averaging: Array,
    discounts: Array,
    gamma: float,
    delay: float,
    alpha: float,
    beta: float,
) -> None:
    """Advance the clock, and set the averages' share and each player's discount."""
    clock = clocks[0]
    clock.t += 1
    weight = (clock.t - delay) ** gamma if clock.t > delay else 0.0
    clock.total += weight
    averaging[0].share = weight / clock.total if weight else 1.0
    averaging[0].dither = dither_at(clock.t)
    for player in range(2):
        discount, t = discounts[player], clock.t - player
        discount.positive, discount.negative = _kept(t, alpha), _kept(t, beta)


class CfrPlus(FusedMethod[CfrSettings, CfrState]):
    """O. Tammelin, "Solving large imperfect information games using CFR+", 2014.

    A plan joins its average as it is played. So a step first finishes the iteration before, by
    updating player 1, and then begins its own, by updating player 0.
    """

    defaults, parameters = CfrSettings(), {"gamma": _GAMMAS, "delay": (0, 1e9)}

    def start(self) -> CfrState:
        self._clock = record(_Clock())
        return CfrState(
            averages=[domain.stored() for domain in self.space.domains], **self._zeros()
        )

    def _zeros(self) -> dict[str, Any]:
        """The state's regrets, and those predicted."""
        domains, predicts = self.space.domains, self.settings.predictive
        return {
            "regrets": [domain.stored(signed=True) for domain in domains],
            "predicted": [domain.stored(signed=True, actions=predicts) for domain in domains],
        }

    def shed(self) -> None:
        self.state.regrets = self.state.predicted = []

    def warm(self, progress: float) -> None:
        """Go on as if the plans had been played for as many iterations as such progress takes."""
        self.release()
        space, settings = self.space, self.settings
        self.state = state = replace(self.state, **self._zeros())
        played = max(int(settings.head_start / progress**0.5), state.iterations)
        state.head_start = played - state.iterations
        state.total = max(played - settings.delay, 0) ** (settings.gamma + 1) / (settings.gamma + 1)
        for player, domain in enumerate(space.domains):
            vectors = state.averages[player], state.regrets[player]
            uniform = Odds(space.domains[1 - player].stored(), 1.0)
            seed = SeedRegrets(*vectors, settings.starting_regret, domain.tiny)
            space.once(player, uniform, seed, absolute=True)
            for predicted, regrets in zip(
                state.predicted[player], state.regrets[player], strict=True
            ):
                predicted[:] = regrets[: len(predicted)]

    def exchanges(self) -> list[Operation]:
        space, state, settings = self.space, self.state, self.settings
        averaging = record(_Averaging(), space.dtype)
        share, dither = averaging["share"], averaging["dither"]
        discounts = record(Discount(), space.dtype).repeat(2)  # one for each player
        given = map(float, (settings.gamma, settings.delay, settings.alpha, settings.beta))
        operations: list[Operation] = [
            Pass(_begin_iteration.bind(self._clock, averaging, discounts, *given))
        ]
        played = state.predicted if settings.predictive else state.regrets
        for player in (1, 0):
            tiny, discount = space.domains[player].tiny, discounts[player : player + 1]
            vectors = state.regrets[player], state.predicted[player]
            operations += space.exchange(
                player,
                Odds(played[1 - player], tiny),
                RegretUpdate(*vectors, discount, dither, tiny, settings.noise),
                average=Average(state.averages[1 - player], share, dither),
            )
        return operations

    def advance(self, most: int) -> None:
        state = self.state
        self._clock[0] = _Clock(t=state.head_start + state.iterations, total=state.total)
        self.take_steps(min(most, steps_until_due(state.iterations)))
        state.total = self._clock["total"].item()

    def plans(self) -> list[Split]:
        return self.state.averages


class PlainCfr(CfrPlus):
    """M. Zinkevich, M. Johanson, M. Bowling and C. Piccione, "Regret minimization in games with
    incomplete information", NIPS 2007. It is for comparison, so it keeps full precision."""

    defaults, may_round = CfrSettings(gamma=0.0, beta=math.inf, noise=1e-15), False


class DiscountedCfr(CfrPlus):
    """N. Brown and T. Sandholm, "Solving imperfect-information games via discounted regret
    minimization", AAAI 2019."""

    defaults = CfrSettings(alpha=1.5, beta=0.0, gamma=2.0)
    parameters = {"alpha": _ANY, "beta": _ANY, "gamma": _GAMMAS}


class PredictiveCfrPlus(CfrPlus):
    """G. Farina, C. Kroer and T. Sandholm, "Faster game solving via predictive Blackwell
    approachability", AAAI 2021."""

    defaults = CfrSettings(gamma=2.0, predictive=True)
