"""The loops of a walk over boards. Each task is a tile, on all the boards of a batch."""

from typing import NamedTuple

from egt.core.cpu.jit import helper, kernel
from egt.core.cpu.simd import Vec, fill, gather, load, maximum, store, unsigned
from egt.core.layout import LANES
from egt.core.visits.plays import total_of
from egt.core.visits.responses import largest
from egt.poker.walk.card_sums import (
    Listing,
    TileSweep,
    add,
    add_showdowns,
    clear,
    payoffs,
    start_sums,
)
from egt.poker.walk.tiles import (
    COLUMNS,
    FIRST_COLUMN,
    FIRST_FOLD,
    LISTS,
    ONWARD,
    OTHER,
    OWN,
    SLOTS,
    USED_LANES,
    Tiles,
)
from egt.support.arrays import Array

_ROWS_AT_ONCE = 256  # few enough that one slot of each stays in cache


class Batch(NamedTuple):
    """Boards of one round that follow the same earlier cards."""

    chances: Array  # [board], given any two hands that it does not block
    cards: Array  # [2 * hand + 0 or 1]
    listing: Listing  # of the opponent's hands


class Plans(NamedTuple):
    """One side's play within a tile's segments."""

    rows: Array  # [board, hand]
    row_count: int
    laid: Array  # [worker, row * slots + slot + lane], the product of the probabilities up to there
    reach: Array  # [hand, place], on entering the segment


class Scratch(NamedTuple):
    """The kernels' working arrays, each with a row for each worker."""

    reach: Array  # [hand, lane]
    own_reach: Array
    gained: Array
    fan_reach: Array
    stakes: Array
    sums: Array
    values: Array  # [slot]


class Worth(NamedTuple):
    best: Array  # [hand, place], a best response's counterfactual values
    expected: Array  # [tile], the payoff of the responder's own play; empty if it is not wanted


@helper
def _infoset(infosets: Array, at: int) -> tuple[int, int, int]:
    return infosets[unsigned(at)], infosets[unsigned(at + 1)], infosets[unsigned(at + 2)]


