"""The exact worth of a pair of tables, in float64. It holds no whole vector of a game in pieces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.core.visits.plays import Tabled
from egt.core.visits.responses import BestResponse, Expectation
from egt.core.workspace import Workspace
from egt.support.arrays import Array


class Certificate(NamedTuple):
    """In the game's own units. What needs a missing player's strategy is None."""

    value: float | None
    low: float | None
    high: float | None

    @property
    def gap(self) -> float:
        assert self.low is not None and self.high is not None
        return self.high - self.low

    def ordered(self) -> "Certificate":
        """With the value between the bounds, whatever the rounding."""
        value, low, high = self
        if value is None or low is None or high is None:
            return self
        return Certificate(min(max(value, low), max(low, high)), low, max(low, high))


def certify(space: Workspace, tables: Sequence[Array | None]) -> Certificate:
    assert space.dtype == np.float64
    problem, nothing, value = space.problem, np.zeros(0), None
    places = [treeplex.places for treeplex in problem.treeplexes]
    bounds: list[float | None] = [None, None]
    for player, table in enumerate(tables):
        if table is None:
            continue
        visits: list[object] = [BestResponse(nothing)]
        if valued := player == 1 and tables[0] is not None:
            visits.append(Expectation(np.asarray(tables[0]), places[0], nothing, 0))
        play = Tabled(np.asarray(table), places[player], 0.0)
        best, expected = space.once(1 - player, play, *visits)
        bounds[player] = problem.offset + (2 * player - 1) * problem.scale * best
        value = problem.offset + problem.scale * expected if valued else None
    return Certificate(value, *bounds).ordered()
