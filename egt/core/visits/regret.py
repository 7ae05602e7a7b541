"""The visit of the counterfactual regret methods."""

from typing import NamedTuple

from egt.core.cpu.simd import Vec, fill, if_greater, load, maximum, prefetch, store_rounded
from egt.core.cpu.sweeps import AHEAD, Infoset, visit_for
from egt.core.layout import LANES
from egt.core.storage import Stored
from egt.support.arrays import Array

KEEP_POSITIVE, KEEP_NEGATIVE, DITHER = range(3)  # the dials, from `first_dial` on


class RegretUpdate(NamedTuple):
    """Add each action's gain over the present play to its regret, and then discount that.

    If `predicted` is not empty, the player expects the same gains again, and plays by that vector.
    """

    regrets: Stored
    predicted: Stored
    dials: Array
    first_dial: int
    tiny: float


@visit_for(RegretUpdate)
def _regret_update(visit: RegretUpdate, infoset: Infoset, values: Array) -> Vec:
    at, slot, dials = infoset.at, infoset.slot, visit.dials[visit.first_dial :]
    keep_positive, keep_negative, dither = dials[KEEP_POSITIVE], dials[KEEP_NEGATIVE], dials[DITHER]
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
        regret *= if_greater(regret, 0.0, keep_positive, keep_negative)
        store_rounded(visit.regrets, at + a, regret, dither)
        if predictive:
            store_rounded(visit.predicted, at + a, regret + gain * (keep_positive > 0), dither)
    return mean
