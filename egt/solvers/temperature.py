"""The composite problem max_x min_y x'Ay - T d_0(x) + T d_1(y), by mirror-prox.

d is the dilated entropy from uniform play, weighing each infoset by the probability that chance and
a uniform opponent lead to it. T is thus in units of payoff, and in a matrix game the solution is
the logit quantal response equilibrium. The entropy term is kept exactly inside each prox step, and
makes the problem strongly monotone, so the latest midpoint converges without averaging.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.solvers.geometry import Response, TreeplexProx, counting, inner, uniform_masses
from egt.solvers.mirror_prox import MirrorProx, MirrorProxSettings, MirrorProxState
from egt.support.arrays import PLAYERS, Array


@dataclass(frozen=True, kw_only=True)
class TemperedSettings(MirrorProxSettings):
    temperature: float = 1.0  # in units of payoff


class Tempered(MirrorProx):
    defaults = TemperedSettings()
    settings: TemperedSettings

    def start(self) -> MirrorProxState:
        state, space = super().start(), self.space
        self._temperature = self.settings.temperature / space.problem.scale
        self._weights = [domain.vector() for domain in space.domains]  # of each sequence's infoset
        for prox, weights in zip(self._proxes, self._weights, strict=True):
            for entries, _, infosets in prox.domain.treeplex.infoset_batches():
                weights[entries] = prox.weight[infosets, None]
            if len(prox.domain.locks):
                weights[prox.domain.locks != FREE] = 0
        return state

    def _make_proxes(self) -> list[TreeplexProx]:
        chances, distance = counting(self.space), self.settings.distance
        return [
            TreeplexProx(self.space.domains[p], distance, uniform_masses(chances, p))
            for p in PLAYERS
        ]

    def _move(self, gradients: Sequence[Array]) -> list[Response]:
        """Two relative entropies are one, from the weighted geometric mean of their centres."""
        mu = self._temperature + 1 / self.state.eta
        share = self._temperature / mu
        return [
            prox.respond(gradient, mu, centre * (prox.centre / centre) ** share)
            for prox, gradient, centre in zip(
                self._proxes, gradients, self.state.centres, strict=True
            )
        ]

    def _worth(self, player: int, gradient: Array, at: Response) -> float:
        surprise = self._weights[player] * np.log(at.centre / self._proxes[player].centre)
        return inner(gradient - self._temperature * surprise, at.point)

    def _share(self) -> float:
        return 1.0

    def measure(self) -> float:
        return self._gap(self.state.averages, self.state.gradients)

    def gap_of(self, plans: Sequence[Array]) -> float:
        """What the two players together could gain in the composite objective."""
        return self._gap(plans, self._gradients(plans))

    def _gap(self, plans: Sequence[Array], gradients: Sequence[Array]) -> float:
        gap = 0.0
        for player, prox in enumerate(self._proxes):
            behaviour = prox.domain.behaviour(plans[player], prox.domain.vector(1.0), 1e-100)
            gap += prox.respond(gradients[player], self._temperature, prox.centre).value
            gap -= self._worth(player, gradients[player], Response(0.0, plans[player], behaviour))
        return max(gap, 0.0)
