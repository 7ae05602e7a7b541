"""Frank-Wolfe over a treeplex, whose vertices are the pure strategies.

It minimises f(x), the opponent's smoothed best response to x. The linear oracle is a best response,
and each step adds one vertex, by a line search and then a fully corrective step over all of them.
M. Jaggi, "Revisiting Frank-Wolfe: projection-free sparse convex optimization", ICML 2013.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from egt.core.workspace import Workspace
from egt.solvers.geometry import TreeplexProx, inner
from egt.support.arrays import Array

_NEGLIGIBLE = 1e-9


class Mixture(NamedTuple):
    weights: Array
    plans: Array  # [vertex, entry], of zeros and ones
    gradients: Array  # [vertex, entry], the opponent's against each

    def keeping(self, kept: Array) -> "Mixture":
        weights = self.weights[kept]
        return Mixture(weights / weights.sum(), self.plans[kept], self.gradients[kept])


class FrankWolfe:
    def __init__(self, space: Workspace, player: int, opponent: TreeplexProx, mu: float) -> None:
        """The opponent's response is smoothed towards its prox-function's centre."""
        self._space, self._player, self._opponent, self.mu = space, player, opponent, mu

    def objective(self, weights: Array, gradients: Array) -> tuple[float, Array]:
        """f, and the opponent's smoothed response."""
        return self._opponent.respond(weights @ gradients, self.mu, self._opponent.centre)[:2]

    def exact(self, mixture: Mixture) -> float:
        return self._opponent.support(mixture.weights @ mixture.gradients)

    def vertex_against(self, plan: Array) -> Mixture:
        domain = self._space.domains[self._player]
        domain.best_response(self._space.gradient(self._player, plan), choice := domain.vector(1.0))
        gradient = self._space.gradient(1 - self._player, domain.realize(choice))
        return Mixture(np.ones(1), choice[None] > 0.5, gradient[None])

    def step(self, mixture: Mixture) -> tuple[Mixture, float]:
        """The next mixture, and the Frank-Wolfe gap of this one, which bounds f - min f."""
        response = self.objective(mixture.weights, mixture.gradients)[1]
        vertex = self.vertex_against(response)
        ends = np.vstack([mixture.weights @ mixture.gradients, vertex.gradients])
        gap = inner(ends[0] - ends[1], response)
        if (mixture.plans == vertex.plans).all(axis=1).any():
            return self.corrected(mixture), gap
        share = optimize.minimize_scalar(
            lambda s: self.objective(np.array([1 - s, s]), ends)[0],
            bounds=(0, 1),
            options={"xatol": 1e-3},
        ).x
        weights = np.append((1 - share) * mixture.weights, share)
        plans, gradients = (np.vstack(pair) for pair in zip(mixture[1:], vertex[1:], strict=True))
        return self.corrected(Mixture(weights, plans, gradients)), gap

    def corrected(self, mixture: Mixture) -> Mixture:
        """The best weights for these vertices. Those left without weight are dropped."""

        def value_and_slopes(weights: Array) -> tuple[float, Array]:
            value, response = self.objective(weights, mixture.gradients)
            return value, mixture.gradients @ response

        ones = np.ones(len(mixture.weights))
        weights = optimize.minimize(
            value_and_slopes,
            mixture.weights,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * len(ones),
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": lambda _: ones},
            options={"ftol": 1e-13, "maxiter": 50},
        ).x
        found = mixture._replace(weights=weights)
        if not (weights > _NEGLIGIBLE).any():
            return mixture
        found = found.keeping(weights > _NEGLIGIBLE)
        return min(found, mixture, key=lambda m: self.objective(m.weights, m.gradients)[0])