@kernel
def lay_plans(
    task: int, worker: int, tiles: Tiles, side: int, odds: Array, holdings: Array, all_laid: Array
) -> None:
    """Row n of the plans is from odds[sequence, holdings[n]]."""
    head, laid = tiles.heads[task], all_laid[worker]
    slots = head[SLOTS + side]
    infosets = tiles.lists[head[LISTS + side] : head[LISTS + side + 1]]
    for start in range(0, len(holdings), _ROWS_AT_ONCE):
        for entry in range(LANES, slots):
            source = odds[tiles.sequences[task, side, entry % LANES] + entry // LANES - 1]
            for row in range(start, min(start + _ROWS_AT_ONCE, len(holdings))):
                laid[unsigned(row * slots + entry)] = source[unsigned(holdings[unsigned(row)])]
    for row in range(0, len(holdings) * slots, slots):
        store(laid, row, fill(laid, 1.0))
        for at in range(0, len(infosets), 3):
            first, size, parent = _infoset(infosets, at)
            share = load(laid, row + parent) / maximum(total_of(laid, row + first, size), 1e-30)
            for slot in range(row + first, row + first + size, LANES):
                store(laid, slot, load(laid, slot) * share)


@kernel
def carry(task: int, worker: int, tiles: Tiles, hands: Array, plans: Plans, out: Array) -> None:
    """out[hand, place] gets the opponent's reach of the segments that follow, on one board."""
    head, laid = tiles.heads[task], plans.laid[worker]
    for hand in hands:
        reach = plans.reach[hand]
        onward = out[hand]
        plan = plans.rows[0, hand] * head[SLOTS + OTHER]
        for column in range(head[FIRST_COLUMN], head[FIRST_COLUMN] + head[ONWARD]):
            at = plan + tiles.onward_slots[column]
            for lane in range(head[USED_LANES]):
                share = reach[unsigned(tiles.places[task, lane])] * laid[unsigned(at + lane)]
                onward[unsigned(tiles.onward[unsigned(column * LANES + lane)])] = share


@helper
def _lanes(by_hand: Array, hand: int, places: Array, first: int) -> Vec:
    return gather(by_hand, hand * by_hand.shape[1], places, first, by_hand)


@helper
def _enter(tiles: Tiles, task: int, reach: Array, out: Array) -> None:
    for hand in range(len(reach)):
        store(out, hand * LANES, _lanes(reach, hand, tiles.places, task * LANES))


@helper
def _lay_stakes(
    tiles: Tiles, head: Array, showdowns: int, laid: Array, rows: int, out: Array
) -> None:
    """Fill `out` with the stakes of a TileSweep."""
    first, at = head[FIRST_COLUMN], 0
    for plan in range(0, rows * head[SLOTS + OTHER], head[SLOTS + OTHER]):
        for column in range(first, first + showdowns // LANES):
            chips = load(tiles.showdown_chips, column * LANES)
            store(out, at, chips * load(laid, plan + tiles.onward_slots[column]))
            at += LANES
        for column in range(first + head[FIRST_FOLD], first + head[COLUMNS]):
            chips = load(tiles.fold_chips, column * LANES)
            store(out, at, chips * load(laid, plan + tiles.fold_slots[column]))
            at += LANES


@helper
def _best(infosets: Array, values: Array) -> Vec:
    for at in range(len(infosets) - 3, -1, -3):
        first, size, parent = _infoset(infosets, at)
        last, middle = first + size - LANES, min(first + LANES, first + size - LANES)
        top = maximum(maximum(load(values, first), load(values, middle)), load(values, last))
        if size > 3 * LANES:  # which is rare enough to be kept off the usual path
            top = largest(values, first, size)
        add(values, parent, top)
    return load(values, 0)


@helper
def _mean(laid: Array, plan: int, slots: int, values: Array) -> Vec:
    mean = other = fill(values, 0.0)
    for slot in range(0, slots, LANES):  # in two chains, so that the additions overlap
        mean, other = other + load(laid, plan + slot) * load(values, slot), mean
    return mean + other


@kernel
def respond(
    task: int,
    worker: int,
    tiles: Tiles,
    batch: Batch,
    own: Plans,
    other: Plans,
    later: Array,
    room: Scratch,
    worth: Worth,
) -> None:
    """Add the batch to `worth`. `later` is the next round's `best`, and empty in the last round."""
    head, count, valued = tiles.heads[task], len(other.reach), len(worth.expected) > 0
    reach, own_reach, gained = room.reach[worker], room.own_reach[worker], room.gained[worker]
    values, own_laid, slots = room.values[worker], own.laid[worker], head[SLOTS + OWN]
    infosets = tiles.lists[head[LISTS + OWN] : head[LISTS + OWN + 1]]
    first, continuing = head[FIRST_COLUMN] * LANES, head[ONWARD] * LANES if len(later) else 0
    showdowns, own_slots = head[ONWARD] * LANES - continuing, tiles.own_slots[head[FIRST_COLUMN] :]
    extents = (head[FIRST_FOLD] * LANES, showdowns, head[COLUMNS] * LANES)
    stakes = room.stakes[worker]
    scratch = stakes, reach, room.fan_reach[worker], room.sums[worker]
    _enter(tiles, task, other.reach, reach)
    if valued:
        _enter(tiles, task, own.reach, own_reach)
    clear(gained, count * LANES)
    clear(values, slots)
    _lay_stakes(tiles, head, showdowns, other.laid[worker], other.row_count, stakes)
    for board in range(len(batch.chances)):
        hands, levels = batch.listing.hands[board], batch.listing.levels[board]
        dealt = batch.cards, batch.listing.fans[board], other.rows[board]
        sweep = TileSweep(*extents, own_slots, *dealt, *scratch)
        last = batch.listing.level_counts[board] - 1
        if last < 0:
            continue
        start_sums(sweep, hands[: levels[last, 0]], levels[last, 1])
        hands_end, fans_end, expected, chance = 0, 1, fill(values, 0.0), batch.chances[board]
        for level in range(last + 1):
            add_showdowns(sweep, fans_end, levels[level, 1])
            played = fill(values, 0.0)
            for n in range(hands_end, levels[level, 0]):
                hand = hands[unsigned(n), 0]
                payoffs(sweep, hand, values)
                if valued:
                    mean = _mean(own_laid, own.rows[board, unsigned(hand)] * slots, slots, values)
                    played += mean * load(own_reach, hand * LANES)
                for column in range(0, continuing, LANES):
                    value = _lanes(later, hand, tiles.onward, first + column)
                    add(values, own_slots[column // LANES], value)
                add(gained, hand * LANES, _best(infosets, values) * chance)
            add_showdowns(sweep, fans_end, levels[level, 1])
            hands_end, fans_end, expected = levels[level, 0], levels[level, 1], expected + played
        store(values, 0, expected)
        for lane in range(head[USED_LANES] if valued else 0):
            worth.expected[task] += values[lane] * chance
    for hand in range(count):
        for lane in range(head[USED_LANES]):
            worth.best[hand, unsigned(tiles.places[task, lane])] += gained[hand * LANES + lane]
