"""Each action's expected payoff given its infoset: its counterfactual value over its reach."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from egt.core.problem import Problem
from egt.core.workspace import Domain, Workspace
from egt.support.arrays import Array

_BAND = 500.0  # in the logarithm of a plan: float64 holds two of these, with room for chance


def conditional_values(
    problem: Problem, player: int, behaviour: Callable[[int], Array], tremble: float
) -> Array:
    """A vector in the first player's payoff, with NaN where chance never leads.

    `behaviour(player)` makes a new vector. The opponent's gets at least `tremble` times uniform.
    """
    payoff, found = problem.payoff.careful(), None
    space = Workspace(replace(problem, payoff=payoff))
    counting = Workspace(replace(problem, payoff=payoff.probabilities()))
    domain, own = space.domains[player], behaviour(player)
    for plan in _scaled_plans(space.domains[1 - player], lambda: behaviour(1 - player), tremble):
        values, reach = space.gradient(player, plan), counting.gradient(player, plan, absolute=True)
        domain.expected(values, own)
        domain.expected(reach, own)
        reach[reach < math.exp(-1.2 * _BAND)] = np.nan
        values /= reach
        found = values if found is None else np.where(np.isnan(found), values, found)
    assert found is not None
    found *= problem.scale * (1 - 2 * player)
    found += problem.offset
    return found


def _scaled_plans(
    domain: Domain, behaviour: Callable[[], Array], tremble: float
) -> Iterator[Array]:
    """The plan; and then, if it underflows, ever larger multiples of its ever smaller part."""
    plan = behaviour()
    yield domain.realize(domain.behaviour(plan, plan, tremble))
    if plan.min() > math.exp(-_BAND):
        return
    logs = behaviour()
    logs[:] = np.log(domain.behaviour(logs, domain.vector(1.0), tremble))
    for entries, parents, _ in domain.treeplex.infoset_batches():
        logs[entries] += logs[parents, None]
    for band in itertools.takewhile(lambda n: n * _BAND < -logs.min(), itertools.count(1)):
        shifted = logs + band * _BAND
        yield np.exp(np.where(shifted < _BAND / 2, shifted, -np.inf))
