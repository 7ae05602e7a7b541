"""Counterfactual regret minimisation, with alternating updates, in three variants."""

from dataclasses import dataclass

from egt.core.layout import aligned_zeros
from egt.core.visits.regret import RegretUpdate
from egt.solvers.method import Method, Settings
from egt.solvers.state import State
from egt.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class CfrSettings(Settings):
    averaging: int = 1  # iteration t weighs t to this power
    # For positive regrets and for negative ones, the e for which t^e / (t^e + 1) of them is kept.
    # With None, all of the positive ones are kept, and none of the negative ones.
    discounts: tuple[float, float] | None = None
    predictive: bool = False


@dataclass(kw_only=True, slots=True)
class CfrState(State):
    trials: list[Array]  # the plans now being played
    averages: list[Array]
    regrets: list[Array]
    played: list[Array]  # the predicted regrets; empty unless predictive
    gradient: Array  # scratch space
    total: float = 0.0  # of the iterations' weights


class CfrPlus(Method[CfrSettings, CfrState]):
    """O. Tammelin, "Solving large imperfect information games using CFR+", 2014."""

    defaults, distributable = CfrSettings(), True

    def start(self) -> CfrState:
        domains, predictive = self.space.domains, self.settings.predictive
        return CfrState(
            trials=[domain.realize(domain.vector(1.0)) for domain in domains],
            averages=[domain.realize(domain.vector(1.0)) for domain in domains],
            regrets=[domain.vector() for domain in domains],
            played=[domain.vector() if predictive else domain.nothing for domain in domains],
            gradient=aligned_zeros(max(d.treeplex.size for d in domains), self.space.dtype),
        )

    def step(self) -> None:
        state, discounts = self.state, self.settings.discounts
        t = state.iterations = state.iterations + 1
        weight = float(t**self.settings.averaging)
        state.total += weight
        keep = (1.0, 0.0)
        if discounts:
            keep = 1 - 1 / (t ** discounts[0] + 1), 1 - 1 / (t ** discounts[1] + 1)
        for p, domain in enumerate(self.space.domains):
            gradient = self.space.gradient(p, state.trials[1 - p], state.gradient)
            vectors = (state.regrets[p], state.averages[p], state.trials[p], state.played[p])
            domain.sweep(RegretUpdate(gradient, *vectors, weight / state.total, keep, domain.tiny))
            domain.realize(state.trials[p])

    def measure(self) -> float:
        return self.space.nash_conv(self.state.averages, self.state.gradient)

    def plans(self) -> list[Array]:
        return self.state.averages


class DiscountedCfr(CfrPlus):
    """N. Brown and T. Sandholm, "Solving imperfect-information games via discounted regret
    minimization", AAAI 2019."""

    defaults = CfrSettings(averaging=2, discounts=(1.5, 0.0))


class PredictiveCfrPlus(CfrPlus):
    """G. Farina, C. Kroer and T. Sandholm, "Faster game solving via predictive Blackwell
    approachability", AAAI 2021."""

    defaults = CfrSettings(averaging=2, predictive=True)
