"""The fast gradient method on the smoothed objective, with the smoothing reduced in stages.

Y. Nesterov, "Smooth minimization of non-smooth functions", Math. Program. 103 (2005); A. Gilpin,
J. Peña and T. Sandholm, "First-order algorithm with O(ln(1/e)) convergence for e-equilibrium in
two-person zero-sum games", Math. Program. 133 (2012).

Player 0 minimises f(x), player 1's smoothed best response. Player 1's answer is the average of
those responses. Nothing here knows of games: it needs two domains, and a linear operator.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from egt.solvers.geometry import Prox, inner, mixed, practical_proxes
from egt.solvers.method import Method, ProxSettings
from egt.solvers.state import State
from egt.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class SmoothingSettings(ProxSettings):
    stage_end: float = 0.4  # a stage ends once the smoothed gap is this share of the gap
    stage_shrink: float = 0.5
    step_up: float = 1.1
    step_down: float = 0.5


@dataclass(kw_only=True, slots=True)
class SmoothingState(State):
    points: list[Array]
    gradients: list[Array]
    lead: Array  # the method's auxiliary point,
    lead_centre: Array  # the same as a centre,
    lead_gradient: Array  # and player 1's gradient there
    mu: float = 1.0
    pace: float = 1.0  # 1 over the estimate of f's Lipschitz constant
    total: float = 0.0  # the stage's sum of step weights
    penalty: float = 0.0  # the average of mu * d over player 1's responses
    smoothed: float = math.inf  # f at player 0's point

    def owner(self, name: str) -> int:
        return int(name.endswith((".1", "lead_gradient")))


class Smoothing(Method[SmoothingSettings, SmoothingState]):
    defaults = SmoothingSettings()

    def __init__(
        self, space: Any, settings: SmoothingSettings | None = None, proxes: Sequence[Prox] = ()
    ) -> None:
        """Given `proxes`, `space` needs only gradient(player, point)."""
        self._proxes = proxes or practical_proxes(space, (settings or self.defaults).distance)
        super().__init__(space, settings)

    def start(self) -> SmoothingState:
        (_, x, centre), (_, y, _) = (
            prox.respond(np.zeros_like(prox.centre), 1.0, prox.centre) for prox in self._proxes
        )
        gradients = [self.space.gradient(0, y), self.space.gradient(1, x)]
        return SmoothingState(
            points=[x, y],
            gradients=gradients,
            lead=x,
            lead_centre=centre,
            lead_gradient=gradients[1],
        )

    def advance(self, most: int) -> None:
        state, settings = self.state, self.settings
        if state.total and state.iterations % 4 == 0:
            low, high = self.bounds()
            if state.smoothed + high + state.penalty <= settings.stage_end * (high - low):
                state.mu *= settings.stage_shrink  # what is left is mostly the smoothing's
                state.total = 0.0
        while not self._attempt():
            state.pace *= settings.step_down
        state.pace = min(state.pace * settings.step_up, 1e12)
        state.iterations += 1

    def _attempt(self) -> bool:
        state, (first, second) = self.state, self._proxes
        weight = state.pace / 2 + math.sqrt(state.pace**2 / 4 + state.pace * state.total)
        tau = weight / (state.total + weight)
        query = mixed(state.gradients[1], state.lead_gradient, tau)
        at_query, reply, _ = second.respond(query, state.mu, second.centre)
        ascent = self.space.gradient(0, reply)
        gain, lead, lead_centre = first.respond(ascent, 1 / weight, state.lead_centre)
        lead_gradient = self.space.gradient(1, lead)
        gradient = mixed(state.gradients[1], lead_gradient, tau)
        smoothed = second.respond(gradient, state.mu, second.centre)[0]
        rounding = 1e-14 * (abs(at_query) + abs(gain) + state.mu + 1 / weight)
        if smoothed > at_query + tau * (inner(ascent, state.lead) - gain) + rounding:
            return False  # f is more curved than the pace supposed
        state.points = [mixed(state.points[0], lead, tau), mixed(state.points[1], reply, tau)]
        state.gradients = [mixed(state.gradients[0], ascent, tau), gradient]
        state.lead, state.lead_centre, state.lead_gradient = lead, lead_centre, lead_gradient
        state.penalty += tau * (inner(query, reply) - at_query - state.penalty)
        state.total, state.smoothed = state.total + weight, smoothed
        return True

    def bounds(self) -> tuple[float, float]:
        (first, second), gradients = self._proxes, self.state.gradients
        return -second.support(gradients[1]), first.support(gradients[0])

    def due(self) -> bool:
        return self.state.iterations % 4 == 0

    def measure(self) -> float:
        low, high = self.bounds()
        return high - low

    def plans(self) -> list[Array]:
        return self.state.points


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
    method = Smoothing(space, proxes=[maximiser, minimiser])
    while True:
        yield *method.bounds(), method.state.points[0], method.state.points[1]
        method.advance(1)
