"""Best responses and prox steps over plans that are plain arrays, with the empty sequence first."""

import numpy as np

from egt.core.cpu.threads import Team
from egt.core.domain import Domain, pack
from egt.core.listed import Infosets, lay_out
from egt.core.problem import ALONE
from egt.core.visits.prox import PlanProx
from egt.support.arrays import Array


class Plans:
    """It has a treeplex of its own, whose tiles are full whatever the game's number of holdings."""

    def __init__(self, infosets: Infosets, team: Team) -> None:
        treeplex, self._entries = lay_out(*infosets, infosets.depths())
        self._domain = Domain(treeplex, None, np.float64, False, team, ALONE)
        self._starts, self._behaviour = infosets.starts[:-1], self._domain.vector()

    def best_response(self, gradient: Array) -> tuple[float, Array]:
        vector = pack(self._domain.treeplex, gradient[1:], np.float64, unused=0)
        return gradient.item(0) + self._domain.best_response(vector, self._behaviour), self._plan()

    def prox(self, gradient: Array, centre: Array, weights: Array) -> Array:
        """`weights` is one number, or has one for each infoset."""
        mu, by_row = weights.item() if not weights.ndim else 1.0, self._domain.nothing
        if weights.ndim:
            by_row = np.empty(len(gradient))
            by_row[self._starts] = weights
        given = gradient[1:], centre[1:], mu, by_row, self._domain.treeplex.places
        self._domain.sweep(PlanProx(*given, self._behaviour))
        return self._plan()

    def _plan(self) -> Array:
        return self._domain.realize(self._behaviour).take(self._entries, mode="clip")  # quicker
