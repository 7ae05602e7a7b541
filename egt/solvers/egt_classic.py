"""The excessive gap technique as published, with the step sizes of its proof.

Y. Nesterov, "Excessive gap technique in nonsmooth convex minimization", SIAM J. Optim. 16 (2005);
on treeplexes, S. Hoda, A. Gilpin, J. Peña and T. Sandholm, "Smoothing techniques for computing Nash
equilibria of sequential games", Math. Oper. Res. 35 (2010).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from egt.core.layout import LANES
from egt.core.payoffs.sparse import SparsePayoff
from egt.core.visits.prox import Distance, Entropy
from egt.core.workspace import Workspace
from egt.solvers.geometry import Response, TreeplexProx, mixed
from egt.solvers.method import Method, ProxSettings
from egt.solvers.state import State
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import EgtError


@dataclass(kw_only=True, slots=True)
class ClassicState(State):
    mu: list[float]
    points: list[Array]


class ClassicExcessiveGap(Method[ProxSettings, ClassicState]):
    defaults = ProxSettings()

    def start(self) -> ClassicState:
        (first, first_diameter), (second, second_diameter) = (
            _proven_prox(self.space, player, self.settings.distance) for player in PLAYERS
        )
        self._proxes, self._reach = (first, second), 4 * math.sqrt(first_diameter * second_diameter)
        balance = math.sqrt(second_diameter / first_diameter)
        self.state = ClassicState(mu=[2 * balance, 1 / balance], points=[])
        y = self.respond(1, self.space.domains[0].realize(first.centre.copy())).point
        self.state.points = [self.respond(0, y).point, y]
        return self.state

    def guarantee(self) -> float:
        """The published bound on the gap."""
        return self._reach / (self.state.iterations + 1)

    def respond(self, player: int, opponent: Array) -> Response:
        prox, gradient = self._proxes[player], self.space.gradient(player, opponent)
        return prox.respond(gradient, self.state.mu[player], prox.centre)

    def advance(self, most: int) -> None:
        """Shrink one player's mu, the players taking turns."""
        state = self.state
        own, tau = state.iterations % 2, 2 / (state.iterations + 3)
        points, other = state.points, 1 - own
        _, response, centre = self.respond(own, points[other])
        reply = self.respond(other, mixed(points[own], response, tau)).point
        state.mu[own] *= 1 - tau
        gradient = self.space.gradient(own, reply)
        moved = self._proxes[own].respond(gradient, state.mu[own] / tau, centre)
        points[own] = mixed(points[own], moved.point, tau)
        points[other] = mixed(points[other], reply, tau)
        state.iterations += 1

    def plans(self) -> list[Array]:
        return self.state.points


def _proven_prox(space: Workspace, player: int, distance: Distance) -> tuple[TreeplexProx, float]:
    """A prox-function that is 1-strongly convex in a norm in which A's is at most 1, and its
    largest value. docs/mathematics.md has the two short proofs."""
    domain, entropic = space.domains[player], isinstance(distance, Entropy)
    payoff, largest = space.problem.payoff, math.inf
    if isinstance(payoff, SparsePayoff):  # a constant in the payoffs changes no step
        leaves = payoff.values[payoff.chances > 0] / payoff.chances[payoff.chances > 0]
        largest = float(np.ptp(leaves)) / 2
        payoff = replace(payoff, values=payoff.values - (leaves.min() + largest) * payoff.chances)
    ones = space.domains[1 - player].vector(1.0)
    stakes = Workspace(replace(space.problem, payoff=payoff)).gradient(player, ones, absolute=True)
    stakes = np.clip(stakes, 0, largest if entropic else None)

    weight, diameters = domain.infoset_vector(), domain.vector()
    for entries, parents, infosets in reversed(list(domain.treeplex.infoset_batches())):
        actions = entries.shape[1]
        weight[infosets] = own = stakes[entries].max(axis=1) * (1 if entropic else 2)
        if own.max() > 1e100:
            raise EgtError("the proven Euclidean weights overflow on a tree this deep; use entropy")
        spread = math.log(actions) if entropic else (1 - 1 / actions) / 2
        np.add.at(stakes, parents, own)
        np.add.at(diameters, parents, own * spread + diameters[entries].max(axis=1))
    return TreeplexProx(domain, distance, weight), max(float(diameters[:LANES].sum()), 1e-12)
