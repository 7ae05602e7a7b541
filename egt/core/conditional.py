"""Each action's expected payoff given its infoset: its counterfactual value over its reach."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from egt.core.domain import Domain, pack, unpack
from egt.core.problem import Problem
from egt.core.treeplex import ACTIONS
from egt.core.visits.plays import Tabled, Verbatim
from egt.core.visits.responses import Expectation
from egt.core.workspace import Workspace
from egt.support.arrays import Array

_BAND = 500.0  # in the logarithm of a plan: float64 holds two of these, with room for chance


def conditional_values(
    problem: Problem, tables: Sequence[Array], player: int, tremble: float, entries: range
) -> Array:
    """The expected payoff, to the first player, of some entries of the player's table.

    They are NaN where chance never leads. The opponent plays each action with at least `tremble`
    times its uniform share.
    """
    payoff, found = problem.payoff.without_cancellation(), None
    space = Workspace(replace(problem, payoff=payoff))
    counting = Workspace(replace(problem, payoff=payoff.probabilities()))
    own = tables[player], problem.treeplexes[player].places
    for play in _plays(space.domains[1 - player], tables[1 - player], tremble):
        values, reach = np.zeros((2, len(entries)))
        space.once(player, play, Expectation(*own, values, entries.start))
        counting.once(player, play, Expectation(*own, reach, entries.start), absolute=True)
        reach[reach < math.exp(-1.2 * _BAND)] = np.nan
        values = values / reach
        found = values if found is None else np.where(np.isnan(found), values, found)
    assert found is not None
    found *= problem.scale * (1 - 2 * player)
    found += problem.offset
    return found


def action_reach(
    problem: Problem, tables: Sequence[Array], player: int, tremble: float = 0.0
) -> Array:
    """The probability that play takes each action of the player's table, if both tremble."""
    space = Workspace(replace(problem, payoff=problem.payoff.probabilities()))
    own, other = problem.treeplexes[player], problem.treeplexes[1 - player]
    reach, play = np.zeros(own.table_size), Tabled(tables[1 - player], other.places, tremble)
    space.once(player, play, Expectation(tables[player], own.places, reach, 0), absolute=True)
    odds = pack(own, tables[player], np.float64) + tremble
    return reach * unpack(own, space.domains[player].realize(odds))


def _plays(domain: Domain, table: Array, tremble: float) -> Iterator[Any]:
    """Play the table. Then, if its plan underflows, play ever smaller parts of it, scaled up."""
    treeplex = domain.treeplex
    yield Tabled(table, treeplex.places, tremble)
    least = tremble / treeplex.shapes[:, ACTIONS].max(initial=1)
    if treeplex.depth * math.log(least) > -_BAND:
        return
    logs = np.log(domain.behaviour(pack(treeplex, table, np.float64), domain.vector(1.0), tremble))
    for entries, parents, _ in treeplex.infoset_batches():
        logs[entries] += logs[parents, None]
    for band in itertools.takewhile(lambda n: n * _BAND < -logs.min(), itertools.count(1)):
        shifted = logs + band * _BAND
        yield Verbatim(np.exp(np.where(shifted < _BAND / 2, shifted, -np.inf)))
