"""The two sweeps over a treeplex. Each task is a span of it.

The backward sweep applies a *visit* at every infoset, children first. A visit is a named tuple of
arrays and scalars, with a function registered by `@visit_for`. That is handed the infoset and
`values`, which holds at each action's slot its gradient plus the values of the infosets that follow
it. It returns the infoset's own value. Where there are locks, it chooses only the part of the
strategy that they leave free: see `restrictions.py`.

The forward sweep turns a *play* into a plan, parents first, and can add that to a running average.
A play is registered likewise, by `@play_for`.

The gradient and the plan only pass through. For a piece they may lie in a worker's scratch space.
"""

from typing import Any, NamedTuple

from egt.core.cpu.jit import Family, helper, kernel
from egt.core.cpu.restrictions import to_free_values
from egt.core.cpu.simd import (
    Offset,
    Twin,
    Vec,
    fill,
    gather,
    if_greater,
    load,
    prefetch,
    registers,
    store,
    store_rounded,
    unsigned,
)
from egt.core.layout import LANES
from egt.core.storage import Stored
from egt.core.treeplex import (
    ACTIONS,
    COPY,
    END_BLOCK,
    FIRST_BLOCK,
    FIRST_RUNG,
    HIDDEN,
    INFOSET_START,
    INFOSETS,
    LINKS,
    PARENT,
    PARENT_RUNG,
    RUNGS,
    SHAPE,
    START,
    STRIDE,
    TABLE,
    TILES,
)
from egt.support.arrays import Array

AHEAD = 1024  # entries: how far a play should prefetch, and a visit backward
_GOLDEN = (5**0.5 - 1) / 2


class OneTile(NamedTuple):
    tiles: int = 1


class TwoTiles(NamedTuple):
    """A visit is one long chain of dependent steps. If a Vec is one register, two chains at once
    take little longer than one. The results are the same. An odd tile is paired with itself."""

    tiles: int = 2


def _offset(tiling: OneTile | TwoTiles, first: int, gap: int) -> Offset:
    """An index into the first tile, and how far on the second's is."""


_offset_for = Family(_offset).member
_offset_for(OneTile)(lambda tiling, first, gap: first + 0)
_offset_for(TwoTiles)(lambda tiling, first, gap: Twin(first + 0, gap + 0))


class Traversal(NamedTuple):
    """What a sweep goes over, and where its vectors lie."""

    spans: Array
    blocks: Array
    shapes: Array
    links: Array
    locks: Array  # a whole vector, or empty
    steps: Array  # [block], how many it takes at once, which is 0 while it rests; or empty
    inner_size: int
    private_size: int  # of each worker's own part of `values`, which come first in it
    mirror: int  # where the copies of the inner stages start in `values`
    skipped: int  # the entries that a visit's or a play's vectors leave out at the start,
    skipped_infosets: int  # and the same for vectors over infosets
    scratch: int  # the entries of each worker's scratch space; 0 if whole vectors pass through
    tiling: OneTile | TwoTiles


class Infoset(NamedTuple):
    """Where to find LANES infosets. Their actions are `a in range(0, end, LANES)`."""

    at: Offset  # action a is at + a in a vector over sequences,
    slot: Offset  # and slot + a in `values` or in the plan
    end: int
    own: Offset  # the entry in a vector over infosets
    later: Offset  # action a > 0 is at later + a in a vector that leaves out each first action
    spare: Offset  # values[spare + a] is free to use
    lock: Offset  # locks[lock + a]
    table: int  # the table's entries are table + a // LANES * stride + places[lanes + lane]
    stride: int
    lanes: Offset
    steps: int  # that it takes at once
    locks: Array  # or empty


def _visit(visit: Any, infoset: Infoset, values: Array) -> Vec: ...


def _play(play: Any, infoset: Infoset, reach: Vec, plan: Array) -> None:
    """Set the plan at the infoset's slots."""


visit_for, play_for = Family(_visit).member, Family(_play).member


# A sweep is typed anew for each visit or play, so it leaves all that it can to these helpers.


@helper
def _passing(traversal: Traversal, task: int, worker: int) -> int:
    """What to add to an entry of the span, to find it in the vector that passes through."""
    first = traversal.blocks[traversal.spans[task, FIRST_BLOCK], START]
    return worker * traversal.scratch - first if traversal.scratch else 0


class _Block(NamedTuple):
    """What a sweep needs of a row of the blocks, read once. It has no tiles while it rests."""

    tiles: int
    rungs: int
    shape: int
    infosets: int
    hidden: int
    links: int
    parent: int
    table: int
    stride: int
    start: int
    infoset_start: int
    steps: int


@helper
def _block(traversal: Traversal, b: int) -> _Block:
    row, steps = traversal.blocks[b], traversal.steps[b] + 0 if len(traversal.steps) else 1
    return _Block(
        row[TILES] if steps else 0,
        row[RUNGS],
        row[SHAPE],
        row[INFOSETS],
        row[HIDDEN],
        row[LINKS],
        row[PARENT],
        row[TABLE],
        row[STRIDE],
        row[START],
        row[INFOSET_START],
        steps,
    )


