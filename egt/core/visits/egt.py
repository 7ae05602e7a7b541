"""The fused sweeps of the default method: each does in one pass all that a half-step needs.

A step's plan and gradient join the averages only once the step is accepted. That is left `pending`
until the next sweep, which has both in cache anyway, and a rejected step then needs no undoing.
"""

import math
from typing import NamedTuple

from egt.core.cpu.jit import helper
from egt.core.cpu.simd import Vec, exp2, fill, load, log2, maximum, minimum, sqrt, store
from egt.core.cpu.sweeps import Below, Infoset, visit_for
from egt.core.layout import LANES
from egt.core.visits.prox import Distance, respond_locally
from egt.core.visits.responses import total_of
from egt.support.arrays import Array


class Side(NamedTuple):
    """One player's vectors."""

    plan: Array  # the average of the accepted trials
    gradient: Array  # the average of their gradients: that of the opponent's average plan
    trial: Array
    latest: Array  # the gradient of the opponent's latest trial
    centre: Array
    weight: Array


@helper
def _averaged_gradient(side: Side, at: int, pending: float) -> Vec:
    gradient = load(side.gradient, at)
    if pending > 0:
        gradient += (load(side.latest, at) - gradient) * pending
        store(side.gradient, at, gradient)
        plan = load(side.plan, at)
        store(side.plan, at, plan + (load(side.trial, at) - plan) * pending)
    return gradient


class Measure(NamedTuple):
    """Bring the averages up to date; the value is the best response to the average gradient."""

    side: Side
    pending: float


@visit_for(Measure)
def _measure(visit: Measure, infoset: Infoset, below: Below) -> tuple[Vec]:
    top = fill(below[0], -math.inf)
    for a in range(0, infoset.end, LANES):
        value = _averaged_gradient(visit.side, infoset.at + a, visit.pending)
        value += load(below[0], infoset.slot + a)
        store(below[0], infoset.slot + a, value)
        top = maximum(top, value)
    return (top,)


class Respond(NamedTuple):
    """The smoothed maximum once `fresh` has joined the average gradient with share tau."""

    distance: Distance
    side: Side
    fresh: Array
    pending: float
    tau: float
    mu: float
    set_trial: bool  # to the maximiser


@helper
def _smoothed(
    visit: Respond, infoset: Infoset, values: Array, out: Array, at: int
) -> tuple[Vec, Vec]:
    side = visit.side
    top = fill(values, -math.inf)
    for a in range(0, infoset.end, LANES):
        value = _averaged_gradient(side, infoset.at + a, visit.pending)
        value += (load(visit.fresh, infoset.at + a) - value) * visit.tau
        value += load(values, infoset.slot + a)
        store(values, infoset.slot + a, value)
        top = maximum(top, value)
    heat = load(side.weight, infoset.own) * visit.mu
    return respond_locally(visit.distance, values, top, heat, side.centre, infoset, out, at)


@visit_for(Respond)
def _respond(visit: Respond, infoset: Infoset, below: Below) -> tuple[Vec]:
    out, at = (visit.side.trial, infoset.at) if visit.set_trial else (below[0], infoset.spare)
    return (_smoothed(visit, infoset, below[0], out, at)[0],)


class Learn(NamedTuple):
    """Respond, and then raise each weight's square by `growth` times the variance of the surprise.

    The surprise is fresh - latest. Its variance is over the infoset's actions, as the response
    plays them with a share `mix` of uniform play.
    """

    respond: Respond
    growth: float
    mix: float


@visit_for(Learn, channels=2)
def _learn(visit: Learn, infoset: Infoset, below: Below) -> tuple[Vec, Vec]:
    side, fresh, (values, surprises) = visit.respond.side, visit.respond.fresh, below
    at, slot = infoset.at, infoset.slot
    out, out_at = (side.trial, at) if visit.respond.set_trial else (values, infoset.spare)
    value, total = _smoothed(visit.respond, infoset, values, out, out_at)
    share, plain_share = (1.0 - visit.mix) / total, visit.mix * LANES / infoset.end
    # Moments about the first action's surprise, so that a common part cancels before squaring.
    origin = load(fresh, at) - load(side.latest, at) + load(surprises, slot)
    mean = square = fill(values, 0.0)
    for a in range(LANES, infoset.end, LANES):
        surprise = load(fresh, at + a) - load(side.latest, at + a)
        surprise += load(surprises, slot + a) - origin
        weighted = (load(out, out_at + a) * share + plain_share) * surprise
        mean += weighted
        square += weighted * surprise
    weight, variance = load(side.weight, infoset.own), maximum(square - mean * mean, 0.0)
    store(side.weight, infoset.own, sqrt(weight * weight + variance * visit.growth))
    return value, origin + mean


class Recentre(NamedTuple):
    """Start an epoch: move the centre to the present strategy, and partly forget the weights.

    The centre is the behaviour of plan + recency * trial, over the old centre to the power `push`,
    and at least floor * uniform. Each weight becomes mass * (kept * weight / mass) ** memory, with
    the ratio at most `cap`.
    """

    side: Side
    mass: Array
    recency: float
    push: float
    floor: float
    kept: float
    memory: float
    cap: float
    tiny: float


@visit_for(Recentre)
def _recentre(visit: Recentre, infoset: Infoset, below: Below) -> tuple[Vec]:
    side = visit.side
    actions = range(infoset.at, infoset.at + infoset.end, LANES)
    for a in actions:
        reach = load(side.plan, a) + load(side.trial, a) * visit.recency + visit.tiny
        store(side.centre, a, reach / exp2(log2(load(side.centre, a)) * visit.push))
    for least in (visit.floor * LANES / infoset.end, 0.0):
        total = total_of(side.centre, infoset)
        for a in actions:
            store(side.centre, a, maximum(load(side.centre, a) / total, least))
    mass = maximum(load(visit.mass, infoset.own), visit.tiny)
    learned = minimum(load(side.weight, infoset.own) / mass * (visit.kept / visit.cap), 1.0)
    weight = mass * exp2(log2(learned) * visit.memory) * visit.cap**visit.memory
    store(side.weight, infoset.own, maximum(weight, visit.tiny))
    return (fill(side.plan, 0.0),)
