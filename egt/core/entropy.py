"""The dilated entropy prox-function, centred at behaviour c, with a weight w_j for each infoset:

    d(x) = sum_j w_j * x_parent(j) * KL(b_j || c_j)

Maximising <g, x> - mu * d(x) takes one backward sweep of softmaxes.
"""

import math
from typing import NamedTuple

from egt.core.jit import helper
from egt.core.layout import LANES, Array
from egt.core.responses import add_gradient
from egt.core.simd import Vec, exp2, fill, load, log2, store
from egt.core.sweeps import Below, Infoset, rule_for

LN2 = math.log(2)


@helper
def softmax(values: Array, top: Vec, heat: Vec, centre: Array, infoset: Infoset, out: Array) -> Vec:
    """max <values, b> - heat * KL(b || centre), given the largest value. `out` gets b, unscaled."""
    heat = heat * LN2
    sharpness = 1.0 / heat
    total = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        odds = exp2((load(values, infoset.slot + a) - top) * sharpness)
        odds *= load(centre, infoset.at + a)
        store(out, infoset.at + a, odds)
        total += odds
    return top + heat * log2(total)


class EntropyResponse(NamedTuple):
    """max <gradient, x> - mu * d(x). `behaviour` gets the maximiser, unscaled."""

    gradient: Array
    mu: float
    weight: Array
    centre: Array
    behaviour: Array


@rule_for(EntropyResponse)
def _entropy_response(rule: EntropyResponse, infoset: Infoset, below: Below) -> tuple[Vec]:
    top = add_gradient(rule.gradient, infoset, below[0])
    heat = load(rule.weight, infoset.own) * rule.mu
    return (softmax(below[0], top, heat, rule.centre, infoset, rule.behaviour),)
