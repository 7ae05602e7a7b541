"""The kernels of a step and of a restart. The package's docstring has their equations.

The step length is set in kernels too, so that a small game takes many steps in one call.
"""

import math
from typing import NamedTuple

from egt.core.cpu.jit import kernel
from egt.core.cpu.restrictions import to_free
from egt.core.cpu.simd import (
    Vec,
    fill,
    if_greater,
    load,
    maximum,
    prefetch,
    sqrt,
    store,
    store_rounded,
)
from egt.core.cpu.sweeps import AHEAD, Infoset, dither_at, visit_for
from egt.core.layout import LANES
from egt.core.storage import Stored
from egt.core.visits.plays import total_of
from egt.core.visits.prox import Distance, LocalProblem, respond_locally
from egt.support.arrays import Array

_SHORTEST_STEP = 1e-9


class Side(NamedTuple):
    """One player's vectors."""

    average: Stored  # of the plans that were played
    behaviour: Stored
    advantage: Stored  # each action's value over its infoset's, at the latest step
    weight: Stored


class Pace(NamedTuple):
    """What both players share, and every step changes."""

    eta: float = 1.0  # the length of the next step
    total: float = 0.0  # of the lengths of the steps that are in the averages
    steps: float = 0.0  # in this epoch


class Controls(NamedTuple):
    """The constants, as they are scaled until the next measurement."""

    growth: float
    growth_mix: float
    least: float
    foresight: float
    step_up: float
    step_down: float
    longest_step: float
    slack: float  # times the gap


class Step(NamedTuple):
    """What the sweeps of one step read, in their own precision."""

    share: float = 0.0  # of the new plans in the averages
    eta_inverse: float = 0.0
    growth: float = 0.0  # times the square of eta
    growth_mix: float = 0.0
    least: float = 0.0
    foresight: float = 0.0
    dither: float = 0.0  # for narrow storage


@kernel
def begin_step(paces: Array, controlling: Array, iterations: Array, steps: Array) -> None:
    """Count a step, and fill in its Step. The arrays hold one Pace, Controls, count and Step."""
    pace, controls, step = paces[0], controlling[0], steps[0]
    is_later = pace.steps > 0  # an epoch's first step has nothing to be surprised by
    iterations[0] += 1
    pace.steps += 1
    pace.total += pace.eta
    step.share, step.eta_inverse = pace.eta / pace.total, 1 / pace.eta
    step.growth = controls.growth * pace.eta * pace.eta if is_later else 0.0
    step.foresight = controls.foresight if is_later else 0.0
    step.growth_mix, step.least = controls.growth_mix, controls.least
    step.dither = dither_at(iterations[0])


@kernel
def end_step(paces: Array, controlling: Array, values: Array) -> None:
    """Set the next step's length from the excess, which is the sum of the players' `values`."""
    pace, controls = paces[0], controlling[0]
    if values[0] + values[1] > controls.slack:
        pace.eta = max(pace.eta / (1 + controls.step_down), _SHORTEST_STEP)
    else:
        pace.eta = min(pace.eta * (1 + controls.step_up), controls.longest_step)
    values[0] = values[1] = 0


class Respond(NamedTuple):
    """The visit of a step: let the weight learn from the surprise, and take a prox step."""

    distance: Distance
    behaviour: Stored
    advantage: Stored
    weight: Stored
    step: Array  # of one Step
    foresees: bool
    tiny: float


@visit_for(Respond)
def _respond(visit: Respond, infoset: Infoset, values: Array) -> Vec:
    at, slot, spare, step = infoset.at, infoset.slot, infoset.spare, visit.step[0]
    dither, least = step.dither, step.least
    foresight = fill(values, step.foresight * visit.foresees)
    total = total_of(visit.behaviour, at, infoset.end)
    scale = 1.0 / total
    mean = drift = square = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):  # mean = <b, q>
        prefetch(visit.behaviour, at + (a - AHEAD))
        prefetch(visit.advantage, at + (a - AHEAD))
        mean += load(visit.behaviour, at + a) * load(values, slot + a)
    mean *= scale
    mix, top = fill(values, step.growth_mix), total - math.inf
    played, uniform = scale - scale * mix, mix * (LANES / infoset.end)
    for a in range(0, infoset.end, LANES):  # the gains, and two moments of the surprise under p
        advantage = load(values, slot + a) - mean
        surprise = advantage - load(visit.advantage, at + a)
        weighted = (load(visit.behaviour, at + a) * played + uniform) * surprise
        drift += weighted
        square += weighted * surprise
        gain = advantage + surprise * foresight
        top = maximum(top, gain)
        store_rounded(visit.advantage, at + a, advantage, 0.5)
        store(values, spare + a, gain)
    prefetch(visit.weight, infoset.own + -AHEAD // 2)
    weight = load(visit.weight, infoset.own)
    weight = sqrt(weight * weight + maximum(square - drift * drift, 0.0) * step.growth)
    smoothing = maximum(weight * step.eta_inverse, visit.tiny)
    store_rounded(visit.weight, infoset.own, weight, dither)
    local = LocalProblem(spare, top, smoothing, visit.behaviour, total)
    gained, total = respond_locally(visit.distance, local, infoset, values)
    scale = 1.0 / total
    for a in range(0, infoset.end, LANES):
        share = maximum(load(values, spare + a) * scale, least)
        store_rounded(visit.behaviour, at + a, share, dither)
    return mean + gained


class Recentre(NamedTuple):
    """The visit of a restart. Where the average does not reach, c is the latest behaviour."""

    side: Side
    recency: float
    floor: float
    kept: float
    tiny: float


@visit_for(Recentre)
def _recentre(visit: Recentre, infoset: Infoset, values: Array) -> Vec:
    side, at, spare, tiny = visit.side, infoset.at, infoset.spare, visit.tiny
    reach = total_of(side.average, at, infoset.end)
    for a in range(0, infoset.end, LANES):
        share = load(side.average, at + a) / reach
        store(values, spare + a, if_greater(reach, tiny, share, load(side.behaviour, at + a)))
    if len(infoset.locks):
        to_free(infoset.locks, infoset.lock, values, spare, infoset.end)  # b is only the free part
    for a in range(0, infoset.end, LANES):
        latest = load(side.behaviour, at + a)
        share = if_greater(reach, tiny, load(values, spare + a), latest)
        share += (latest - share) * visit.recency
        store(values, spare + a, maximum(share, visit.floor * LANES / infoset.end))
    total = total_of(values, spare, infoset.end)
    for a in range(0, infoset.end, LANES):
        store_rounded(side.behaviour, at + a, load(values, spare + a) / total, 0.5)
    store_rounded(side.weight, infoset.own, load(side.weight, infoset.own) * visit.kept, 0.5)
    return fill(values, 0.0)
