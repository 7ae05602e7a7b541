"""The kernels of a step and of a restart. The package's docstring has their equations.

The step length is set in kernels too, so that a small game takes many steps in one call.
"""

from typing import NamedTuple

from egt.core.cpu.jit import helper, kernel
from egt.core.cpu.restrictions import to_free
from egt.core.cpu.simd import (
    Offset,
    Vec,
    fill,
    if_greater,
    inverse_root,
    load,
    maximum,
    prefetch,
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
FIRST_ODDS = 2.0**-28  # in the middle of what narrow storage holds


class Side(NamedTuple):
    """One player's vectors. The middle two leave out each infoset's first action."""

    average: Stored  # of the plans that were played
    odds: Stored  # of the behaviour, in which a first action has FIRST_ODDS
    advantage: Stored  # each action's value over the first's, at the latest step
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
    caution: float
    step_up: float
    step_down: float
    longest_step: float
    slack: float  # times the gap


class Step(NamedTuple):
    """What the sweeps of one step read, in their own precision."""

    share: float = 0.0  # of the new plans in the averages
    eta: float = 0.0
    growth: float = 0.0  # times the square of eta
    growth_mix: float = 0.0
    least: float = 0.0
    foresight: float = 0.0
    caution: float = 0.0
    dither: float = 0.0  # for narrow storage


@kernel
def begin_step(paces: Array, controlling: Array, iterations: Array, steps: Array) -> None:
    """Count a step, and fill in its Step. The arrays hold one Pace, Controls, count and Step."""
    pace, controls, step = paces[0], controlling[0], steps[0]
    is_later = pace.steps > 0  # an epoch's first step has nothing to be surprised by
    iterations[0] += 1
    pace.steps += 1
    pace.total += pace.eta
    step.share, step.eta = pace.eta / pace.total, pace.eta
    step.growth = controls.growth * pace.eta * pace.eta if is_later else 0.0
    step.foresight = controls.foresight if is_later else 0.0
    step.growth_mix, step.least, step.caution = (
        controls.growth_mix,
        controls.least,
        controls.caution,
    )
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


@helper
def _read_behaviour(odds: Array, infoset: Infoset, values: Array, at: Offset) -> None:
    total = first = fill(values, FIRST_ODDS)
    for a in range(LANES, infoset.end, LANES):
        prefetch(odds, infoset.later + (a - AHEAD))
        total += load(odds, infoset.later + a)
    scale = 1.0 / total
    store(values, at, first * scale)
    for a in range(LANES, infoset.end, LANES):
        store(values, at + a, load(odds, infoset.later + a) * scale)


@helper
def _write_behaviour(
    odds: Array, infoset: Infoset, values: Array, least: Vec, dither: float
) -> None:
    """From the spare slots, which hold a multiple of it, with none below `least`."""
    scale = FIRST_ODDS / maximum(load(values, infoset.spare), least)
    for a in range(LANES, infoset.end, LANES):
        share = maximum(load(values, infoset.spare + a), least)
        store_rounded(odds, infoset.later + a, share * scale, dither)


class Respond(NamedTuple):
    """The visit of a step: let the weight learn from the surprise, and take a prox step."""

    distance: Distance
    odds: Stored
    advantage: Stored
    weight: Stored
    step: Array  # of one Step
    foresees: bool
    tiny: float


@visit_for(Respond)
def _respond(visit: Respond, infoset: Infoset, values: Array) -> Vec:
    slot, spare, step, steps = (
        infoset.slot,
        infoset.spare,
        visit.step[0],
        fill(values, infoset.steps),
    )
    foresight, mix = fill(values, step.foresight) * visit.foresees, fill(values, step.growth_mix)
    eta, growth, least, dither = steps * step.eta, steps * step.growth, step.least, step.dither
    _read_behaviour(visit.odds, infoset, values, spare)
    first, top = load(values, slot), fill(values, 0.0)
    store(values, slot, top)
    mean = expected = drift = square = fill(values, -0.0)  # adding to this zero costs nothing
    for a in range(LANES, infoset.end, LANES):  # the gains, and two moments of the surprise under p
        prefetch(visit.advantage, infoset.later + (a - AHEAD))
        advantage, b = load(values, slot + a) - first, load(values, spare + a)
        surprise = advantage - load(visit.advantage, infoset.later + a)
        weighted = (b * (1.0 - mix) + mix * (LANES / infoset.end)) * surprise
        drift, square = drift + weighted, square + weighted * surprise
        gain = advantage + surprise * foresight
        mean, expected, top = mean + b * advantage, expected + b * gain, maximum(top, gain)
        store_rounded(visit.advantage, infoset.later + a, advantage, 0.5)
        store(values, slot + a, gain)
    prefetch(visit.weight, infoset.own + -AHEAD // 2)
    weight = load(visit.weight, infoset.own)
    square = weight * weight + maximum(square - drift * drift, 0.0) * growth
    inverse = inverse_root(square + visit.tiny * visit.tiny)
    store_rounded(visit.weight, infoset.own, square * inverse, dither)
    local = LocalProblem(top, square * inverse * (1.0 / eta), inverse * eta)
    most, total = respond_locally(visit.distance, local, infoset, values)
    _write_behaviour(visit.odds, infoset, values, total * least, dither)
    return first + mean + (most - expected) * (1.0 - foresight * step.caution)


class Recentre(NamedTuple):
    """The visit of a restart. Where the average does not reach, c is the latest behaviour."""

    side: Side
    recency: float
    floor: float
    least: float
    kept: float
    tiny: float


@visit_for(Recentre)
def _recentre(visit: Recentre, infoset: Infoset, values: Array) -> Vec:
    side, at, spare, tiny = visit.side, infoset.at, infoset.spare, visit.tiny
    _read_behaviour(side.odds, infoset, values, infoset.slot)
    reach = total_of(side.average, at, infoset.end)
    for a in range(0, infoset.end, LANES):
        store(values, spare + a, load(side.average, at + a) * (1.0 / maximum(reach, tiny)))
    if len(infoset.locks):
        to_free(infoset.locks, infoset.lock, values, spare, infoset.end)  # b is only the free part
    for a in range(0, infoset.end, LANES):
        latest = load(values, infoset.slot + a)
        share = if_greater(reach, tiny, load(values, spare + a), latest)
        store(values, spare + a, share + (latest - share) * visit.recency)
    floor = maximum(fill(values, visit.floor) * (LANES / infoset.end), visit.least)
    _write_behaviour(side.odds, infoset, values, floor, 0.5)
    store_rounded(side.weight, infoset.own, load(side.weight, infoset.own) * visit.kept, 0.5)
    return fill(values, 0.0)
