"""Dilated prox-functions, centred at behaviour c, with a weight w_j for each infoset:

    d(x) = sum_j w_j * x_parent(j) * D(b_j, c_j)

D is the relative entropy, or half the squared distance. Either way d is a Bregman divergence from
the centre's plan, and maximising <g, x> - mu * d(x) takes one backward sweep.
"""

import math
from typing import NamedTuple

from egt.core.cpu.jit import Family
from egt.core.cpu.simd import (
    Offset,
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
    """The problem max <gains, b> - smoothing * D(b, centre), at LANES infosets."""

    gains: Offset  # where they are in `values`
    top: Vec  # the largest of them
    smoothing: Vec
    centre: Array
    total: Vec  # the centre's own sum, which is near 1


def respond_locally(
    distance: Distance, local: LocalProblem, infoset: Infoset, values: Array
) -> tuple[Vec, Vec]:
    """Put a multiple of the maximiser in the spare slots. Returns the maximum, and that multiple.

    The gains may be in those same slots.
    """
    raise TypeError("this runs only inside a kernel")


_response_for = Family(respond_locally).member


@_response_for(Entropy)
def _softmax(
    distance: Distance, local: LocalProblem, infoset: Infoset, values: Array
) -> tuple[Vec, Vec]:
    smoothing = local.smoothing * _LN2
    sharpness, total = 1.0 / smoothing, fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        odds = exp2((load(values, local.gains + a) - local.top) * sharpness)
        odds *= load(local.centre, infoset.at + a)
        store(values, infoset.spare + a, odds)
        total += odds
    return local.top + smoothing * log2(total / local.total), total


@_response_for(Euclidean)
def _projection(
    distance: Distance, local: LocalProblem, infoset: Infoset, values: Array
) -> tuple[Vec, Vec]:
    """b = max(centre + gains / smoothing - level, 0). Newton's method finds the level."""
    zero, sharpness, spare = fill(values, 0.0), 1.0 / local.smoothing, infoset.spare
    for a in range(0, infoset.end, LANES):
        step = (load(values, local.gains + a) - local.top) * sharpness
        store(values, spare + a, load(local.centre, infoset.at + a) + step)
    level = fill(values, -1.0)  # too low, and it only rises
    rising = True
    while rising:
        total = count = zero
        for a in range(0, infoset.end, LANES):
            point = load(values, spare + a)
            total += if_greater(point, level, point, 0.0)
            count += if_greater(point, level, 1.0, 0.0)
        higher = (total - 1.0) / count
        rising = any_greater(higher, level)
        level = maximum(level, higher)
    value = zero
    for a in range(0, infoset.end, LANES):
        point, centre = load(values, spare + a), load(local.centre, infoset.at + a)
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
    top, smoothing = largest(values, infoset.slot, infoset.end), load(visit.weight, infoset.own)
    local = LocalProblem(infoset.slot, top, smoothing * visit.mu, visit.centre, fill(values, 1.0))
    value, total = respond_locally(visit.distance, local, infoset, values)
    for a in range(0, infoset.end, LANES):
        share = load(values, infoset.spare + a) / total
        store(visit.behaviour, infoset.at + a, maximum(share, 1e-30))  # a centre must not be zero
    return value
