"""The visits of the counterfactual regret methods."""

from typing import NamedTuple

from egt.core.cpu.simd import Vec, fill, if_greater, load, maximum, prefetch, store_rounded
from egt.core.cpu.sweeps import AHEAD, Infoset, visit_for
from egt.core.layout import LANES
from egt.core.storage import Stored
from egt.core.visits.plays import total_of
from egt.core.visits.responses import behaviour_of
from egt.support.arrays import Array


class Discount(NamedTuple):
    """The shares of its positive and of its negative regrets that a player keeps at this step."""

    positive: float = 1.0
    negative: float = 1.0


class RegretUpdate(NamedTuple):
    """Add each action's gain over the present play to its regret, and then discount that.

    If `predicted` is not empty, the player expects the same gains again, and plays by that vector.
    A regret up to `noise` counts as none, so that where nothing is at stake, play stays uniform.
    """

    regrets: Stored
    predicted: Stored
    discount: Array  # a record of a Discount
    dither: Array  # of one entry
    tiny: float
    noise: float


@visit_for(RegretUpdate)
def _regret_update(visit: RegretUpdate, infoset: Infoset, values: Array) -> Vec:
    at, slot, dither = infoset.at, infoset.slot, visit.dither[0]
    keep_positive, keep_negative = visit.discount[0].positive, visit.discount[0].negative
    predictive = len(visit.predicted) > 0
    played = visit.predicted if predictive else visit.regrets
    total = mean = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        prefetch(visit.regrets, at + (a - AHEAD))
        odds = maximum(load(played, at + a), visit.tiny)
        total += odds
        mean += odds * load(values, slot + a)
    mean /= total
    for a in range(0, infoset.end, LANES):
        gain = load(values, slot + a) - mean
        regret = load(visit.regrets, at + a) + gain
        regret *= if_greater(
            regret, visit.noise, keep_positive, if_greater(regret, 0.0, 0.0, keep_negative)
        )
        store_rounded(visit.regrets, at + a, regret, dither)
        if predictive:
            store_rounded(visit.predicted, at + a, regret + gain * (keep_positive > 0), dither)
    return mean


class SeedRegrets(NamedTuple):
    """The regrets become a plan's behaviour, times `scale` times the value under uniform play."""

    plan: Stored
    regrets: Stored
    scale: float
    tiny: float


@visit_for(SeedRegrets)
def _seed_regrets(visit: SeedRegrets, infoset: Infoset, values: Array) -> Vec:
    mean = total_of(values, infoset.slot, infoset.end) * (LANES / infoset.end)
    size = mean * visit.scale / behaviour_of(visit.plan, infoset, 0.0, visit.tiny, values)
    for a in range(0, infoset.end, LANES):
        store_rounded(visit.regrets, infoset.at + a, load(values, infoset.spare + a) * size, 0.5)
    return mean
