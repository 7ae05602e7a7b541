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
    if_greater,
    load,
    log2,
    maximum,
    store,
)
from egt.core.cpu.sweeps import Infoset, visit_for
from egt.core.layout import LANES
from egt.core.visits.responses import largest
from egt.support.arrays import Array

_LN2 = math.log(2)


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
