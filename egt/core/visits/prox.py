"""Dilated prox-functions, centred at behaviour c, with a weight w_j for each infoset:

    d(x) = sum_j w_j * x_parent(j) * D(b_j, c_j)

D is the relative entropy, or half the squared distance. Either way d is a Bregman divergence from
the centre's plan, and maximising <g, x> - mu * d(x) takes one backward sweep.
"""

import math
from typing import NamedTuple

from egt.core.cpu.jit import Family
from egt.core.cpu.simd import (
    Vec,
    any_greater,
    exp2,
    fill,
    gather,
    if_greater,
    load,
    log2,
    maximum,
    store,
)
from egt.core.cpu.sweeps import Infoset, visit_for
from egt.core.layout import LANES
from egt.core.visits.plays import read_row
from egt.core.visits.responses import largest
from egt.support.arrays import Array

_LN2 = math.log(2)
# exp2 gives at least 1e-91, so a share that is not faint, of a reach that counts, cannot underflow.
_FAINT, _UNREACHED = 1e-40, 1e-170


class Entropy(NamedTuple):
    """Kernels are compiled for the type of this, and never read it."""

    unused: int = 0


class Euclidean(NamedTuple):
    unused: int = 0


Distance = Entropy | Euclidean
DISTANCES: dict[str, Distance] = {"entropy": Entropy(), "euclidean": Euclidean()}


class LocalProblem(NamedTuple):
    """The problem max <gains, b> - smoothing * D(b, centre), at LANES infosets.

    The gains are in the infoset's slots, and the centre is in its spare ones.
    """

    top: Vec  # the largest gain
    smoothing: Vec
    sharpness: Vec  # its reciprocal


def respond_locally(
    distance: Distance, local: LocalProblem, infoset: Infoset, values: Array
) -> tuple[Vec, Vec]:
    """Put a multiple of the maximiser in the spare slots. Returns the maximum and the multiple."""
    raise TypeError("this runs only inside a kernel")


_response_for = Family(respond_locally).member


@_response_for(Entropy)
def _softmax(
    distance: Distance, local: LocalProblem, infoset: Infoset, values: Array
) -> tuple[Vec, Vec]:
    sharpness, total = local.sharpness * (1 / _LN2), fill(values, -0.0)
    for a in range(0, infoset.end, LANES):
        odds = exp2((load(values, infoset.slot + a) - local.top) * sharpness)
        odds *= load(values, infoset.spare + a)
        store(values, infoset.spare + a, odds)
        total += odds
    return local.top + local.smoothing * _LN2 * log2(total), total


@_response_for(Euclidean)
def _projection(
    distance: Distance, local: LocalProblem, infoset: Infoset, values: Array
) -> tuple[Vec, Vec]:
    """b = max(centre + gains / smoothing - level, 0). Newton's method finds the level."""
    zero, slot, spare = fill(values, 0.0), infoset.slot, infoset.spare
    for a in range(0, infoset.end, LANES):
        step = (load(values, slot + a) - local.top) * local.sharpness
        store(values, slot + a, load(values, spare + a) + step)
    level = fill(values, -1.0)  # too low, and it only rises
    rising = True
    while rising:
        total = count = zero
        for a in range(0, infoset.end, LANES):
            point = load(values, slot + a)
            total += if_greater(point, level, point, 0.0)
            count += if_greater(point, level, 1.0, 0.0)
        higher = (total - 1.0) / count
        rising = any_greater(higher, level)
        level = maximum(level, higher)
    value = zero
    for a in range(0, infoset.end, LANES):
        point, centre = load(values, slot + a), load(values, spare + a)
        b = maximum(point - level, 0.0)
        store(values, spare + a, b)
        value += b * (point - centre) - (b - centre) * (b - centre) * 0.5
    return local.top + value * local.smoothing, zero + 1.0


class ProxResponse(NamedTuple):
    """max <gradient, x> - mu * d(x). `behaviour` gets the maximiser, and can be the next centre."""

    distance: Distance
    mu: float
    weight: Array
    centre: Array
    behaviour: Array


@visit_for(ProxResponse)
def _prox_response(visit: ProxResponse, infoset: Infoset, values: Array) -> Vec:
    for a in range(0, infoset.end, LANES):
        store(values, infoset.spare + a, load(visit.centre, infoset.at + a))
    smoothing = load(visit.weight, infoset.own) * visit.mu
    local = LocalProblem(largest(values, infoset.slot, infoset.end), smoothing, 1.0 / smoothing)
    value, total = respond_locally(visit.distance, local, infoset, values)
    for a in range(0, infoset.end, LANES):
        share = load(values, infoset.spare + a) / total
        store(visit.behaviour, infoset.at + a, maximum(share, 1e-30))  # a centre must not be zero
    return value


class PlanProx(NamedTuple):
    """The same with entropy, but centred at any plan. What that never plays stays unplayed.

    It brings its own gradient. That, the centre and any weights are in the order of the table.
    """

    gradient: Array
    centre: Array
    mu: float
    weights: Array  # at each row's start; or empty, if all are 1
    places: Array
    behaviour: Array  # a vector, which gets a multiple of the maximiser's


@visit_for(PlanProx)
def _plan_prox(visit: PlanProx, infoset: Infoset, values: Array) -> Vec:
    slot, spare, end = infoset.slot, infoset.spare, infoset.end
    read_row(visit.gradient, visit.places, infoset, values, spare)
    for a in range(0, end, LANES):
        store(values, slot + a, load(values, slot + a) + load(values, spare + a))
    if end == LANES:
        store(visit.behaviour, infoset.at, fill(values, 1.0))
        return load(values, slot)
    weight = fill(values, visit.mu)
    if len(visit.weights):
        weight *= gather(visit.weights, infoset.table, visit.places, infoset.lanes, values)
    smoothing = maximum(weight, _UNREACHED)
    reach = read_row(visit.centre, visit.places, infoset, values, spare)
    scale = 1.0 / maximum(reach, _UNREACHED)
    for a in range(0, end, LANES):
        share = if_greater(reach, _UNREACHED, load(values, spare + a) * scale, LANES / end)
        gain = load(values, slot + a)
        if any_greater(_FAINT, share):  # the softmax would drown it, so it joins the gain
            gain += smoothing * _LN2 * log2(maximum(share, 1e-300))
            gain, share = if_greater(share, 0.0, gain, -1e300), if_greater(share, 0.0, 1.0, 0.0)
        store(values, slot + a, gain)
        store(values, spare + a, share)
    local = LocalProblem(largest(values, slot, end), smoothing, 1.0 / smoothing)
    value, _ = respond_locally(Entropy(0), local, infoset, values)
    for a in range(0, end, LANES):
        store(visit.behaviour, infoset.at + a, load(values, spare + a))
    return value
