"""Visits that need no prox-function: best response, expectation, and behaviour from a plan."""

import math
from typing import NamedTuple

from egt.core.cpu.jit import helper
from egt.core.cpu.simd import Vec, fill, if_greater, load, maximum, store
from egt.core.cpu.sweeps import Below, Infoset, visit_for
from egt.core.layout import LANES
from egt.support.arrays import Array


@helper
def add_gradient(gradient: Array, infoset: Infoset, values: Array) -> Vec:
    """Complete the actions' values in their slots, and return the largest."""
    top = fill(values, -math.inf)
    for a in range(0, infoset.end, LANES):
        value = load(gradient, infoset.at + a) + load(values, infoset.slot + a)
        store(values, infoset.slot + a, value)
        top = maximum(top, value)
    return top


@helper
def total_of(vector: Array, infoset: Infoset) -> Vec:
    total = fill(vector, 0.0)
    for a in range(0, infoset.end, LANES):
        total += load(vector, infoset.at + a)
    return total


class BestResponse(NamedTuple):
    """max <gradient, x>. Unless `choice` is empty, it gets each infoset's first best action."""

    gradient: Array
    choice: Array


@visit_for(BestResponse)
def _best_response(visit: BestResponse, infoset: Infoset, below: Below) -> tuple[Vec]:
    top = add_gradient(visit.gradient, infoset, below[0])
    if len(visit.choice):
        unspent = fill(visit.choice, 1.0)
        for a in range(0, infoset.end, LANES):
            chosen = if_greater(top, load(below[0], infoset.slot + a), 0.0, unspent)
            store(visit.choice, infoset.at + a, chosen)
            unspent -= chosen
    return (top,)


class Expectation(NamedTuple):
    """Overwrite `gradient` with each action's counterfactual value when `behaviour` follows it."""

    gradient: Array
    behaviour: Array


@visit_for(Expectation)
def _expectation(visit: Expectation, infoset: Infoset, below: Below) -> tuple[Vec]:
    add_gradient(visit.gradient, infoset, below[0])
    mean = fill(visit.gradient, 0.0)
    for a in range(0, infoset.end, LANES):
        value = load(below[0], infoset.slot + a)
        store(visit.gradient, infoset.at + a, value)
        mean += value * load(visit.behaviour, infoset.at + a)
    return (mean / total_of(visit.behaviour, infoset),)


class UniformValues(NamedTuple):
    """`out` gets each infoset's counterfactual value under uniform play."""

    gradient: Array
    out: Array


@visit_for(UniformValues)
def _uniform_values(visit: UniformValues, infoset: Infoset, below: Below) -> tuple[Vec]:
    add_gradient(visit.gradient, infoset, below[0])
    mean = fill(visit.out, 0.0)
    for a in range(0, infoset.end, LANES):
        mean += load(below[0], infoset.slot + a) * (LANES / infoset.end)
    store(visit.out, infoset.own, mean)
    return (mean,)


class Regret(NamedTuple):
    """Overwrite `gradient`, at each infoset's first action, with what `plan` loses there.

    That is its reach times its shortfall from the best action, with best play after. These sum to
    the best response's gain over the plan. The other actions get zero.
    """

    gradient: Array
    plan: Array


@visit_for(Regret)
def _regret(visit: Regret, infoset: Infoset, below: Below) -> tuple[Vec]:
    top = add_gradient(visit.gradient, infoset, below[0])
    loss = zero = fill(visit.plan, 0.0)
    for a in range(0, infoset.end, LANES):
        loss += (top - load(below[0], infoset.slot + a)) * load(visit.plan, infoset.at + a)
        store(visit.gradient, infoset.at + a, zero)
    store(visit.gradient, infoset.at, loss)
    return (top,)


class Normalise(NamedTuple):
    """The behaviour of a plan: uniform where it does not reach, and at least floor * uniform."""

    plan: Array
    behaviour: Array
    floor: float
    tiny: float


@visit_for(Normalise)
def _normalise(visit: Normalise, infoset: Infoset, below: Below) -> tuple[Vec]:
    reach = total_of(visit.plan, infoset)
    uniform = LANES / infoset.end
    least = visit.floor * uniform
    for a in range(0, infoset.end, LANES):
        share = if_greater(reach, visit.tiny, load(visit.plan, infoset.at + a) / reach, uniform)
        store(visit.behaviour, infoset.at + a, maximum(share, least))
    total = total_of(visit.behaviour, infoset)
    for a in range(0, infoset.end, LANES):
        store(visit.behaviour, infoset.at + a, load(visit.behaviour, infoset.at + a) / total)
    return (fill(visit.plan, 0.0),)