@helper
def _tile(traversal: Traversal, block: _Block, tile: int, gap: int) -> Infoset:
    """Where a tile starts, as an infoset with no actions. Its twin is `gap` tiles on."""
    tiling, rungs, count = traversal.tiling, block.rungs * LANES, block.infosets * LANES
    start = block.start + tile * rungs
    at = start - traversal.skipped
    own = block.infoset_start + tile * count - traversal.skipped_infosets
    entry = _offset(tiling, start, gap * rungs)
    return Infoset(
        _offset(tiling, at, gap * rungs),
        entry,
        0,
        _offset(tiling, own, gap * count),
        _offset(tiling, at - own - LANES, gap * (rungs - count)),
        entry,
        entry,
        block.table,
        block.stride,
        _offset(tiling, block.links + tile * LANES, gap * LANES),
        block.steps,
        traversal.locks,
    )


@helper
def _infoset(
    shapes: Array, block: _Block, tile: Infoset, j: int, slot: Offset, spare: Offset
) -> tuple[Infoset, int, int]:
    """A tile's infoset. Also the places in the tile of its first rung, and of the rung that it
    follows, which is negative for the lane's link."""
    row = unsigned(block.shape + j)
    rung, follows = shapes[row, FIRST_RUNG], shapes[row, PARENT_RUNG]
    first = rung * LANES
    infoset = Infoset(
        tile.at + first,
        slot,
        shapes[row, ACTIONS] * LANES,
        tile.own + j * LANES,
        tile.later + (first - j * LANES),
        spare,
        tile.lock + first,
        -1 if rung < block.hidden else tile.table + rung * tile.stride,
        tile.stride,
        tile.lanes,
        tile.steps,
        tile.locks,
    )
    return infoset, first, follows * LANES


@helper
def _in_registers(infoset: Infoset, tiling: OneTile | TwoTiles, end: int) -> Infoset:
    """With no locks and a constant `end`, its loops are unrolled, and its slots need no memory."""
    at, _, _, own, later, _, lock, table, stride, lanes, steps, locks = infoset
    slot = _offset(tiling, 0, 2 * end)
    return Infoset(
        at, slot, end, own, later, slot + end, lock, table, stride, lanes, steps, locks[:0]
    )


@helper
def _take_values(
    infoset: Infoset, room: Array, values: Array, slot: Offset, gradient: Array, at: Offset
) -> tuple[Vec, Vec]:
    """Move the actions' values to the infoset's slots in `room`.

    If there are locks, it returns what `to_free_values` does.
    """
    value = zero = fill(values, 0.0)
    for a in range(0, infoset.end, LANES):
        value = load(values, slot + a)
        store(room, infoset.slot + a, value + load(gradient, at + a) if len(gradient) else value)
        store(values, slot + a, zero)
    if len(infoset.locks):
        return to_free_values(infoset.locks, infoset.lock, room, infoset.slot, infoset.end)
    return value, value


@helper
def _settle(
    visit: Any,
    infoset: Infoset,
    room: Array,
    values: Array,
    slot: Offset,
    gradient: Array,
    at: Offset,
) -> Vec:
    fixed, opened = _take_values(infoset, room, values, slot, gradient, at)
    value = _visit(visit, infoset, room)
    return fixed + if_greater(opened, 0.0, value, 0.0) if len(infoset.locks) else value


@helper
def _send_up(links: Array, block: _Block, tile: int, values: Array, copy: int, own: int) -> None:
    """Move the values that leave a tile, which are at `own`, to the sequences that it follows."""
    first, parent = block.links + tile * LANES, copy + block.parent
    for lane in range(LANES):
        target = unsigned(parent + links[unsigned(first + lane)])
        values[target] += values[unsigned(own + lane)]


@kernel
def sweep_backward(
    task: int, worker: int, traversal: Traversal, values: Array, gradient: Array, visit: Any
) -> None:
    """`gradient` may be empty. Between sweeps, `values` is zero in every slot.

    Each half of a worker's own part of it has three thirds: a rung for the values that leave a tile
    with a last-stage tile's slots, and then a visit's slots and its spare ones.
    """
    spans, tiling, private = traversal.spans, traversal.tiling, worker * traversal.private_size
    half, third = traversal.private_size // 2, traversal.private_size // 6
    passing, leaving = _passing(traversal, task, worker), _offset(tiling, private, half)
    copy = traversal.mirror + spans[task, COPY] * traversal.inner_size
    for b in range(spans[task, END_BLOCK] - 1, spans[task, FIRST_BLOCK] - 1, -1):
        block = _block(traversal, b)
        for t in range(block.tiles - 1, -1, -tiling.tiles):  # one descending stream through memory
            tile = _tile(traversal, block, t, -1 if t else 0)
            is_inner = block.start < traversal.inner_size
            slots = tile.lock + traversal.mirror if is_inner else leaving + LANES
            for j in range(block.infosets - 1, -1, -1):
                infoset, first, follows = _infoset(
                    traversal.shapes, block, tile, j, leaving + third, leaving + 2 * third
                )
                slot, at = slots + first, infoset.lock + passing
                end = 0 if len(infoset.locks) else infoset.end
                if end == 2 * LANES:
                    infoset, room = _in_registers(infoset, tiling, 2 * LANES), registers(values)
                    value = _settle(visit, infoset, room, values, slot, gradient, at)
                elif end == 3 * LANES:
                    infoset, room = _in_registers(infoset, tiling, 3 * LANES), registers(values)
                    value = _settle(visit, infoset, room, values, slot, gradient, at)
                else:
                    value = _settle(visit, infoset, values, values, slot, gradient, at)
                up = leaving if follows < 0 else slots + follows
                store(values, up, load(values, up) + value)
            for n in range(min(tiling.tiles, t + 1)):
                _send_up(traversal.links, block, t - n, values, copy, private + n * half)
            store(values, leaving, fill(values, 0.0))


