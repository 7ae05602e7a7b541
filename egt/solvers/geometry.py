"""What the smoothing methods ask of a player's domain, and how a treeplex provides it."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from egt.core.domain import Domain
from egt.core.visits.prox import Distance, ProxResponse
from egt.core.workspace import Workspace
from egt.support.arrays import PLAYERS, Array


class Response(NamedTuple):
    value: float
    point: Array
    centre: Array  # the same point, in whatever form `respond` takes as a centre


class Prox(Protocol):
    """A compact convex set with a Bregman divergence D."""

    centre: Array  # where a method starts; it has the shape of a point

    def respond(self, gradient: Array, mu: float, centre: Array) -> tuple[float, Array, Array]:
        """max <gradient, x> - mu * D(x, centre), as the fields of a Response."""

    def support(self, gradient: Array) -> float:
        """max <gradient, x>."""


class TreeplexProx:
    def __init__(self, domain: Domain, distance: Distance, weight: Array) -> None:
        self.domain, self.distance = domain, distance
        self.weight = np.maximum(weight, domain.tiny)
        self.centre = domain.behaviour(domain.vector(1.0), domain.vector(1.0))

    def respond(self, gradient: Array, mu: float, centre: Array) -> Response:
        domain, behaviour = self.domain, self.domain.vector(1.0)
        value = domain.sweep(
            ProxResponse(self.distance, mu, self.weight, centre, behaviour), gradient
        )
        return Response(value, domain.realize(behaviour.copy()), behaviour)

    def support(self, gradient: Array) -> float:
        return self.domain.best_response(gradient)


def inner(a: Array, b: Array) -> float:
    return float(np.einsum("i,i", a.ravel(), b.ravel()))


def mixed(old: Array, new: Array, share: float) -> Array:
    return old + share * (new - old)


def counting(space: Workspace) -> Workspace:
    """A workspace for the game that pays 1 at every leaf, and has no locks."""
    problem = replace(
        space.problem, payoff=space.problem.payoff.probabilities(), locks=(None, None)
    )
    return Workspace(problem, space.dtype, space.team.size)


def uniform_masses(space: Workspace, player: int) -> Array:
    own, other = space.domains[player], space.domains[1 - player]
    masses: Array = space.masses(player, other.vector(), own.infoset_vector())
    return masses


def practical_proxes(space: Workspace, distance: Distance) -> list[TreeplexProx]:
    """Weights in proportion to what is at stake: far smaller than a proof needs, so for methods
    that find their own step sizes."""
    masses = [uniform_masses(space, player) for player in PLAYERS]
    pairs = zip(space.domains, masses, strict=True)
    return [TreeplexProx(d, distance, m + 1e-6 * m.max(initial=0)) for d, m in pairs]
