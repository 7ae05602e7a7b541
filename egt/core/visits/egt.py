"""The default method's two visits: a step, and a restart."""

import math
from typing import NamedTuple

from egt.core.cpu.restrictions import to_free
from egt.core.cpu.simd import (
    Vec,
    fill,
    if_greater,
    load,
    maximum,
    minimum,
    prefetch,
    sqrt,
    store,
    store_rounded,
)
from egt.core.cpu.sweeps import AHEAD, Infoset, visit_for
from egt.core.layout import LANES
from egt.core.storage import Stored
from egt.core.visits.plays import total_of
from egt.core.visits.prox import Distance, Local, respond_locally
from egt.support.arrays import Array

DITHER, SHARE, MU, GROWTH, MIX, LEAST, FORESIGHT = range(DIALS := 7)


class Side(NamedTuple):
    """One player's vectors."""

    average: Stored  # of the epoch's plans
    behaviour: Stored
    advantage: Stored  # each action's value over its infoset's, at the latest step
    weight: Stored
    mass: Stored  # the weight at the start


class Respond(NamedTuple):
    """Take a prox step from the behaviour, and let the weight learn from the surprise.

    The surprise is the change in the advantages. Its variance is taken over the infoset's actions,
    as they are played with a share MIX of uniform play, and GROWTH times that is added to the
    weight's square. A step that foresees expects FORESIGHT times the same surprise again.
    """

    distance: Distance
    behaviour: Stored
    advantage: Stored
    weight: Stored
    dials: Array
    foresees: bool
    tiny: float


@visit_for(Respond)
def _respond(visit: Respond, infoset: Infoset, values: Array) -> Vec:
    at, slot, spare, dials = infoset.at, infoset.slot, infoset.spare, visit.dials
    dither, least = dials[DITHER], dials[LEAST]
    foresight = fill(values, dials[FORESIGHT] * visit.foresees)
    total = total_of(visit.behaviour, at, infoset.end)
    scale = 1.0 / total
    mean = drift = square = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        prefetch(visit.behaviour, at + (a - AHEAD))
        prefetch(visit.advantage, at + (a - AHEAD))
        mean += load(visit.behaviour, at + a) * load(values, slot + a)
    mean *= scale
    mix, top = fill(values, dials[MIX]), total - math.inf
    played, plain = scale - scale * mix, mix * (LANES / infoset.end)
    for a in range(0, infoset.end, LANES):
        advantage = load(values, slot + a) - mean
        surprise = advantage - load(visit.advantage, at + a)
        weighted = (load(visit.behaviour, at + a) * played + plain) * surprise
        drift += weighted
        square += weighted * surprise
        gain = advantage + surprise * foresight
        top = maximum(top, gain)
        store_rounded(visit.advantage, at + a, advantage, 0.5)
        store(values, spare + a, gain)
    prefetch(visit.weight, infoset.own + -AHEAD // 2)
    weight = load(visit.weight, infoset.own)
    weight = sqrt(weight * weight + maximum(square - drift * drift, 0.0) * dials[GROWTH])
    local = Local(spare, top, maximum(weight * dials[MU], visit.tiny), visit.behaviour, total)
    store_rounded(visit.weight, infoset.own, weight, dither)
    gained, total = respond_locally(visit.distance, local, infoset, values)
    scale = 1.0 / total
    for a in range(0, infoset.end, LANES):
        share = maximum(load(values, spare + a) * scale, least)
        store_rounded(visit.behaviour, at + a, share, dither)
    return mean + gained


class Recentre(NamedTuple):
    """Start an epoch from the average, and partly forget the weights.

    The behaviour becomes the average's, moved `recency` of the way back to the latest, and at least
    floor * uniform. Each weight is multiplied by `kept`, and held to `cap` times its mass.
    """

    side: Side
    recency: float
    floor: float
    kept: float
    cap: float
    tiny: float


@visit_for(Recentre)
def _recentre(visit: Recentre, infoset: Infoset, values: Array) -> Vec:
    side, at, spare, tiny = visit.side, infoset.at, infoset.spare, visit.tiny
    reach = total_of(side.average, at, infoset.end)
    for a in range(0, infoset.end, LANES):
        latest = load(side.behaviour, at + a)
        store(
            values, spare + a, if_greater(reach, tiny, load(side.average, at + a) / reach, latest)
        )
    if len(infoset.locks):
        to_free(infoset.locks, infoset.lock, values, spare, infoset.end)
    for a in range(0, infoset.end, LANES):
        latest = load(side.behaviour, at + a)
        share = if_greater(reach, tiny, load(values, spare + a), latest)
        share += (latest - share) * visit.recency
        store(values, spare + a, maximum(share, visit.floor * LANES / infoset.end))
    total = total_of(values, spare, infoset.end)
    for a in range(0, infoset.end, LANES):
        store_rounded(side.behaviour, at + a, load(values, spare + a) / total, 0.5)
    mass = load(side.mass, infoset.own)
    weight = minimum(load(side.weight, infoset.own) * visit.kept, mass * visit.cap)
    store_rounded(side.weight, infoset.own, weight, 0.5)
    return fill(values, 0.0)
