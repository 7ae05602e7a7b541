"""The extragradient method with adaptive steps.

G. Korpelevich, 1976; A. Nemirovski, "Prox-method with rate of convergence O(1/t) for variational
inequalities", SIAM J. Optim. 15 (2004), whose test for a step is used here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from egt.solvers.geometry import Response, TreeplexProx, inner, mixed, practical_proxes
from egt.solvers.method import Method, ProxSettings
from egt.solvers.state import State
from egt.support.arrays import PLAYERS, Array


@dataclass(frozen=True, kw_only=True)
class MirrorProxSettings(ProxSettings):
    step_up: float = 1.1
    step_down: float = 0.6
    longest_step: float = 1e9


@dataclass(kw_only=True, slots=True)
class MirrorProxState(State):
    centres: list[Array]  # the behaviour of `points`
    points: list[Array]
    averages: list[Array]  # of the steps' midpoints
    gradients: list[Array]  # against the averages
    eta: float = 1.0  # the next step's length
    total: float = 0.0  # of the steps' lengths


class MirrorProx(Method[MirrorProxSettings, MirrorProxState]):
    defaults, warms, needs_zero_sum = MirrorProxSettings(), True, False

    def start(self) -> MirrorProxState:
        self._proxes = self._make_proxes()
        centres = [prox.centre for prox in self._proxes]
        points = [prox.domain.realize(prox.centre.copy()) for prox in self._proxes]
        gradients = self._gradients(points)
        return MirrorProxState(centres=centres, points=points, averages=points, gradients=gradients)

    def start_from(self, tables: Sequence[Array], first_gap: float) -> Sequence[Array]:
        """The centres get a little uniform play, since entropy never brings a lost action back."""
        state, plans = self.state, list(super().start_from(tables, first_gap))
        state.averages, state.gradients = plans, self._gradients(plans)
        floor = min(max(self.measure() / first_gap, 1e-12), 0.5) if first_gap > 0 else 0.5
        sides = list(zip(self.space.domains, plans, strict=True))
        state.centres = [
            domain.behaviour(plan, domain.vector(1.0), floor) for domain, plan in sides
        ]
        state.points = [d.realize(c.copy()) for (d, _), c in zip(sides, state.centres, strict=True)]
        return plans

    def _make_proxes(self) -> Sequence[TreeplexProx]:
        return practical_proxes(self.space, self.settings.distance)

    def _gradients(self, points: Sequence[Array]) -> list[Array]:
        return [self.space.gradient(player, points[1 - player]) for player in PLAYERS]

    def _move(self, gradients: Sequence[Array]) -> list[Response]:
        state = self.state
        return [
            self._proxes[p].respond(gradients[p], 1 / state.eta, state.centres[p]) for p in PLAYERS
        ]

    def _worth(self, player: int, gradient: Array, at: Response) -> float:
        return inner(gradient, at.point)

    def _share(self) -> float:
        """The newest midpoint's share of the answer."""
        return self.state.eta / self.state.total

    def advance(self, most: int) -> None:
        state, settings = self.state, self.settings
        here = self._gradients(state.points)
        while True:
            middle = self._move(here)
            gradients = self._gradients([response.point for response in middle])
            ends = self._move(gradients)
            excess = sum(ends[p].value - self._worth(p, gradients[p], middle[p]) for p in PLAYERS)
            if excess <= 1e-15 * (1 + 1 / state.eta):
                break
            state.eta *= settings.step_down
        state.points, state.centres = [end.point for end in ends], [end.centre for end in ends]
        state.total += state.eta
        state.averages = [mixed(state.averages[p], middle[p].point, self._share()) for p in PLAYERS]
        state.gradients = [mixed(state.gradients[p], gradients[p], self._share()) for p in PLAYERS]
        state.eta = min(state.eta * settings.step_up, settings.longest_step)
        state.iterations += 1

    def due(self) -> bool:
        return self.state.iterations % 4 == 0

    def measure(self) -> float:
        gradients, plans = self.state.gradients, self.state.averages
        best = sum(self._proxes[player].support(gradients[player]) for player in PLAYERS)
        return best if self.space.problem.is_zero_sum else best - sum(map(inner, gradients, plans))

    def plans(self) -> list[Array]:
        return self.state.averages
