"""The extragradient method with adaptive steps.

G. Korpelevich, 1976; A. Nemirovski, "Prox-method with rate of convergence O(1/t) for variational
inequalities", SIAM J. Optim. 15 (2004), whose test for a step is used here.
"""

from collections.abc import Sequence

from egt.core.visits.prox import Distance
from egt.core.workspace import Workspace
from egt.solvers.geometry import Response, TreeplexProx, inner, mixed, practical_proxes
from egt.solvers.method import Method
from egt.support.arrays import PLAYERS, Array

STEP_UP, STEP_DOWN, LONGEST_STEP = 1.1, 0.6, 1e9


class MirrorProx(Method):
    allows_float32, takes_prox = False, True

    def __init__(self, space: Workspace, distance: Distance) -> None:
        super().__init__(space)
        self._proxes = self._make_proxes(distance)
        self.centres = [prox.centre for prox in self._proxes]
        self.points = [prox.domain.realize(prox.centre.copy()) for prox in self._proxes]
        self.averages, self.gradients = self.points, self._gradients(self.points)
        self.eta, self.total = 1.0, 0.0

    def _make_proxes(self, distance: Distance) -> Sequence[TreeplexProx]:
        return practical_proxes(self.space, distance)

    def _gradients(self, points: Sequence[Array]) -> list[Array]:
        return [self.space.gradient(player, points[1 - player]) for player in PLAYERS]

    def _move(self, gradients: Sequence[Array]) -> list[Response]:
        return [
            self._proxes[p].respond(gradients[p], 1 / self.eta, self.centres[p]) for p in PLAYERS
        ]

    def _worth(self, player: int, gradient: Array, at: Response) -> float:
        return inner(gradient, at.point)

    def _share(self) -> float:
        """The newest midpoint's share of the answer."""
        return self.eta / self.total

    def step(self) -> None:
        here = self._gradients(self.points)
        while True:
            middle = self._move(here)
            gradients = self._gradients([response.point for response in middle])
            ends = self._move(gradients)
            excess = sum(ends[p].value - self._worth(p, gradients[p], middle[p]) for p in PLAYERS)
            if excess <= 1e-15 * (1 + 1 / self.eta):
                break
            self.eta *= STEP_DOWN
        self.points, self.centres = [end.point for end in ends], [end.centre for end in ends]
        self.total += self.eta
        self.averages = [mixed(self.averages[p], middle[p].point, self._share()) for p in PLAYERS]
        self.gradients = [mixed(self.gradients[p], gradients[p], self._share()) for p in PLAYERS]
        self.eta = min(self.eta * STEP_UP, LONGEST_STEP)
        self.iterations += 1

    def due(self) -> bool:
        return self.iterations % 4 == 0

    def measure(self) -> float:
        return sum(self._proxes[player].support(self.gradients[player]) for player in PLAYERS)

    def plans(self) -> list[Array]:
        return self.averages
