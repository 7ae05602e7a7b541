"""The fused sweep of the counterfactual regret methods."""

from typing import NamedTuple

from egt.core.cpu.simd import Vec, fill, if_greater, load, maximum, store
from egt.core.cpu.sweeps import Below, Infoset, visit_for
from egt.core.layout import LANES
from egt.support.arrays import Array


class RegretUpdate(NamedTuple):
    """Add `trial` to the average plan, update the regrets, and set `trial` to the next behaviour.

    Regrets are multiplied by keep[0] if positive and keep[1] if not. If `played` is not empty, the
    update is predictive: the next behaviour expects the same regrets again, and is kept there.
    """

    gradient: Array
    regrets: Array
    average: Array
    trial: Array
    played: Array
    share: float
    keep: tuple[float, float]
    tiny: float


@visit_for(RegretUpdate)
def _regret_update(visit: RegretUpdate, infoset: Infoset, below: Below) -> tuple[Vec]:
    at, slot, values = infoset.at, infoset.slot, below[0]
    predictive = len(visit.played) > 0
    current = visit.played if predictive else visit.regrets
    total = mean = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        value = load(visit.gradient, at + a) + load(values, slot + a)
        store(values, slot + a, value)
        odds = maximum(load(current, at + a), visit.tiny)
        total += odds
        mean += odds * value
    mean /= total
    for a in range(0, infoset.end, LANES):
        surplus = load(values, slot + a) - mean
        regret = load(visit.regrets, at + a) + surplus
        regret *= if_greater(regret, 0.0, visit.keep[0], visit.keep[1])
        store(visit.regrets, at + a, regret)
        if predictive:
            regret += surplus
            store(visit.played, at + a, regret)
        average = load(visit.average, at + a)
        store(visit.average, at + a, average + (load(visit.trial, at + a) - average) * visit.share)
        store(visit.trial, at + a, maximum(regret, visit.tiny))
    return (mean,)
