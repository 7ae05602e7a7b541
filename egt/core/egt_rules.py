"""The fused sweeps of the default method: each does in one pass all that a half-step needs.

A step's plan and gradient join the averages only once the step is accepted. That is left `pending`
until the next sweep, which has both in cache anyway, and a rejected step then needs no undoing.
"""

import math
from typing import NamedTuple

from egt.core.jit import helper
from egt.core.layout import LANES, Array
from egt.core.prox import Distance, respond_locally
from egt.core.responses import total_of
from egt.core.simd import Vec, exp2, fill, load, log2, maximum, minimum, sqrt, store
from egt.core.sweeps import Below, Infoset, rule_for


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


@rule_for(Measure)
def _measure(rule: Measure, infoset: Infoset, below: Below) -> tuple[Vec]:
    top = fill(below[0], -math.inf)
    for a in range(0, infoset.end, LANES):
        value = _averaged_gradient(rule.side, infoset.at + a, rule.pending)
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
    rule: Respond, infoset: Infoset, values: Array, out: Array, at: int
) -> tuple[Vec, Vec]:
    side = rule.side
    top = fill(values, -math.inf)
    for a in range(0, infoset.end, LANES):
        value = _averaged_gradient(side, infoset.at + a, rule.pending)
        value += (load(rule.fresh, infoset.at + a) - value) * rule.tau
        value += load(values, infoset.slot + a)
        store(values, infoset.slot + a, value)
        top = maximum(top, value)
    heat = load(side.weight, infoset.own) * rule.mu
    return respond_locally(rule.distance, values, top, heat, side.centre, infoset, out, at)


@rule_for(Respond)
def _respond(rule: Respond, infoset: Infoset, below: Below) -> tuple[Vec]:
    out, at = (rule.side.trial, infoset.at) if rule.set_trial else (below[0], infoset.spare)
    return (_smoothed(rule, infoset, below[0], out, at)[0],)


class Learn(NamedTuple):
    """Respond, and then raise each weight's square by `growth` times the variance of the surprise.

    The surprise is fresh - latest. Its variance is over the infoset's actions, as the response
    plays them with a share `mix` of uniform play.
    """

    respond: Respond
    growth: float
    mix: float


@rule_for(Learn, channels=2)
def _learn(rule: Learn, infoset: Infoset, below: Below) -> tuple[Vec, Vec]:
    side, fresh, (values, surprises) = rule.respond.side, rule.respond.fresh, below
    at, slot = infoset.at, infoset.slot
    out, out_at = (side.trial, at) if rule.respond.set_trial else (values, infoset.spare)
    value, total = _smoothed(rule.respond, infoset, values, out, out_at)
    share, plain_share = (1.0 - rule.mix) / total, rule.mix * LANES / infoset.end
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
    store(side.weight, infoset.own, sqrt(weight * weight + variance * rule.growth))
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


@rule_for(Recentre)
def _recentre(rule: Recentre, infoset: Infoset, below: Below) -> tuple[Vec]:
    side = rule.side
    actions = range(infoset.at, infoset.at + infoset.end, LANES)
    for a in actions:
        reach = load(side.plan, a) + load(side.trial, a) * rule.recency + rule.tiny
        store(side.centre, a, reach / exp2(log2(load(side.centre, a)) * rule.push))
    for least in (rule.floor * LANES / infoset.end, 0.0):
        total = total_of(side.centre, infoset)
        for a in actions:
            store(side.centre, a, maximum(load(side.centre, a) / total, least))
    mass = maximum(load(rule.mass, infoset.own), rule.tiny)
    learned = minimum(load(side.weight, infoset.own) / mass * (rule.kept / rule.cap), 1.0)
    weight = mass * exp2(log2(learned) * rule.memory) * rule.cap**rule.memory
    store(side.weight, infoset.own, maximum(weight, rule.tiny))
    return (fill(side.plan, 0.0),)
