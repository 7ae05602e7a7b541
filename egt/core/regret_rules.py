"""The fused sweep of the counterfactual regret methods."""

from typing import NamedTuple

from egt.core.layout import LANES, Array
from egt.core.simd import Vec, fill, if_greater, load, maximum, store
from egt.core.sweeps import Below, Infoset, rule_for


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


@rule_for(RegretUpdate)
def _regret_update(rule: RegretUpdate, infoset: Infoset, below: Below) -> tuple[Vec]:
    at, slot, values = infoset.at, infoset.slot, below[0]
    predictive = len(rule.played) > 0
    current = rule.played if predictive else rule.regrets
    total = mean = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        value = load(rule.gradient, at + a) + load(values, slot + a)
        store(values, slot + a, value)
        odds = maximum(load(current, at + a), rule.tiny)
        total += odds
        mean += odds * value
    mean /= total
    for a in range(0, infoset.end, LANES):
        surplus = load(values, slot + a) - mean
        regret = load(rule.regrets, at + a) + surplus
        regret *= if_greater(regret, 0.0, rule.keep[0], rule.keep[1])
        store(rule.regrets, at + a, regret)
        if predictive:
            regret += surplus
            store(rule.played, at + a, regret)
        average = load(rule.average, at + a)
        store(rule.average, at + a, average + (load(rule.trial, at + a) - average) * rule.share)
        store(rule.trial, at + a, maximum(regret, rule.tiny))
    return (mean,)
