"""The fast gradient method on the smoothed objective, with the smoothing reduced in stages.

Y. Nesterov, "Smooth minimization of non-smooth functions", Math. Program. 103 (2005); A. Gilpin,
J. Peña and T. Sandholm, "First-order algorithm with O(ln(1/e)) convergence for e-equilibrium in
two-person zero-sum games", Math. Program. 133 (2012).

Player 0 minimises f(x), player 1's smoothed best response. Player 1's answer is the average of
those responses. Nothing here knows of games: it needs two domains, and a linear operator.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from egt.core.visits.prox import Distance
from egt.solvers.geometry import Prox, inner, mixed, practical_proxes
from egt.solvers.method import Method
from egt.support.arrays import Array

STAGE_END, STAGE_SHRINK = 0.4, 0.5
STEP_UP, STEP_DOWN = 1.1, 0.5


class Smoothing(Method):
    allows_float32, takes_prox = False, True

    def __init__(self, space: Any, distance: Distance | Sequence[Prox]) -> None:
        """`space` needs only gradient(player, point), if it is given two domains for a distance."""
        super().__init__(space)
        self._proxes = (
            practical_proxes(space, distance) if isinstance(distance, Distance) else distance
        )
        starts = [
            prox.respond(np.zeros_like(prox.centre), 1.0, prox.centre) for prox in self._proxes
        ]
        self.points = [start[1] for start in starts]
        self.gradients = [space.gradient(0, self.points[1]), space.gradient(1, self.points[0])]
        # The method's auxiliary point, the same as a centre, and player 1's gradient there.
        self.lead, self.lead_centre, self.lead_gradient = (
            self.points[0],
            starts[0][2],
            self.gradients[1],
        )
        self.mu, self.pace = 1.0, 1.0  # pace is 1 over the estimate of f's Lipschitz constant
        self.total = 0.0  # the stage's sum of step weights
        self.penalty = 0.0  # the average of mu * d over player 1's responses
        self.smoothed = math.inf  # f at player 0's point

    def step(self) -> None:
        if self.total and self.iterations % 4 == 0:
            low, high = self.bounds()
            if self.smoothed + high + self.penalty <= STAGE_END * (high - low):
                self.mu *= STAGE_SHRINK  # what is left of the gap is mostly the smoothing's
                self.total = 0.0
        while not self._attempt():
            self.pace *= STEP_DOWN
        self.pace = min(self.pace * STEP_UP, 1e12)
        self.iterations += 1

    def _attempt(self) -> bool:
        first, second = self._proxes
        weight = self.pace / 2 + math.sqrt(self.pace**2 / 4 + self.pace * self.total)
        tau = weight / (self.total + weight)
        query = mixed(self.gradients[1], self.lead_gradient, tau)
        at_query, reply, _ = second.respond(query, self.mu, second.centre)
        ascent = self.space.gradient(0, reply)
        gain, lead, lead_centre = first.respond(ascent, 1 / weight, self.lead_centre)
        lead_gradient = self.space.gradient(1, lead)
        gradient = mixed(self.gradients[1], lead_gradient, tau)
        smoothed = second.respond(gradient, self.mu, second.centre)[0]
        rounding = 1e-14 * (abs(at_query) + abs(gain) + self.mu + 1 / weight)
        if smoothed > at_query + tau * (inner(ascent, self.lead) - gain) + rounding:
            return False  # f is more curved than the pace supposed
        self.points = [mixed(self.points[0], lead, tau), mixed(self.points[1], reply, tau)]
        self.gradients = [mixed(self.gradients[0], ascent, tau), gradient]
        self.lead, self.lead_centre, self.lead_gradient = lead, lead_centre, lead_gradient
        self.penalty += tau * (inner(query, reply) - at_query - self.penalty)
        self.total, self.smoothed = self.total + weight, smoothed
        return True

    def bounds(self) -> tuple[float, float]:
        return -self._proxes[1].support(self.gradients[1]), self._proxes[0].support(
            self.gradients[0]
        )

    def due(self) -> bool:
        return self.iterations % 4 == 0

    def measure(self) -> float:
        low, high = self.bounds()
        return high - low

    def plans(self) -> list[Array]:
        return self.points


def smoothing(
    maximiser: Prox,
    minimiser: Prox,
    apply: Callable[[Array], Array],
    adjoint: Callable[[Array], Array],
) -> Iterator[tuple[float, float, Array, Array]]:
    """Yield (low, high, x, y) without end, for the saddle point of <x, apply(y)> over two domains.

    x guarantees `low`, and y concedes at most `high`. docs/methods.md says what a domain is.
    """
    space = SimpleNamespace(
        gradient=lambda player, point: -adjoint(point) if player else apply(point)
    )
    method = Smoothing(space, [maximiser, minimiser])
    while True:
        yield *method.bounds(), method.points[0], method.points[1]
        method.step()
