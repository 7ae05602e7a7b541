"""The exact worth of a pair of strategies, in float64."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from egt.core.workspace import Workspace
from egt.support.arrays import PLAYERS, Array


class Certificate(NamedTuple):
    """In the game's own units. What needs a missing player's strategy is None."""

    value: float | None
    low: float | None
    high: float | None

    @property
    def gap(self) -> float:
        assert self.low is not None and self.high is not None
        return self.high - self.low


def certify(space: Workspace, behaviour: Callable[[int], Array | None]) -> Certificate:
    """`behaviour(player)` makes a new vector, so that no more than two need exist at once."""
    assert space.dtype == np.float64
    problem, value = space.problem, None
    bounds: list[float | None] = [None, None]
    for player in PLAYERS:
        if (plan := behaviour(player)) is None:
            continue
        responder, sign = space.domains[1 - player], 2 * player - 1
        gradient = space.gradient(1 - player, space.domains[player].realize(plan))
        del plan
        bounds[player] = problem.offset + sign * problem.scale * responder.best_response(gradient)
        if player == 1 and (first := behaviour(0)) is not None:
            value = problem.offset + problem.scale * responder.expected(gradient, first)
            del first
        del gradient
    low, high = bounds
    if low is not None and high is not None and value is not None:  # in order despite rounding
        high = max(low, high)
        value = min(max(value, low), high)
    return Certificate(value, low, high)