@kernel
def merge_copies(values: Array, mirror: int, inner_size: int, copies: int) -> None:
    """Add the other copies of the inner stages to the first, in a fixed order, and clear them."""
    for at in range(mirror, mirror + inner_size, LANES):
        total = load(values, at)
        for other in range(at + inner_size, at + copies * inner_size, inner_size):
            total += load(values, other)
            store(values, other, fill(values, 0.0))
        store(values, at, total)


@kernel
def collect(values: Array, mirror: int, gradient: Array, totals: Array, index: int) -> None:
    """Add a finished sweep's value to totals[index], and clear the empty sequence's slots."""
    total = 0.0
    for at in range(mirror, mirror + LANES):
        total += values[at]
        values[at] = 0
    totals[index] += total + (gradient[0] if len(gradient) else 0.0)


class Average(NamedTuple):
    """A running average, which becomes (1 - share) * vector + share * plan, unless it is empty."""

    vector: Stored
    share: Array  # of one entry, so that it can change between the runs of a Program
    dither: Array  # likewise; see `store_rounded`


@helper
def _give_plan(
    infoset: Infoset,
    room: Array,
    plan: Array,
    slot: Offset,
    average: Array,
    share: Vec,
    dither: float,
) -> None:
    """Copy the infoset's slots in `room` to the plan, and add them to the average."""
    for a in range(0, infoset.end, LANES):
        store(plan, slot + a, load(room, infoset.slot + a))
    if len(average):
        for a in range(0, infoset.end, LANES):
            prefetch(average, infoset.at + (a + AHEAD))
            old = load(average, infoset.at + a)
            new = old * (1.0 - share) + load(room, infoset.slot + a) * share
            store_rounded(average, infoset.at + a, new, dither)


@kernel
def sweep_forward(
    task: int,
    worker: int,
    traversal: Traversal,
    earlier: Array,
    plan: Array,
    play: Any,
    average: Average,
) -> None:
    """`earlier` holds the plan's earlier stages, and is the plan itself unless that is scratch."""
    spans, tiling, passing = traversal.spans, traversal.tiling, _passing(traversal, task, worker)
    vector, share, dither = average.vector, fill(plan, 0.0), 0.0
    for b in range(spans[task, FIRST_BLOCK], spans[task, END_BLOCK]):
        block = _block(traversal, b)
        if len(vector):
            share, dither = fill(plan, 0.0), average.dither[0]
            for _ in range(block.steps):
                share += (1.0 - share) * average.share[0]
        for t in range(0, block.tiles, tiling.tiles):
            tile = _tile(traversal, block, t, 1 if t + 1 < block.tiles else 0)
            slots = tile.lock + passing
            entry = gather(earlier, block.parent, traversal.links, tile.lanes, plan)
            for j in range(block.infosets):
                slot = slots + traversal.shapes[unsigned(block.shape + j), FIRST_RUNG] * LANES
                infoset, _, follows = _infoset(traversal.shapes, block, tile, j, slot, slot)
                reach = entry if follows < 0 else load(plan, slots + follows)
                end = 0 if len(infoset.locks) else infoset.end
                if end == 2 * LANES:
                    infoset, room = _in_registers(infoset, tiling, 2 * LANES), registers(plan)
                    _play(play, infoset, reach, room)
                    _give_plan(infoset, room, plan, slot, vector, share, dither)
                elif end == 3 * LANES:
                    infoset, room = _in_registers(infoset, tiling, 3 * LANES), registers(plan)
                    _play(play, infoset, reach, room)
                    _give_plan(infoset, room, plan, slot, vector, share, dither)
                else:
                    _play(play, infoset, reach, plan)
                    _give_plan(infoset, plan, plan, slot, vector, share, dither)


@helper
def dither_at(iteration: float) -> float:
    """The share of its last place that is added to a narrow number before it is rounded down.

    Over any run of steps these are spread evenly, so rounding errors cancel. They are the same on
    every thread and rank, and after resuming.
    """
    turns = iteration * _GOLDEN
    return (turns - int(turns)) * 0.999
