"""Where a forward sweep can take a player's strategy from."""

from typing import NamedTuple

from egt.core.cpu.jit import helper
from egt.core.cpu.restrictions import from_free, to_free
from egt.core.cpu.simd import Offset, Vec, fill, gather, load, maximum, prefetch, store
from egt.core.cpu.sweeps import AHEAD, Infoset, play_for
from egt.core.layout import LANES
from egt.core.storage import Stored
from egt.support.arrays import Array


@helper
def total_of(vector: Array, at: Offset, end: int) -> Vec:
    total = load(vector, at)
    for a in range(LANES, end, LANES):
        total += load(vector, at + a)
    return total


@helper
def _share_out(infoset: Infoset, reach: Vec, plan: Array, is_whole: bool) -> None:
    """Turn the odds in the plan's slots into shares of the reach."""
    slot = infoset.slot
    if len(infoset.locks):
        if is_whole:
            to_free(infoset.locks, infoset.lock, plan, slot, infoset.end)
        from_free(infoset.locks, infoset.lock, plan, slot, infoset.end)
    share = reach / total_of(plan, slot, infoset.end)
    for a in range(0, infoset.end, LANES):
        store(plan, slot + a, load(plan, slot + a) * share)


class Odds(NamedTuple):
    """Play in proportion to a vector's entries, or to `least` where that is more.

    The vector may be behaviour or regrets; or a plan, which has the shares that locks fix.
    """

    vector: Stored
    least: float
    is_plan: bool = False
    first: float = 0.0  # if not 0, the odds of each first action, which the vector leaves out


@play_for(Odds)
def _odds(play: Odds, infoset: Infoset, reach: Vec, plan: Array) -> None:
    at = infoset.later if play.first else infoset.at
    odds = fill(plan, play.first) if play.first else load(play.vector, at)
    store(plan, infoset.slot, maximum(odds, play.least))
    for a in range(LANES, infoset.end, LANES):
        prefetch(play.vector, at + (a + AHEAD))
        store(plan, infoset.slot + a, maximum(load(play.vector, at + a), play.least))
    _share_out(infoset, reach, plan, play.is_plan)


class Tabled(NamedTuple):
    """Play as a table says, but give each action at least `tremble` times its uniform share."""

    table: Array
    places: Array
    tremble: float


@helper
def read_row(table: Array, places: Array, infoset: Infoset, out: Array, at: Offset) -> Vec:
    """Copy the infosets' rows to out[at + a], and return their sums."""
    entry, total = infoset.table, fill(out, 0.0)
    for a in range(0, infoset.end, LANES):
        odds = gather(table, entry, places, infoset.lanes, out) if entry >= 0 else total + 1.0
        store(out, at + a, odds)
        entry, total = entry + infoset.stride, total + odds
    return total


@play_for(Tabled)
def _tabled(play: Tabled, infoset: Infoset, reach: Vec, plan: Array) -> None:
    total = read_row(play.table, play.places, infoset, plan, infoset.slot)
    if play.tremble:
        least = total * (play.tremble * LANES / infoset.end)
        for a in range(0, infoset.end, LANES):
            store(plan, infoset.slot + a, maximum(load(plan, infoset.slot + a), least))
    _share_out(infoset, reach, plan, True)


class Verbatim(NamedTuple):
    """Play a vector's very numbers, whether or not they are a plan."""

    plan: Stored


@play_for(Verbatim)
def _verbatim(play: Verbatim, infoset: Infoset, reach: Vec, plan: Array) -> None:
    for a in range(0, infoset.end, LANES):
        store(plan, infoset.slot + a, load(play.plan, infoset.at + a))
