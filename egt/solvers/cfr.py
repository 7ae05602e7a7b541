"""Counterfactual regret minimisation, with alternating updates, in three variants."""

from typing import ClassVar

from egt.core.layout import aligned_zeros
from egt.core.visits.regret import RegretUpdate
from egt.core.workspace import Workspace
from egt.solvers.method import Method
from egt.support.arrays import Array


class CfrPlus(Method):
    """O. Tammelin, "Solving large imperfect information games using CFR+", 2014."""

    distributable = True
    averaging: ClassVar[float] = 1  # iteration t weighs t to this power
    predictive: ClassVar[bool] = False

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        domains = space.domains
        self.trials = [domain.realize(domain.vector(1.0)) for domain in domains]
        self.averages = [domain.realize(domain.vector(1.0)) for domain in domains]
        self.regrets = [domain.vector() for domain in domains]
        self.played = [domain.vector() if self.predictive else domain.nothing for domain in domains]
        self.gradient = aligned_zeros(max(domain.treeplex.size for domain in domains), space.dtype)
        self.total = 0.0

    def discounts(self, t: int) -> tuple[float, float]:
        """What is kept of positive regrets, and of negative ones."""
        return 1.0, 0.0

    def step(self) -> None:
        self.iterations += 1
        weight = float(self.iterations**self.averaging)
        self.total += weight
        for p, domain in enumerate(self.space.domains):
            gradient = self.space.gradient(p, self.trials[1 - p], self.gradient)
            vectors = (gradient, self.regrets[p], self.averages[p], self.trials[p], self.played[p])
            keep = self.discounts(self.iterations)
            domain.sweep(RegretUpdate(*vectors, weight / self.total, keep, domain.tiny))
            domain.realize(self.trials[p])

    def due(self) -> bool:
        return self.spaced_out()

    def measure(self) -> float:
        return self.space.nash_conv(self.averages, self.gradient)

    def plans(self) -> list[Array]:
        return self.averages


class DiscountedCfr(CfrPlus):
    """N. Brown and T. Sandholm, "Solving imperfect-information games via discounted regret
    minimization", AAAI 2019."""

    alpha, beta, averaging = 1.5, 0.0, 2

    def discounts(self, t: int) -> tuple[float, float]:
        return 1 - 1 / (t**self.alpha + 1), 1 - 1 / (t**self.beta + 1)


class PredictiveCfrPlus(CfrPlus):
    """G. Farina, C. Kroer and T. Sandholm, "Faster game solving via predictive Blackwell
    approachability", AAAI 2021."""

    averaging, predictive = 2, True
