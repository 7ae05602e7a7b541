"""Visits that need no prox-function: best response, expectation, and behaviour from a plan."""

from typing import NamedTuple

from egt.core.cpu.jit import helper
from egt.core.cpu.restrictions import from_free, to_free
from egt.core.cpu.simd import (
    Offset,
    Vec,
    fill,
    if_greater,
    load,
    maximum,
    scatter,
    store,
    store_rounded,
)
from egt.core.cpu.sweeps import Infoset, visit_for
from egt.core.layout import LANES
from egt.core.storage import Stored
from egt.core.visits.plays import read_row, total_of
from egt.support.arrays import Array


@helper
def largest(values: Array, at: Offset, end: int) -> Vec:
    top = load(values, at)
    for a in range(LANES, end, LANES):
        top = maximum(top, load(values, at + a))
    return top


class BestResponse(NamedTuple):
    """max <gradient, x>. Unless `choice` is empty, it gets each infoset's first best action."""

    choice: Array


@visit_for(BestResponse)
def _best_response(visit: BestResponse, infoset: Infoset, values: Array) -> Vec:
    top = largest(values, infoset.slot, infoset.end)
    if len(visit.choice):
        unspent = fill(values, 1.0)
        for a in range(0, infoset.end, LANES):
            chosen = if_greater(top, load(values, infoset.slot + a), 0.0, unspent)
            store(visit.choice, infoset.at + a, chosen)
            unspent -= chosen
    return top


class BestValues(NamedTuple):
    """A best response's value. `out` stands for a table's start, and gets those entries' values."""

    places: Array
    out: Array


@visit_for(BestValues)
def _best_values(visit: BestValues, infoset: Infoset, values: Array) -> Vec:
    for a in range(0, infoset.end, LANES):
        entry = infoset.table + a // LANES * infoset.stride
        if 0 <= entry < len(visit.out):
            scatter(visit.out, entry, visit.places, infoset.lanes, load(values, infoset.slot + a))
    return largest(values, infoset.slot, infoset.end)


class Expectation(NamedTuple):
    """<gradient, x> for x the plan of a table.

    `out` stands for a table's entries from `start` on, and gets their counterfactual values.
    """

    table: Array
    places: Array
    out: Array
    start: int


@visit_for(Expectation)
def _expectation(visit: Expectation, infoset: Infoset, values: Array) -> Vec:
    total = read_row(visit.table, visit.places, infoset, values, infoset.spare)
    if len(infoset.locks):
        to_free(infoset.locks, infoset.lock, values, infoset.spare, infoset.end)
        total = total_of(values, infoset.spare, infoset.end)
    mean, entry = fill(values, 0.0), infoset.table - visit.start
    for a in range(0, infoset.end, LANES):
        value = load(values, infoset.slot + a)
        mean += value * load(values, infoset.spare + a)
        if 0 <= entry < len(visit.out):
            scatter(visit.out, entry, visit.places, infoset.lanes, value)
        entry += infoset.stride
    return mean / total


class UniformValues(NamedTuple):
    """`out` gets `share` of each infoset's counterfactual value under uniform play."""

    out: Stored
    share: float


@visit_for(UniformValues)
def _uniform_values(visit: UniformValues, infoset: Infoset, values: Array) -> Vec:
    mean = total_of(values, infoset.slot, infoset.end) * (LANES / infoset.end)
    store_rounded(visit.out, infoset.own, maximum(mean * visit.share, 0.0), 0.5)
    return mean


class Regret(NamedTuple):
    """`out` gets, at each infoset's first action, what `plan` loses there.

    That is its reach times its shortfall from the best action, with best play after. These sum to
    the best response's gain over the plan. The other actions get zero.
    """

    plan: Array
    out: Array


@visit_for(Regret)
def _regret(visit: Regret, infoset: Infoset, values: Array) -> Vec:
    top = largest(values, infoset.slot, infoset.end)
    loss = zero = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        loss += (top - load(values, infoset.slot + a)) * load(visit.plan, infoset.at + a)
        store(visit.out, infoset.at + a, zero)
    store(visit.out, infoset.at, loss)
    return top


@helper
def behaviour_of(plan: Array, infoset: Infoset, floor: float, tiny: float, values: Array) -> Vec:
    """In the spare slots, the part of a plan's behaviour that locks leave free.

    It is uniform where the plan does not reach, and at least floor * uniform. Returns the sum.
    """
    reach, uniform = total_of(plan, infoset.at, infoset.end), LANES / infoset.end
    for a in range(0, infoset.end, LANES):
        share = if_greater(reach, tiny, load(plan, infoset.at + a) / reach, uniform)
        store(values, infoset.spare + a, share)
    if len(infoset.locks):
        to_free(infoset.locks, infoset.lock, values, infoset.spare, infoset.end)
    for a in range(0, infoset.end, LANES):
        store(values, infoset.spare + a, maximum(load(values, infoset.spare + a), floor * uniform))
    return total_of(values, infoset.spare, infoset.end)


class PlanValue(NamedTuple):
    """<gradient, plan>, by the plan's behaviour, as `Odds` plays it."""

    plan: Stored
    tiny: float


@visit_for(PlanValue)
def _plan_value(visit: PlanValue, infoset: Infoset, values: Array) -> Vec:
    total, mean = behaviour_of(visit.plan, infoset, 0.0, visit.tiny, values), fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        mean += load(values, infoset.slot + a) * load(values, infoset.spare + a)
    return mean / total


class Normalise(NamedTuple):
    """The behaviour of a plan."""

    plan: Array
    behaviour: Array
    floor: float
    tiny: float


@visit_for(Normalise)
def _normalise(visit: Normalise, infoset: Infoset, values: Array) -> Vec:
    total = behaviour_of(visit.plan, infoset, visit.floor, visit.tiny, values)
    for a in range(0, infoset.end, LANES):
        store(visit.behaviour, infoset.at + a, load(values, infoset.spare + a) / total)
    return fill(values, 0.0)


class Tabulate(NamedTuple):
    """Write a plan's behaviour within `locks` to a table: times `scale`, plus `half` to round.

    Each entry is multiplied by `scale`, and `half` is added, to round it to a whole number.
    """

    plan: Stored
    locks: Array
    table: Array
    places: Array
    scale: float
    half: float
    tiny: float


@visit_for(Tabulate)
def _tabulate(visit: Tabulate, infoset: Infoset, values: Array) -> Vec:
    total, entry = behaviour_of(visit.plan, infoset, 0.0, visit.tiny, values), infoset.table
    if len(visit.locks) and len(infoset.locks):
        from_free(visit.locks, infoset.lock, values, infoset.spare, infoset.end)
        total = total_of(values, infoset.spare, infoset.end)
    for a in range(0, infoset.end if entry >= 0 else 0, LANES):
        share = load(values, infoset.spare + a) / total
        scatter(visit.table, entry, visit.places, infoset.lanes, share * visit.scale + visit.half)
        entry += infoset.stride
    return fill(values, 0.0)
