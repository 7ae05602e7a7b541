"""The fused sweeps of the default method: each does in one pass all that a half-step needs.

A step's plan and gradient join the averages only once the step is accepted. That is left `pending`
until the next sweep, which has both in cache anyway, and a rejected step then needs no undoing.
"""

import math
from typing import NamedTuple

from egt.core.entropy import LN2, softmax
from egt.core.jit import helper
from egt.core.layout import LANES, Array
from egt.core.responses import add_gradient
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


class Predict(NamedTuple):
    """Set the trial to the smoothed response, supposing that the latest gradient comes again."""

    side: Side
    pending: float
    tau: float
    mu: float


@rule_for(Predict)
def _predict(rule: Predict, infoset: Infoset, below: Below) -> tuple[Vec]:
    side = rule.side
    top = fill(below[0], -math.inf)
    for a in range(0, infoset.end, LANES):
        value = _averaged_gradient(side, infoset.at + a, rule.pending)
        value += (load(side.latest, infoset.at + a) - value) * rule.tau
        value += load(below[0], infoset.slot + a)
        store(below[0], infoset.slot + a, value)
        top = maximum(top, value)
    heat = load(side.weight, infoset.own) * rule.mu
    return (softmax(below[0], top, heat, side.centre, infoset, side.trial),)


class Respond(NamedTuple):
    """The smoothed maximum once `fresh` has joined the average gradient with share tau.

    Each weight's square grows by `growth` times the variance of the surprise, fresh - latest, over
    the infoset's actions: those of the response, with a share `mix` of uniform play.
    """

    side: Side
    fresh: Array
    pending: float
    tau: float
    mu: float
    growth: float
    mix: float
    set_trial: bool


@rule_for(Respond, channels=2)
def _respond(rule: Respond, infoset: Infoset, below: Below) -> tuple[Vec, Vec]:
    side, (values, surprises) = rule.side, below
    at, slot = infoset.at, infoset.slot
    top = fill(values, -math.inf)
    for a in range(0, infoset.end, LANES):
        fresh = load(rule.fresh, at + a)
        value = _averaged_gradient(side, at + a, rule.pending)
        value += (fresh - value) * rule.tau + load(values, slot + a)
        store(values, slot + a, value)
        top = maximum(top, value)

    weight = load(side.weight, infoset.own)
    heat = weight * (rule.mu * LN2)
    sharpness = 1.0 / heat
    total = first = second = plain_first = plain_second = fill(values, 0.0)
    # Moments about the first action's surprise, so that a common part cancels before squaring.
    origin = load(rule.fresh, at) - load(side.latest, at) + load(surprises, slot)
    for a in range(0, infoset.end, LANES):
        odds = exp2((load(values, slot + a) - top) * sharpness) * load(side.centre, at + a)
        if rule.set_trial:
            store(side.trial, at + a, odds)
        total += odds
        if a:
            surprise = load(rule.fresh, at + a) - load(side.latest, at + a)
            surprise += load(surprises, slot + a) - origin
            square = surprise * surprise
            first += odds * surprise
            second += odds * square
            plain_first += surprise
            plain_second += square
    share, plain_share = (1.0 - rule.mix) / total, rule.mix * LANES / infoset.end
    mean = first * share + plain_first * plain_share
    variance = maximum(second * share + plain_second * plain_share - mean * mean, 0.0)
    store(side.weight, infoset.own, sqrt(weight * weight + variance * rule.growth))
    return top + heat * log2(total), origin + mean


class Reweigh(NamedTuple):
    """Start an epoch: weight = mass * learned ** memory, where learned is the last weight / mass.

    An infoset's mass is `scale` times its counterfactual value under the gradient `magnitude` and
    the behaviour `behaviour`. What was learned is first multiplied by `decay`, and kept in bounds.
    """

    magnitude: Array
    behaviour: Array
    mass: Array
    weight: Array
    scale: float
    memory: float
    decay: float
    bounds: tuple[float, float]
    tiny: float


@rule_for(Reweigh)
def _reweigh(rule: Reweigh, infoset: Infoset, below: Below) -> tuple[Vec]:
    add_gradient(rule.magnitude, infoset, below[0])
    mean = fill(below[0], 0.0)
    for a in range(0, infoset.end, LANES):
        mean += load(below[0], infoset.slot + a) * load(rule.behaviour, infoset.at + a)
    least, most = rule.bounds
    learned = load(rule.weight, infoset.own) / load(rule.mass, infoset.own) * rule.decay
    learned = minimum(maximum(learned, least), most)
    kept = exp2(log2(learned / most) * rule.memory) * most**rule.memory
    mass = maximum(mean * rule.scale, rule.tiny)
    store(rule.mass, infoset.own, mass)
    store(rule.weight, infoset.own, maximum(mass * kept, rule.tiny))
    return (mean,)
