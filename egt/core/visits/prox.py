"""Dilated prox-functions, centred at behaviour c, with a weight w_j for each infoset:

    d(x) = sum_j w_j * x_parent(j) * D(b_j, c_j)

D is the relative entropy, or half the squared distance. Either way d is a Bregman divergence from
the centre's plan, and maximising <g, x> - mu * d(x) takes one backward sweep.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from numba.extending import overload

from egt.core.cpu.jit import OPTIONS, helper
from egt.core.cpu.simd import Vec, any_greater, exp2, fill, if_greater, load, log2, maximum, store
from egt.core.cpu.sweeps import Below, Infoset, visit_for
from egt.core.layout import LANES
from egt.core.visits.responses import add_gradient
from egt.support.arrays import Array

_LN2 = math.log(2)


class Entropy(NamedTuple):
    """Kernels are compiled for the type of this, and never read it."""

    unused: int = 0


class Euclidean(NamedTuple):
    unused: int = 0


Distance = Entropy | Euclidean
DISTANCES: dict[str, Distance] = {"entropy": Entropy(), "euclidean": Euclidean()}


def respond_locally(
    distance: Distance,
    values: Array,
    top: Vec,
    heat: Vec,
    centre: Array,
    infoset: Infoset,
    out: Array,
    at: int,
) -> tuple[Vec, Vec]:
    """max <values, b> - heat * D(b, centre), given the largest value.

    out[at + a] gets a multiple of the maximiser. Returns the maximum, and that multiple.
    """
    raise TypeError("this runs only inside a visit")


@overload(respond_locally, jit_options={**OPTIONS, "forceinline": True}, strict=False)
def _select(
    distance: Any, values: Any, top: Any, heat: Any, centre: Any, infoset: Any, out: Any, at: Any
) -> Callable[..., Any]:
    return _softmax if distance.instance_class is Entropy else _projection


def _softmax(
    distance: Distance,
    values: Array,
    top: Vec,
    heat: Vec,
    centre: Array,
    infoset: Infoset,
    out: Array,
    at: int,
) -> tuple[Vec, Vec]:
    heat = heat * _LN2
    sharpness = 1.0 / heat
    total = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        odds = exp2((load(values, infoset.slot + a) - top) * sharpness)
        odds *= load(centre, infoset.at + a)
        store(out, at + a, odds)
        total += odds
    return top + heat * log2(total), total


def _projection(
    distance: Distance,
    values: Array,
    top: Vec,
    heat: Vec,
    centre: Array,
    infoset: Infoset,
    out: Array,
    at: int,
) -> tuple[Vec, Vec]:
    """b = max(centre + values / heat - level, 0). Newton's method finds the level."""
    zero, sharpness = fill(values, 0.0), 1.0 / heat
    for a in range(0, infoset.end, LANES):
        step = (load(values, infoset.slot + a) - top) * sharpness
        store(out, at + a, load(centre, infoset.at + a) + step)
    level = fill(values, -1.0)  # too low, and it only rises
    rising = True
    while rising:
        total = count = zero
        for a in range(0, infoset.end, LANES):
            point = load(out, at + a)
            total += if_greater(point, level, point, 0.0)
            count += if_greater(point, level, 1.0, 0.0)
        higher = (total - 1.0) / count
        rising = any_greater(higher, level)
        level = maximum(level, higher)
    value = top
    for a in range(0, infoset.end, LANES):
        b = maximum(load(out, at + a) - level, 0.0)
        store(out, at + a, b)
        moved = b - load(centre, infoset.at + a)
        value += b * (load(values, infoset.slot + a) - top) - moved * moved * (heat * 0.5)
    return value, zero + 1.0


class ProxResponse(NamedTuple):
    """max <gradient, x> - mu * d(x). `behaviour` gets the maximiser, and can be the next centre."""

    distance: Distance
    gradient: Array
    mu: float
    weight: Array
    centre: Array
    behaviour: Array


@helper
def _rescale(vector: Array, infoset: Infoset, total: Vec) -> None:
    for a in range(infoset.at, infoset.at + infoset.end, LANES):
        store(vector, a, maximum(load(vector, a) / total, 1e-30))  # a centre must not reach zero


@visit_for(ProxResponse)
def _prox_response(visit: ProxResponse, infoset: Infoset, below: Below) -> tuple[Vec]:
    top = add_gradient(visit.gradient, infoset, below[0])
    heat = load(visit.weight, infoset.own) * visit.mu
    value, total = respond_locally(
        visit.distance, below[0], top, heat, visit.centre, infoset, visit.behaviour, infoset.at
    )
    _rescale(visit.behaviour, infoset, total)
    return (value,)
